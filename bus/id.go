package bus

import (
	"crypto/hmac"
	"crypto/rand"
	"encoding/base32"
	"encoding/binary"
	"hash"
	"strconv"
	"strings"
)

// ID names a message. It cannot be guessed, and at 16 characters it fits a
// WCTP trackingNumber.
type ID string

const (
	idBytes  = 10
	idLength = 16

	// A ticket is an ID, 4 bytes that say what part of the message is meant,
	// and 6 bytes of signature: 32 characters, as many as a WCTP messageID has.
	ticketLength   = 32
	signatureBytes = 6

	maxRounds  = 1 << 7
	accountBit = 1 << 15
)

// idEncoding leaves out the letters that are mistaken for digits.
var idEncoding = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

// NewID returns a random ID.
func NewID() ID {
	var b [idBytes]byte
	rand.Read(b[:])
	return ID(idEncoding.EncodeToString(b[:]))
}

// ParseID reports whether s, in either case, has the form of an ID.
func ParseID(s string) (ID, bool) {
	s = strings.ToLower(s)
	b, err := idEncoding.DecodeString(s)
	return ID(s), err == nil && len(b) == idBytes && len(s) == idLength
}

// DeriveID returns the ID that this store always gives to the same account,
// protocol and reference, which is how a repeat is recognised.
func (s *Store) DeriveID(account string, protocol Protocol, reference string) ID {
	return ID(idEncoding.EncodeToString(s.sign("id", account, string(protocol), reference)[:idBytes]))
}

// Ticket identifies something that the gateway sent to a peer. Its text is the
// id that the peer sees, and proves, when it comes back, that the peer was
// given it.
type Ticket struct {
	Message   ID
	Recipient int

	// Part and Round identify a part that went to a link.
	Part, Round int
	// Renewal makes a new id of the same ticket, for a link that has refused the
	// last. Above 0 it follows the 32 characters, after a hyphen.
	Renewal int

	// ToAccount is set on what went to an account, and Number then tells those
	// things apart. It is below 32768.
	ToAccount bool
	Number    int
}

// Issue returns the text of a ticket. It is the same every time.
func (s *Store) Issue(t Ticket) string {
	which := t.Round<<8 | t.Part
	if t.ToAccount {
		which = accountBit | t.Number
	}
	b := binary.BigEndian.AppendUint16(nil, uint16(t.Recipient))
	b = binary.BigEndian.AppendUint16(b, uint16(which))
	b = append(b, s.sign("ticket", string(t.Message), string(b))[:signatureBytes]...)
	text := string(t.Message) + idEncoding.EncodeToString(b)
	if t.Renewal > 0 {
		text += "-" + strconv.Itoa(t.Renewal)
	}
	return text
}

// Redeem returns the ticket with the given text, if this store issued it.
func (s *Store) Redeem(text string) (Ticket, bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	signed, renewal, _ := strings.Cut(text, "-")
	if len(signed) != ticketLength {
		return Ticket{}, false
	}
	b, err := idEncoding.DecodeString(signed[idLength:])
	if err != nil || len(b) != idBytes {
		return Ticket{}, false
	}
	t := Ticket{Message: ID(text[:idLength]), Recipient: int(binary.BigEndian.Uint16(b))}
	t.Renewal, _ = strconv.Atoi(renewal) // anything but a number fails the comparison below
	if which := int(binary.BigEndian.Uint16(b[2:])); which&accountBit != 0 {
		t.ToAccount, t.Number = true, which&^accountBit
	} else {
		t.Round, t.Part = which>>8, which&0xff
	}
	if !hmac.Equal([]byte(s.Issue(t)), []byte(text)) {
		return Ticket{}, false
	}
	return t, true
}

// sign returns the keyed hash of a list of strings.
func (s *Store) sign(fields ...string) []byte {
	b := make([]byte, 0, 128)
	for _, field := range fields {
		b = append(binary.AppendUvarint(b, uint64(len(field))), field...)
	}
	mac := s.macs.Get().(hash.Hash)
	defer s.macs.Put(mac)
	mac.Reset()
	mac.Write(b)
	return mac.Sum(nil)
}
