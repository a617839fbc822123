package repair

import (
	"bytes"
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strconv"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
)

// A page's own text cannot pass for these fields, since JSON escapes its quotes.
var (
	subjectPattern   = regexp.MustCompile(`^pagebridge\.events\.([0-9a-z]{16})\.([\w%-]+)\.(\d{1,5})$`)
	deliveryPattern  = regexp.MustCompile(`"delivery":\{"message":"([0-9a-z]{16})","recipient":(\d{1,5}),`)
	previousPattern  = regexp.MustCompile(`"previous":(\d+)\}$`)
	messagePattern   = regexp.MustCompile(`"message":\{"id":"([0-9a-z]{16})"`)
	accountPattern   = regexp.MustCompile(`"account":("(?:[^"\\]|\\.)*")`)
	referencePattern = regexp.MustCompile(`"reference":("(?:[^"\\]|\\.)*")`)
)

// acceptanceSigns are found in an acceptance, and in no later event of recipient 0.
var acceptanceSigns = []string{"Subject-Sequence: 0\r\n", `"type":"accepted"`, `"recipients":[{`}

func parseSubject(subject string) (o owner, account string, ok bool) {
	match := subjectPattern.FindStringSubmatch(subject)
	if match == nil {
		return o, "", false
	}
	o.id = bus.ID(match[1])
	o.recipient, _ = strconv.Atoi(match[3]) // the pattern has made sure
	account, err := url.PathUnescape(match[2])
	return o, account, err == nil
}

// readRemnant finds out whose a lost record was. Any byte of it may be wrong, so
// it must name a message that is known, or else be plainly an acceptance, behind
// which no cancellation can hide.
func (a *assessment) readRemnant(remnant filestore.Remnant) {
	o, account, named := parseSubject(remnant.Subject)
	if match := deliveryPattern.FindSubmatch(remnant.Text); match != nil {
		inText := owner{id: bus.ID(match[1])}
		inText.recipient, _ = strconv.Atoi(string(match[2]))
		if named && o != inText {
			return
		}
		o, named = inText, true
	} else if match := messagePattern.FindSubmatch(remnant.Text); match != nil && !named {
		o, named = owner{id: bus.ID(match[1])}, true
	}
	if !named {
		o = a.ownerByPrevious(remnant.Text)
	}
	if _, explained := a.owners[remnant.Seq]; explained {
		return
	}

	accepts := o.recipient == 0 && slices.ContainsFunc(acceptanceSigns, func(sign string) bool { return bytes.Contains(remnant.Text, []byte(sign)) })
	switch m := a.byID[o.id]; {
	case m == nil && accepts:
		if account == "" {
			account = field(accountPattern, remnant.Text)
		}
		a.add(&message{id: o.id, seq: remnant.Seq, account: account, reference: field(referencePattern, remnant.Text)})
		delete(a.byID, "")
	case m == nil || remnant.Seq <= m.seq || m.saved && o.recipient >= len(m.recipients):
		return
	case remnant.Seq > m.recipient(o.recipient).last:
		m.recipient(o.recipient).lostLast = true
	}
	a.owners[remnant.Seq] = o
}

// ownerByPrevious goes by the last field of an event: the place of the one before.
// It returns no id if that does not tell.
func (a *assessment) ownerByPrevious(text []byte) owner {
	match := previousPattern.FindSubmatch(text)
	if match == nil {
		return owner{}
	}
	previous, _ := strconv.ParseUint(string(match[1]), 10, 64) // 0 is no place
	if m := a.bySeq[previous]; m != nil {
		// Every recipient's first event follows the acceptance.
		if m.saved && len(m.recipients) == 1 {
			return owner{m.id, 0}
		}
		return owner{}
	}
	for _, m := range a.messages {
		if i := slices.IndexFunc(m.recipients, func(r recipient) bool { return r.last == previous }); i >= 0 && previous > 0 {
			return owner{m.id, i}
		}
	}
	return a.owners[previous]
}

// field returns the first JSON string that a pattern finds, or "".
func field(pattern *regexp.Regexp, text []byte) (value string) {
	if match := pattern.FindSubmatch(text); match != nil {
		_ = json.Unmarshal(match[1], &value) // the damage may lie inside it
	}
	return value
}
