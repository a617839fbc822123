package wctp

import (
	"maps"
	"slices"
	"strconv"
)

// A Code is a WCTP success or error code (Appendix E). Peers may send codes
// that have no constant here; [Code.Class] says how to treat them.
type Code int

// The codes of Appendix E, with 221 and 433 from SkyTel's SendMsgMulti.
const (
	CodeOK                       Code = 200
	CodeDeprecatedVersion        Code = 210
	CodeTruncated                Code = 211
	CodeSentDeviceNoDeliveryAck  Code = 212
	CodeSentDeviceNoReadAck      Code = 213
	CodeSentDeviceNoMCR          Code = 215
	CodeChoiceTruncated          Code = 216
	CodeChoicesDropped           Code = 217
	CodeSentNetworkNoDeliveryAck Code = 218
	CodeSentNetworkNoReadAck     Code = 219
	CodeSentNetworkNoMCR         Code = 220
	CodeSomeRecipientsFailed     Code = 221

	CodeOperationNotSupported Code = 300
	CodeCannotParse           Code = 301
	CodeInvalidDocument       Code = 302
	CodeVersionNotSupported   Code = 303
	CodePollFirst             Code = 304

	CodeFunctionNotSupported     Code = 400
	CodeInvalidSender            Code = 401
	CodeInvalidSecurityCode      Code = 402
	CodeInvalidRecipient         Code = 403
	CodeInvalidAuthorizationCode Code = 404
	CodeInvalidTime              Code = 405
	CodeTimesConflict            Code = 406
	CodeTimeOutOfRange           Code = 407
	CodeTimePassed               Code = 408
	CodeMessageTooLong           Code = 411
	CodeDeviceNoDeliveryAck      Code = 412
	CodeDeviceNoReadAck          Code = 413
	CodeDeviceNoMCR              Code = 414
	CodeChoiceTooLong            Code = 415
	CodeTooManyChoices           Code = 416
	CodeNetworkNoDeliveryAck     Code = 417
	CodeNetworkNoReadAck         Code = 418
	CodeNetworkNoMCR             Code = 419
	CodeInvalidAddress           Code = 420
	CodeBinaryNotSupported       Code = 430
	CodeSubscriberLimit          Code = 431
	CodeInvalidPoller            Code = 432
	CodeTooManyRecipients        Code = 433

	CodeTimedOut           Code = 500
	CodeExpired            Code = 501
	CodeNoFurtherResponses Code = 502
	CodeSenderDisabled     Code = 503
	CodeUnknownMessage     Code = 504

	CodePollRateExceeded    Code = 600
	CodeExcessivePolling    Code = 601
	CodeTrafficRateExceeded Code = 602
	CodeExcessiveTraffic    Code = 603
	CodeInternalError       Code = 604
	CodeServiceUnavailable  Code = 605

	CodeSessionRequestLimit Code = 700
	CodeSessionRateLimit    Code = 701
	CodeSessionTimeLimit    Code = 702
)

var codeTexts = map[Code]string{
	CodeOK:                       "Acknowledged",
	CodeDeprecatedVersion:        "Deprecated version",
	CodeTruncated:                "Message truncated",
	CodeSentDeviceNoDeliveryAck:  "Accepted, but the device cannot confirm delivery",
	CodeSentDeviceNoReadAck:      "Accepted, but the device cannot report reading",
	CodeSentDeviceNoMCR:          "Accepted, but the device shows choices as text",
	CodeChoiceTruncated:          "Choice truncated",
	CodeChoicesDropped:           "Last choices left out",
	CodeSentNetworkNoDeliveryAck: "Accepted, but the network cannot confirm delivery",
	CodeSentNetworkNoReadAck:     "Accepted, but the network cannot report reading",
	CodeSentNetworkNoMCR:         "Accepted, but the network sends choices as text",
	CodeSomeRecipientsFailed:     "Accepted for some recipients",
	CodeOperationNotSupported:    "Operation not supported",
	CodeCannotParse:              "Input cannot be parsed",
	CodeInvalidDocument:          "XML validation error",
	CodeVersionNotSupported:      "Version not supported",
	CodePollFirst:                "Waiting messages must be polled first",
	CodeFunctionNotSupported:     "Function not supported",
	CodeInvalidSender:            "Invalid senderID",
	CodeInvalidSecurityCode:      "Invalid security code",
	CodeInvalidRecipient:         "Invalid recipientID",
	CodeInvalidAuthorizationCode: "Invalid authorization code",
	CodeInvalidTime:              "Invalid date or time",
	CodeTimesConflict:            "Delivery times contradict each other",
	CodeTimeOutOfRange:           "Date or time out of range",
	CodeTimePassed:               "Date or time already past",
	CodeMessageTooLong:           "Message too long",
	CodeDeviceNoDeliveryAck:      "The device cannot confirm delivery",
	CodeDeviceNoReadAck:          "The device cannot report reading",
	CodeDeviceNoMCR:              "The device takes no choices",
	CodeChoiceTooLong:            "Choice too long",
	CodeTooManyChoices:           "Too many choices",
	CodeNetworkNoDeliveryAck:     "The network cannot confirm delivery",
	CodeNetworkNoReadAck:         "The network cannot report reading",
	CodeNetworkNoMCR:             "The network takes no choices",
	CodeInvalidAddress:           "Invalid address or alias",
	CodeBinaryNotSupported:       "Binary message not supported",
	CodeSubscriberLimit:          "Subscriber limit exceeded",
	CodeInvalidPoller:            "Invalid pollerID or security code",
	CodeTooManyRecipients:        "Too many recipients",
	CodeTimedOut:                 "Message timed out",
	CodeExpired:                  "Message expired",
	CodeNoFurtherResponses:       "No further responses possible",
	CodeSenderDisabled:           "Sender disabled",
	CodeUnknownMessage:           "Unknown message reference",
	CodePollRateExceeded:         "Poll rate exceeded",
	CodeExcessivePolling:         "Excessive polling",
	CodeTrafficRateExceeded:      "Traffic rate exceeded",
	CodeExcessiveTraffic:         "Excessive traffic",
	CodeInternalError:            "Internal server error",
	CodeServiceUnavailable:       "Service unavailable",
	CodeSessionRequestLimit:      "Too many requests on one connection",
	CodeSessionRateLimit:         "Requests too fast on one connection",
	CodeSessionTimeLimit:         "Connection open for too long",
}

// Codes returns every code that has a constant, in ascending order.
func Codes() []Code { return slices.Sorted(maps.Keys(codeTexts)) }

// Text describes the code, or its class if the code has no constant.
func (c Code) Text() string {
	if text, ok := codeTexts[c]; ok {
		return text
	}
	return c.Class().String()
}

// String returns the number and the text, as in "403 Invalid recipientID".
func (c Code) String() string { return strconv.Itoa(int(c)) + " " + c.Text() }

// Class returns the code's category.
func (c Code) Class() Class {
	if class := Class(c / 100); class >= ClassSuccess && class <= ClassSession || class == ClassExperimental {
		return class
	}
	return ClassUnknown
}

// Success reports whether the code is a 2xx.
func (c Code) Success() bool { return c.Class() == ClassSuccess }

// Temporary reports whether the same request may succeed later: 6xx, 7xx and 431.
func (c Code) Temporary() bool {
	return c.Class() == ClassTemporary || c.Class() == ClassSession || c == CodeSubscriberLimit
}

// A Class is a category of codes, numbered by their first digit (2.4.4).
type Class int

// The classes.
const (
	ClassUnknown      Class = 0
	ClassSuccess      Class = 2
	ClassProtocol     Class = 3
	ClassContent      Class = 4
	ClassPermanent    Class = 5
	ClassTemporary    Class = 6
	ClassSession      Class = 7
	ClassExperimental Class = 9
)

var classTexts = map[Class]string{
	ClassSuccess:      "Success",
	ClassProtocol:     "Protocol violation",
	ClassContent:      "Content error",
	ClassPermanent:    "Permanent error",
	ClassTemporary:    "Temporary error",
	ClassSession:      "Session error",
	ClassExperimental: "Implementation-specific code",
}

// String describes the class.
func (c Class) String() string {
	if text, ok := classTexts[c]; ok {
		return text
	}
	return "Unknown code"
}
