package config

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
)

// Secret is a password or key. It prints as a placeholder.
type Secret string

const placeholder = "[secret]"

// Reveal returns the secret itself.
func (s Secret) Reveal() string { return string(s) }

// Equal reports whether given is the secret, in a time that tells nothing
// about how close it came. An empty secret equals nothing.
func (s Secret) Equal(given string) bool {
	want, got := sha256.Sum256([]byte(s)), sha256.Sum256([]byte(given))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && s != ""
}

// String returns the placeholder.
func (Secret) String() string { return placeholder }

// Format writes the placeholder whatever the verb, %#v included.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, placeholder) }

// LogValue returns the placeholder.
func (Secret) LogValue() slog.Value { return slog.StringValue(placeholder) }

// MarshalJSON returns the placeholder.
func (Secret) MarshalJSON() ([]byte, error) { return []byte(strconv.Quote(placeholder)), nil }

// Key returns the key that signs the webhook's events. It is empty if the
// secret is, or if what follows "whsec_" is not base64.
func (w Webhook) Key() []byte {
	encoded, ok := strings.CutPrefix(w.Secret.Reveal(), "whsec_")
	if !ok {
		return []byte(w.Secret)
	}
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil {
		return nil
	}
	return key
}
