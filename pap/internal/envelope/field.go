package envelope

import (
	"bytes"
	"net/http"
	"net/mail"
	"strings"
)

// parseField reads "Name: value", and reports whether it had to mend a known
// header. The field is zero if line has another form.
func parseField(line []byte) (f Field, mended bool) {
	if name, value, ok := bytes.Cut(line, []byte(":")); ok && isToken(bytes.Trim(name, " \t")) {
		f = Field{Name: string(bytes.Trim(name, " \t")), Value: string(bytes.Trim(value, " \t"))}
	}
	if strings.EqualFold(f.Name, "Content-Type") || aboutTransfer(f.Name) {
		return f, false
	}
	// Even a known prefix may begin a misspelt name, as in Content-Typ.
	if meant, ok := mendField(line); ok && !strings.EqualFold(meant.Name, f.Name) {
		return meant, true
	}
	return f, false
}

// known reports whether f is a header of MIME, HTTP or WAP push with which no
// person would begin a text. "X-" alone is not enough: "X-ray: left arm".
func (f Field) known() bool {
	for _, prefix := range [...]string{"content-", "x-wap-", "x-rim-", "x-mms-", "x-oma-", "push-message-"} {
		if len(f.Name) > len(prefix) && strings.EqualFold(f.Name[:len(prefix)], prefix) {
			return true
		}
	}
	switch strings.ToLower(f.Name) {
	case "mime-version", "cache-control", "last-modified", "transfer-encoding", "user-agent", "etag", "pragma":
		return true
	case "date", "expires":
		_, err := http.ParseTime(f.Value)
		return err == nil
	}
	return false
}

func knownParam(name string) bool {
	switch strings.ToLower(name) {
	case "charset", "boundary", "start", "format":
		return true
	}
	return false
}

// readsAsText reports whether an unknown header might as well be the start of a
// text. Extension headers have a hyphen, and a few others a telling value.
func (f Field) readsAsText() bool {
	switch value := strings.ToLower(f.Value); strings.ToLower(f.Name) {
	case "":
		return false
	case "date", "expires":
		_, err := mail.ParseDate(f.Value)
		return err != nil && value != "0" && value != "-1"
	case "accept":
		return !strings.Contains(value, "*/*") && !strings.HasPrefix(value, "text/") && !strings.HasPrefix(value, "application/")
	case "connection":
		return value != "close" && value != "keep-alive"
	}
	return !strings.Contains(f.Name, "-")
}
