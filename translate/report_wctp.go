package translate

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// WCTPAnswer returns what a WCTP link's answer to an attempt at m amounts to.
func (l *Link) WCTPAnswer(m *bus.Message, answer *wctp.Document) bus.Report {
	result, _ := answer.Result()
	report := l.resultReport(m, result)
	if report.Verdict != bus.VerdictTaken || !l.Ask {
		return report
	}
	if op, ok := answer.Operation.(*wctp.SubmitClientResponse); ok {
		report.Tracking = op.TrackingNumber
	}
	if report.Tracking == "" {
		report.Declined = bus.RequestReceipt // there is nothing to ask by
	}
	return report
}

// resultReport believes the element over the code where the two disagree, unless
// the code says plainly that the message was not taken (2.4.4).
func (l *Link) resultReport(m *bus.Message, result wctp.Result) bus.Report {
	rule := l.Codes.Lookup(int(result.Code))
	class := result.Code.Class()
	switch {
	case rule.Overridden:
	case result.OK && (class == wctp.ClassExperimental || class == wctp.ClassUnknown):
		rule = l.Codes.rule("2xx")
	case !result.OK && rule.Action.accepts():
		rule = l.Codes.rule(otherKey)
	}
	report := l.Codes.report(rule, statusOf("", &result, ""), m)
	if code, cut := refusalToCut[result.Code]; cut && report.Truncated && m.Options.NoTruncation {
		refusal := Refuse(pap.CodeCapabilitiesNotSupported, code, "The carrier sent the message cut short, which was not allowed")
		report.Verdict, report.Outcome = bus.VerdictFailed, *refusal.Outcome()
	}
	return report
}

// refusalToCut has the failure that a carrier owed in place of each cut, to a
// sender that allows none (7.1.4.10).
var refusalToCut = map[wctp.Code]wctp.Code{
	wctp.CodeTruncated:       wctp.CodeMessageTooLong,
	wctp.CodeChoiceTruncated: wctp.CodeChoiceTooLong,
	wctp.CodeChoicesDropped:  wctp.CodeTooManyChoices,
}

func statusOf(n wctp.Notification, result *wctp.Result, timestamp string) bus.Status {
	status := bus.Status{Protocol: bus.WCTP, Word: string(n), Timestamp: timestamp}
	if result != nil {
		status.Code, status.Text = int(result.Code), result.Text
		if body := strings.TrimSpace(result.Body); body != "" && body != result.Text {
			status.Text = strings.TrimPrefix(result.Text+": "+body, ": ")
		}
	}
	return status
}

// WCTPSubject returns the messageID that a status, a reply or the answer to a
// question is about. It reports false for any other operation.
func WCTPSubject(op wctp.Operation) (string, bool) {
	switch op := op.(type) {
	case *wctp.StatusInfo:
		return subjectOf(&op.Header), true
	case *wctp.MessageReply:
		return subjectOf(&op.Header), true
	case *wctp.LookupResponse:
		return op.ResponseToMessageID, true
	case *wctp.DeviceLocationResponse:
		return op.ResponseToMessageID, true
	default:
		return "", false
	}
}

// subjectOf allows for a header that repeats the message's id as its own.
func subjectOf(h *wctp.ResponseHeader) string {
	return cmp.Or(h.ResponseToMessageID, h.Control.MessageID)
}

// WCTPReceipt returns what a WCTP link says about m in an operation that has a
// [WCTPSubject]. It reports false if such an operation cannot be about m. The
// caller adds the part and the round.
func (l *Link) WCTPReceipt(m *bus.Message, op wctp.Operation) (bus.Report, bool) {
	report, ok := l.receipt(m, l.fromCommunicator(op))
	return withExtensions(report, op), ok
}

func (l *Link) receipt(m *bus.Message, op wctp.Operation) (bus.Report, bool) {
	switch op := op.(type) {
	case *wctp.StatusInfo:
		h := &op.Header
		if m.Kind.Question() && op.Failure == nil {
			return bus.Report{Verdict: bus.VerdictTaken, Status: statusOf(op.Notification, nil, h.ResponseTimestamp)}, true
		}
		report := l.statusReport(m, op.Notification, op.Failure, h.ResponseTimestamp, h.ResponseToMessageID+h.Control.MessageID)
		if h.ResponseTimestamp == "" && (report.Verdict == bus.VerdictDeferred || report.Verdict == bus.VerdictTrouble) {
			report.Fingerprint = "" // the next attempt's failure may look just the same
		}
		return report, true
	case *wctp.MessageReply:
		report := mendReply(l.replyReport(m, op))
		if h := &op.Header; h.ResponseTimestamp == "" && (h.Control.MessageID == "" || h.Control.MessageID == subjectOf(h)) {
			report.Fingerprint = "" // nothing tells a repeat from the same words said again
		}
		return report, !m.Kind.Question()
	case *wctp.LookupResponse:
		var answer bus.Answer
		if d := op.Data; d != nil {
			answer.Device = &bus.Device{MaxLength: d.MaxMessageLength, Choices: d.MCRSupported, Replies: d.CanRespond}
		}
		return l.answerReport(m, &answer, op.Failure), m.Kind == bus.KindLookup
	case *wctp.DeviceLocationResponse:
		var answer bus.Answer
		if d := op.Data; d != nil {
			answer.Position = &bus.Position{
				Status: string(d.Status), Fix: d.FixType.String(), Timestamp: d.FixTimestamp,
				Longitude: d.Longitude, Latitude: d.Latitude, Altitude: d.Altitude,
			}
		}
		return l.answerReport(m, &answer, op.Failure), m.Kind == bus.KindLocate
	default:
		return bus.Report{}, false
	}
}

// WCTPHistory returns the reports in the history that a link gives for a
// tracking number. Each has the same fingerprint whenever it is given.
func (l *Link) WCTPHistory(m *bus.Message, tracking string, history *wctp.ClientQueryResponse) []bus.Report {
	reports := make([]bus.Report, 0, len(history.Messages))
	seen := map[string]int{}
	for _, item := range history.Messages {
		var report bus.Report
		if item.Err != nil {
			continue // it says nothing that can be relied on
		}
		if item.Reply == nil {
			report = l.statusReport(m, item.Notification, item.Failure, item.ResponseTimestamp, tracking)
		} else {
			header := wctp.ResponseHeader{ResponseToMessageID: tracking, ResponseTimestamp: item.ResponseTimestamp, Originator: item.Originator}
			report = mendReply(l.replyReport(m, &wctp.MessageReply{Header: header, MCRReply: item.MCRReply, Payload: item.Reply}))
		}
		if report.Fingerprint != "" { // the same words twice in one history were said twice
			seen[report.Fingerprint]++
			report.Fingerprint = fingerprint(report.Fingerprint, strconv.Itoa(seen[report.Fingerprint]))
		}
		reports = append(reports, report)
	}
	return reports
}

var verdictOf = map[wctp.Notification]bus.Verdict{
	wctp.NotificationQueued:    bus.VerdictTaken,
	wctp.NotificationDelivered: bus.VerdictDelivered,
	wctp.NotificationRead:      bus.VerdictRead,

	wctp.NotificationCallbackStart: bus.VerdictCallbackStart,
	wctp.NotificationCallbackEnd:   bus.VerdictCallbackEnd,
}

func (l *Link) statusReport(m *bus.Message, n wctp.Notification, failure *wctp.Result, timestamp, id string) bus.Report {
	if failure == nil {
		return bus.Report{Verdict: verdictOf[n], Status: statusOf(n, nil, timestamp)}
	}
	result := *failure
	// Some carriers report a warning such as 212 later, and only wctp-Failure can carry it.
	result.OK = result.Code.Success()
	report := l.resultReport(m, result)
	report.Status.Timestamp = timestamp
	report.Fingerprint = fingerprint(id, timestamp, strconv.Itoa(int(failure.Code)))
	return report
}

func (l *Link) answerReport(m *bus.Message, answer *bus.Answer, failure *wctp.Result) bus.Report {
	if failure == nil {
		return bus.Report{Verdict: bus.VerdictAnswered, Answer: answer, Status: bus.Status{Protocol: bus.WCTP, Word: "ANSWER"}}
	}
	rule := l.Codes.Lookup(int(failure.Code))
	return l.Codes.report(l.Codes.final(rule), statusOf("", failure, ""), m)
}
