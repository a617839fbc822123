package kannel

import (
	"bytes"
	"net/url"
	"strings"
)

// SMS is one short message as fakesmsc logs it: the sender, the receiver, and
// "udh", the header, "data" and the data, both escaped as in a URL's query. It
// is taken apart only on demand, so that counting costs little.
type SMS string

// Receiver returns the number to which the message was sent.
func (s SMS) Receiver() string {
	_, rest, _ := strings.Cut(string(s), " ")
	receiver, _, _ := strings.Cut(rest, " ")
	return receiver
}

// Data returns the user data: a WSP push, or a piece of one.
func (s SMS) Data() (string, error) {
	return url.QueryUnescape(string(s[strings.LastIndexByte(string(s), ' ')+1:]))
}

// smsWriter finds the messages in the log of fakesmsc.
type smsWriter struct {
	on   func(SMS)
	rest []byte // a line that is not whole yet
}

func (w *smsWriter) Write(p []byte) (int, error) {
	if w.on == nil {
		return len(p), nil
	}
	w.rest = append(w.rest, p...)
	whole := bytes.LastIndexByte(w.rest, '\n') + 1
	for line := range bytes.Lines(w.rest[:whole]) {
		if _, after, ok := bytes.Cut(line, []byte("Got message ")); ok {
			_, sms, _ := bytes.Cut(after, []byte("<"))
			w.on(SMS(bytes.TrimSuffix(sms, []byte(">\n"))))
		}
	}
	w.rest = append(w.rest[:0], w.rest[whole:]...)
	return len(p), nil
}
