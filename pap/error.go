package pap

import (
	"bytes"
	"strings"
)

// An Error is the reason why a message was refused, with as much as is known of
// that message.
type Error struct {
	Code  Code   // [CodeBadRequest] or [CodeVersionNotSupported]
	Cause string // fit for the sender and for a log

	Version   Version // in which to answer
	Operation string  // as [Operation.Name] gives it
	ID        string  // the push-id or query-id
	Address   string  // of a ccq-message or a resultnotification-message

	otherVersion bool
	listed       []string
	fragment     string
}

func (e *Error) Error() string { return "pap: " + e.Cause }

// Answer returns the document with which a server refuses the message: the
// operation's own response if the request's id could be read, even from XML that
// is not well-formed, and otherwise a [BadMessage] (section 9.12).
func (e *Error) Answer() *Document {
	s := subject{e.Operation, e.ID, e.Address}
	if e.otherVersion {
		s = subject{}
	}
	op := s.refusal(e.Code, e.Cause)
	if bad, ok := op.(*BadMessage); ok {
		bad.Fragment = e.fragment
	}
	request := Document{Version: e.Version, SupportedVersions: e.listed}
	return request.Reply(op)
}

// fragmentOf returns the start of a message as printable ASCII.
func fragmentOf(message []byte) string {
	const size = 80
	message = bytes.TrimSpace(message)
	return strings.Map(func(r rune) rune {
		switch {
		case r < ' ':
			return ' '
		case r > '~':
			return '?'
		}
		return r
	}, string(message[:min(len(message), size)]))
}
