package translate

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Link describes a paging carrier or a push proxy gateway: what it can carry,
// how it is addressed, and what its codes mean.
type Link struct {
	Name string
	// Codes says what its codes mean, and with that which protocol it speaks. It
	// is required: start from [WCTPCodes] or [PAPCodes].
	Codes Table

	WCTPVersion wctp.Version
	PAPVersion  pap.Version
	// IHE is the release of IHE's extension that a WCTP link has offered, if any.
	// WCTPVersion is then 1.3.
	IHE wctp.IHEVersion
	// Ask is set if results come only for the asking, message by message: by
	// wctp-ClientQuery or by statusquery-message.
	Ask bool

	// Address is a template in which {recipient} stands for a recipient's neutral
	// form, and {id} for its part before the last @. Without one, a WCTP link
	// gets the neutral form, and a PAP link the sender's own PAP address, or
	// else one of type USER, at Host.
	Address string
	Host    string

	// SenderID and SecurityCode are the gateway's own, on a WCTP link.
	SenderID     string
	SecurityCode string
	// ReturnTo is where results are to go: sendResponsesToID or
	// ppg-notify-requested-to.
	ReturnTo string

	Receipts       bool // it can confirm delivery
	ReceiptTimeout time.Duration
	ReplyWindow    time.Duration // how long it is asked for replies, if Ask is set

	MaxLength int  // characters of text; 0 is no limit
	MaxParts  int  // into which longer text is split; below 2, it is not split
	Truncate  bool // longer text is cut and not split, if its sender allows that
	UTF8      bool // its devices show more than ASCII
	Binary    bool // it takes content that is not text
	SI        bool // a PAP link gets text as a service indication
	MaxDepth  int  // of markup that is turned into text

	// Mark is set if a character that the devices cannot show is named, replaced
	// or removed, as the [Plan]'s Changes then say. Otherwise a message that holds
	// one is refused.
	Mark bool

	// Networks and Bearers are what a push may require.
	Networks []string
	Bearers  []string
}

func (l *Link) speaks(p bus.Protocol) bool { return l.Codes.protocol == p }

// maxRecipientID is the length of a WCTP recipientID (Appendix D).
const maxRecipientID = 128

// AddressOf returns the address that the link is given for recipient i of m.
func (l *Link) AddressOf(m *bus.Message, i int) (string, *Refusal) {
	r := &m.Recipients[i]
	if r.To == "" || strings.ContainsFunc(r.To, unicode.IsControl) || !xmldoc.CanHold(r.To) {
		return "", badAddress("The address is empty, or holds a control character")
	}
	if l.speaks(bus.PAP) {
		return l.papAddress(m, r), nil
	}
	address := r.To
	if l.Address != "" && !answersDevice(m) {
		address = expand(l.Address, r.To, func(s string) string { return s })
	}
	if address == "" || utf8.RuneCountInString(address) > maxRecipientID {
		return "", badAddress("The address is empty, or longer than WCTP's 128 characters")
	}
	return address, nil
}

// answersDevice reports whether m goes to an address that the link itself gave.
func answersDevice(m *bus.Message) bool { return m.Response != nil && m.Response.Known }

func (l *Link) papAddress(m *bus.Message, r *bus.Recipient) string {
	if l.Address != "" {
		return expand(l.Address, r.To, pap.EscapeAddressValue)
	}
	address, err := pap.ParseAddress(r.Address)
	if m.Sender.Protocol != bus.PAP || err != nil || address.Type == "" {
		address = pap.Address{Value: r.To, Type: "USER"}
	}
	address.PPG = l.Host
	return address.String()
}

// expand fills in a template in one pass, so that a recipient's own braces stay text.
func expand(template, to string, escape func(string) string) string {
	id := to
	if at := strings.LastIndexByte(to, '@'); at >= 0 {
		id = to[:at]
	}
	var b strings.Builder
	for template != "" {
		if strings.HasPrefix(to, "+") && (strings.HasPrefix(template, "+{id}") || strings.HasPrefix(template, "+{recipient}")) {
			template = template[1:] // the number has its own
		}
		if rest, ok := strings.CutPrefix(template, "{recipient}"); ok {
			b.WriteString(escape(to))
			template = rest
		} else if rest, ok := strings.CutPrefix(template, "{id}"); ok {
			b.WriteString(escape(id))
			template = rest
		} else {
			b.WriteByte(template[0])
			template = template[1:]
		}
	}
	return b.String()
}

func badAddress(text string) *Refusal {
	return &Refusal{pap.CodeAddressError, wctp.CodeInvalidRecipient, text}
}

// offers reports whether a required network or bearer is among those listed.
func offers(listed []string, wanted string) bool {
	return wanted == "" || strings.EqualFold(wanted, "any") ||
		slices.ContainsFunc(listed, func(s string) bool { return strings.EqualFold(s, wanted) })
}
