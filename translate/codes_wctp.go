package translate

import "github.com/pagebridge/pagebridge/bus"

// WCTPCodes returns the built-in meaning of what a WCTP link says: a row for
// each code of WCTP Appendix E, for SkyTel's two, and for each class (2.4.4).
// Its Code column holds PAP codes.
func WCTPCodes() Table { return Table{bus.WCTP, wctpRules} }

var wctpRules = []Rule{
	success("200", "Accepted", Accept),
	success("210", "Accepted in a deprecated version", Accept),
	success("211", "Accepted; too long, and cut", AcceptCut),
	row("212", "Sent; the device cannot confirm delivery", AcceptNoReceipt, bus.Unknown, 3007),
	success("213", "Accepted; the device cannot report reading", Accept),
	success("215", "Accepted; the device shows the choices as text", Accept),
	success("216", "Accepted; a choice was too long, and cut", AcceptCut),
	success("217", "Accepted; the last choices were left out", AcceptCut),
	row("218", "Sent; the network cannot confirm delivery", AcceptNoReceipt, bus.Unknown, 3007),
	success("219", "Accepted; the network cannot report reading", Accept),
	success("220", "Accepted; the network sends the choices as text", Accept),
	success("221", "Accepted for some of the recipients", Accept),
	success("2xx", "Accepted", Accept),

	failure("300", "The carrier does not offer this operation", 3001),
	failure("301", "The carrier could not read the request", 3000),
	failure("302", "The carrier found the request invalid", 3000),
	linkFault("303", "The carrier does not take this WCTP version"),
	linkFault("304", "The carrier wants its queue polled first"),
	failure("3xx", "The carrier objects to the request's form", 3000),

	failure("400", "The carrier does not offer this function", 2006),
	linkFault("401", "The carrier does not know the link's sender"),
	linkFault("402", "The carrier refuses the link's security code"),
	failure("403", "No such recipient", 2002),
	failure("404", "Wrong authorization code for the recipient", 2001),
	failure("405", "The carrier could not read a time", 2000),
	failure("406", "The delivery times contradict each other", 2000),
	failure("407", "A delivery time is out of the carrier's range", 2000),
	row("408", "The deadline had passed", Fail, bus.Expired, 4000),
	failure("411", "The message is too long", 2006),
	row("412", "The device cannot confirm delivery", DropReceipt, bus.Undeliverable, 3007),
	row("413", "The device cannot report reading", DropRead, bus.Undeliverable, 2006),
	failure("414", "The device takes no choices", 2006),
	failure("415", "A choice is too long", 2006),
	failure("416", "There are too many choices", 2006),
	row("417", "The network cannot confirm delivery", DropReceipt, bus.Undeliverable, 3007),
	row("418", "The network cannot report reading", DropRead, bus.Undeliverable, 2006),
	failure("419", "The network takes no choices", 2006),
	failure("420", "Not an address or alias that the carrier knows", 2002),
	failure("430", "The device takes no binary content", 2006),
	row("431", "The recipient has had too many messages for now", Retry, bus.Undeliverable, 4001),
	linkFault("432", "The carrier refuses the link's poller id or security code"),
	failure("433", "There are too many recipients", 3005),
	failure("4xx", "The carrier objects to the message", 2000),

	row("500", "The carrier gave up trying to deliver", Fail, bus.Timeout, 4000),
	row("501", "The deadline passed at the carrier", Fail, bus.Expired, 4000),
	row("502", "The carrier will report no more on the message", Fail, bus.Unknown, 4000),
	linkFault("503", "The carrier has barred the link"),
	row("504", "The carrier does not know the message", Fail, bus.Unknown, 4000),
	failure("5xx", "The carrier cannot deliver the message", 4000),

	linkFault("600", "Polled too soon"),
	linkFault("601", "Polled far too often"),
	linkFault("602", "Too much traffic"),
	linkFault("603", "Far too much traffic"),
	row("604", "The carrier had an internal error", BackOffInDoubt, bus.Undeliverable, 4001),
	linkFault("605", "The carrier is out of service"),
	linkFault("6xx", "The carrier has a passing fault"),

	linkFault("700", "Too many requests on one connection"),
	linkFault("701", "Requests came too fast on one connection"),
	linkFault("702", "The connection was open too long"),
	linkFault("7xx", "The carrier closed the connection"),

	failure("9xx", "A failure of the carrier's own kind", 4000),
	failure(otherKey, "A failure with a code that WCTP does not define", 4000),
}

func row(key, meaning string, action Action, state bus.State, code int) Rule {
	return Rule{Key: key, Meaning: meaning, Action: action, State: state, Code: code}
}

func success(key, meaning string, action Action) Rule {
	return Rule{Key: key, Meaning: meaning, Action: action}
}

func failure(key, meaning string, code int) Rule {
	return row(key, meaning, Fail, bus.Undeliverable, code)
}

func linkFault(key, meaning string) Rule {
	return row(key, meaning, BackOff, bus.Undeliverable, 4001)
}
