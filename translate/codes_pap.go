package translate

import "github.com/pagebridge/pagebridge/bus"

// PAPCodes returns the built-in meaning of what a PAP link says: a row for each
// code of PAP 9.13 and of version 2.0, for each class, and for each
// message-state that says more than its code. Its Code column holds WCTP codes.
func PAPCodes() Table { return Table{bus.PAP, papRules} }

var papRules = []Rule{
	success("1000", "Done", Accept),
	success("1001", "Accepted", Accept),
	success("1xxx", "Accepted", Accept),

	failure("2000", "The push proxy could not read the request", 400),
	failure("2001", "The push proxy refuses the request", 404),
	failure("2002", "Not an address that the push proxy serves", 403),
	failure("2003", "No such recipient", 403),
	row("2004", "The push proxy does not know the message", Fail, bus.Unknown, 903),
	unfit("2005", "The device lacks the capabilities assumed"),
	unfit("2006", "The device cannot take this content"),
	failure("2007", "The push-id is taken", 400),
	failure("2008", "The message could not be cancelled", 400),
	failure("2xxx", "The push proxy objects to the request", 400),

	row("3000", "The push proxy had an internal error", BackOffInDoubt, bus.Undeliverable, 500),
	failure("3001", "The push proxy does not offer this operation", 400),
	row("3002", "The push proxy does not take this PAP version", BackOff, bus.Undeliverable, 500),
	row("3003", "The push proxy no longer has the message", Fail, bus.Unknown, 903),
	failure("3004", "The push proxy takes no capabilities entity", 400),
	failure("3005", "The push proxy takes one recipient at a time", 400),
	unfit("3006", "The push proxy could not convert the content"),
	row("3007", "The delivery method is not possible", DropReceipt, bus.Undeliverable, 417),
	failure("3008", "The device's capabilities are not known", 400),
	failure("3009", "The required network is not available", 400),
	failure("3010", "The required bearer is not available", 400),
	failure("3011", "The push proxy cannot replace messages", 400),
	row("3xxx", "The push proxy had an error of its own kind", BackOffInDoubt, bus.Undeliverable, 500),

	row("4000", "The service failed", BackOffInDoubt, bus.Undeliverable, 500),
	row("4001", "The push proxy is busy", BackOff, bus.Undeliverable, 500),
	row("4xxx", "The service failed", BackOffInDoubt, bus.Undeliverable, 500),

	row("5xxx", "The device aborted the push, giving a reason", Fail, bus.Aborted, 902),
	failure(otherKey, "A failure with a code that PAP does not define", 400),

	row("expired", "The deadline passed at the push proxy", Fail, bus.Expired, 501),
	row("timeout", "The push proxy gave up trying to deliver", Fail, bus.Timeout, 500),
	row("cancelled", "Cancelled at the push proxy", Fail, bus.Cancelled, 900),
	row("aborted", "The device aborted the push", Fail, bus.Aborted, 901),
	row("unknown", "The push proxy does not know what became of the message", Fail, bus.Unknown, 903),
}

func unfit(key, meaning string) Rule {
	r := failure(key, meaning, 400)
	r.BinaryCode = 430
	return r
}
