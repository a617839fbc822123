package config

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

// certificateNotice is how long before its end a certificate is warned of.
const certificateNotice = 30 * day

// Warning is something in a configuration that is allowed, and probably not meant.
type Warning = Mistake

// doubts is what a loader finds that may call for a warning.
type doubts struct {
	lines        map[key]int
	warnings     []Warning
	certificates []certificate
}

// certificate says when the certificate that a key names ends.
type certificate struct {
	key key
	end time.Time
}

func (l *loader) warn(k key, format string, args ...any) {
	l.doubts.warnings = append(l.doubts.warnings, Warning{l.line(k), string(k), fmt.Sprintf(format, args...)})
}

// Warnings returns what is doubtful at a given time, in the order of the file.
func (c *Config) Warnings(now time.Time) []Warning {
	warnings := slices.Clone(c.doubts.warnings)
	for _, cert := range c.doubts.certificates {
		verb := "ends"
		if cert.end.Before(now) {
			verb = "ended"
		}
		if cert.end.Sub(now) < certificateNotice {
			warnings = append(warnings, c.warning(cert.key, fmt.Sprintf("the certificate %s on %s UTC; renew it, and reload", verb, cert.end.UTC().Format(time.DateTime))))
		}
	}
	slices.SortStableFunc(warnings, func(a, b Warning) int { return cmp.Compare(a.Line, b.Line) })
	return warnings
}

// DirWarnings tries a write in each directory that the gateway needs, and returns
// those that fail. It leaves nothing behind.
func (c *Config) DirWarnings() (warnings []Warning) {
	try := func(k key, what, dir string) {
		if err := tryWrite(dir); err != nil {
			warnings = append(warnings, c.warning(k, fmt.Sprintf("the %s directory %s cannot be written by this user: %v", what, dir, err)))
		}
	}
	if c.NATS.Dir != "" {
		try("nats.dir", "store", c.NATS.Dir)
	}
	if c.doubts.lines["history_dir"] > 0 {
		try("history_dir", "history", c.HistoryDir)
	}
	return warnings
}

func (c *Config) warning(k key, text string) Warning {
	return Warning{(&report{lines: c.doubts.lines}).line(k), string(k), text}
}

// tryWrite tries a directory or, if that is yet to be made, the nearest above it.
func tryWrite(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir {
		return tryWrite(filepath.Dir(dir))
	}
	f, err := os.CreateTemp(dir, ".write-test-")
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		return withPath.Err
	}
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

var bareVariable = regexp.MustCompile(`^\$([A-Z_][A-Z0-9_]*)$`)

// doubtSecret takes a secret as it stands in the file.
func (l *loader) doubtSecret(k key, written string) {
	if m := bareVariable.FindStringSubmatch(written); m != nil {
		l.warn(k, "these very characters are the secret; for the environment variable, write ${%s}", m[1])
	}
}

// doubtCertificate notes when a certificate ends.
func (l *loader) doubtCertificate(k key, pair tls.Certificate) {
	if pair.Leaf != nil {
		l.doubts.certificates = append(l.doubts.certificates, certificate{k, pair.Leaf.NotAfter})
	}
}

// doubtReturnAddress warns of a link on another machine that would be told to
// post its receipts to its own loopback.
func (l *loader) doubtReturnAddress(k key, link *Link, c *Config) {
	own, _, _ := net.SplitHostPort(c.Listen)
	if told := cmp.Or(link.ReturnAddress, c.PublicURL); told != "" {
		own = hostname(told)
	}
	if link.Mode == Push && isLoopback(own) && !isLoopback(hostname(link.URL)) {
		remedy := "set public_url to an address"
		if link.ReturnAddress != "" {
			remedy = "remove its return_address, and set public_url to an address"
		}
		l.warn(k, "%s is on another machine, and would be told to post its receipts to %s; %s that it can reach, or choose another mode", link.Name, own, remedy)
	}
}

func hostname(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return u.Hostname()
}
