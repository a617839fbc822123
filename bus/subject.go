package bus

import (
	"fmt"
	"strconv"
	"strings"
)

// Stream is the JetStream stream that holds the log.
const Stream = "PAGEBRIDGE"

// Events are on
//
//	pagebridge.events.<message id>.<account>.<recipient index>
//
// A message itself is the first event of recipient 0. NATS keeps every subject
// in memory, and this way most messages have only one.
const (
	eventPrefix = "pagebridge.events."
	allEvents   = eventPrefix + ">"
)

// Subjects returns the NATS subject filter for the events of one account, or
// of all if account is empty.
func Subjects(account string) string {
	if account == "" {
		return allEvents
	}
	return eventPrefix + "*." + token(account) + ".*"
}

func subject(m *Message, recipient int) string {
	return eventPrefix + string(m.ID) + "." + token(m.Account) + "." + strconv.Itoa(recipient)
}

// token escapes a name, as %XX, into one subject token without wildcards.
func token(name string) string {
	if !strings.ContainsFunc(name, needsEscape) {
		return name
	}
	var b strings.Builder
	for _, c := range []byte(name) {
		if needsEscape(rune(c)) {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

func needsEscape(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_'
}

// firstRecipient matches the subject that holds a message's acceptance.
func firstRecipient(id ID) string { return eventPrefix + string(id) + ".*.0" }
