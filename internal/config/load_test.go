package config

import (
	"crypto/tls"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
)

// Protocols is filled in by protocols_test.go, which may import what imports this package.
var Protocols []Protocol

const minimal = `listen: 127.0.0.1:8080
accounts:
  - name: dispatch
    password: hunter2
links:
  - name: metro
    protocol: wctp
    url: https://carrier.example/wctp
    sender_id: bridge@hospital.example
routes:
  - match: "*"
    link: metro
`

// edited returns the minimal file with replacements, given as old and new.
func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(minimal) }

// withAccount and withLink add lines from line 5 and from line 10.
func withAccount(lines ...string) string {
	return edited("links:", "    "+strings.Join(lines, "\n    ")+"\nlinks:")
}

func withLink(lines ...string) string {
	return edited("routes:", "    "+strings.Join(lines, "\n    ")+"\nroutes:")
}

// withPAPLink adds lines, from line 9, to a link that speaks PAP.
func withPAPLink(lines ...string) string {
	return edited("protocol: wctp", "protocol: pap", "sender_id: bridge@hospital.example", strings.Join(lines, "\n    "))
}

func parse(t *testing.T, text string) *Config {
	t.Helper()
	c, err := Parse([]byte(text), "/etc/bridge", Protocols)
	if err != nil {
		t.Fatalf("Parse:\n%v", err)
	}
	return c
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Link{}, Config{}), cmpopts.EquateComparable(netip.Prefix{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDefaults(t *testing.T) {
	retry := Retry{time.Second, time.Minute}
	equal(t, parse(t, minimal), &Config{
		Listen:     "127.0.0.1:8080",
		NATS:       NATS{MaxBytes: 8 << 30, Dir: "/etc/bridge/data", Sync: SyncAlways, OnDamage: DamageStop, Replicas: 1},
		HistoryDir: "/etc/bridge/data/history", Retention: 72 * time.Hour, ShutdownTimeout: 30 * time.Second, Log: Log{slog.LevelInfo, LogText},
		Limits: Limits{
			Body: 512 << 10, Answer: 1 << 20, Header: 16 << 10, Recipients: 1000, XMLDepth: 64, MIMEParts: 8,
			SplitParts: 10, Connections: 4096, ScheduleAhead: 720 * time.Hour,
			ReadTimeout: 30 * time.Second, WriteTimeout: 30 * time.Second, LookupWait: 5 * time.Second,
		},
		Notify: Notify{Timeout: 10 * time.Second, Retry: retry, MaxAge: 24 * time.Hour, PollMaxAge: 168 * time.Hour},
		Accounts: []Account{{
			Name: "dispatch", Password: "hunter2", Burst: 1, PAPHTTPStatus: 202, WCTPVersion: "v1r1", WCTPConcurrency: 1, Doctype: true,
		}},
		Links: []Link{{
			Name: "metro", Protocol: bus.WCTP, URL: "https://carrier.example/wctp", SenderID: "bridge@hospital.example",
			Version: "v1r1", Mode: Push, Address: "{recipient}", Doctype: true, Receipts: true, Binary: true,
			Overflow: Split, Unsupported: Mark, Content: ContentText, Concurrency: 32, Timeout: 30 * time.Second, Retry: retry,
			MaxAge: 24 * time.Hour, MaxSends: 3, ReceiptTimeout: time.Hour, PollInterval: 2 * time.Second, ReplyWindow: 15 * time.Minute,
		}},
		Routes: []Route{{Match: "*", Link: "metro", FallbackAfter: time.Minute}},
	})
}

func TestDefaultsThatDependOnOtherKeys(t *testing.T) {
	pap := parse(t, withPAPLink("")).Links[0]
	equal(t, pap.Version+" "+pap.Address, "1.0 ")
	equal(t, pap.Protocol, bus.PAP)
	equal(t, parse(t, withLink("mode: poll")).Links[0].PollerID, "bridge@hospital.example")
	equal(t, parse(t, withAccount("rate: 2.5")).Accounts[0].Burst, 3)
	equal(t, parse(t, withLink("retry: {min: 5m}")).Links[0].Retry, Retry{5 * time.Minute, 5 * time.Minute})
	equal(t, parse(t, withLink("retry: {max: 50ms}")).Links[0].Retry, Retry{50 * time.Millisecond, 50 * time.Millisecond})
	equal(t, parse(t, minimal+"nats: {url: 'nats://a:4222, b', replicas: 3}").NATS.Dir, "")
}

func TestValuesAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{"0123", "1e3", "0x1F", "1.10", "true", "no", "2024-01-02", "1_000", "+1555"} {
		c := parse(t, edited("hunter2", text, `"*"`, text))
		equal(t, c.Accounts[0].Password.Reveal()+" "+string(c.Routes[0].Match), text+" "+text)
	}
	link := parse(t, withLink("mode: Transient", "version: WCTP-DTD-V1R3", "receipts: No", "max_length: 0240", "max_age: 1d 12H", "networks: gsm")).Links[0]
	equal(t, link.Mode, Transient)
	equal(t, link.Version, "v1r3")
	equal(t, link.Receipts, false)
	equal(t, link.MaxLength, 240)
	equal(t, link.MaxAge, 36*time.Hour)
	equal(t, link.Networks, []string{"gsm"})
	equal(t, parse(t, withPAPLink("version: 2")).Links[0].Version, "2.0")

	c := parse(t, minimal+"limits: {body: 1.5 MiB, answer: 2MB}\nadmin_listen: Off\npublic_url: https://gw.example/\ntls:\n")
	equal(t, []Size{c.Limits.Body, c.Limits.Answer}, []Size{1536 << 10, 2_000_000})
	equal(t, c.AdminListen+c.PublicURL, "https://gw.example")
	equal(t, parse(t, withAccount("allow_from: [192.0.2.7, 10.1.2.3/8, '::ffff:192.0.2.9']")).Accounts[0].AllowFrom, []netip.Prefix{
		netip.MustParsePrefix("192.0.2.7/32"), netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("192.0.2.9/32"),
	})
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	clean := edited("hunter2", "hüntér2")
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, bom).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark":      "\ufeff" + clean,
		"UTF-16LE":             utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":             utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without mark":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"CRLF":                 strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                   strings.ReplaceAll(clean, "\n", "\r"),
		"trailing white space": strings.ReplaceAll(clean, "\n", " \t\n"),
		"tab on a blank line":  strings.ReplaceAll(clean, "links:", "\t\nlinks:"),
		"Latin-1 comment":      "# M\xfcller\n" + clean,
		"document markers":     "---\n" + clean + "---\n",
		"Ctrl-Z":               clean + "\x1a",
	} {
		t.Run(name, func(t *testing.T) { equal(t, parse(t, text), parse(t, clean)) })
	}
}

func TestAnchorsAndMerges(t *testing.T) {
	c := parse(t, edited("  - name: metro", "  - &metro\n    name: metro", "routes:", "  - {<<: *metro, name: backup, mode: poll}\nroutes:"))
	equal(t, c.Link("backup").URL, c.Link("metro").URL)
	equal(t, []Mode{c.Link("metro").Mode, c.Link("backup").Mode}, []Mode{Push, Poll})
}

func TestSubstitution(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "code", "\ufefffrom file\r\n")
	t.Setenv("TRICKY", "a\nstrict: true # ${PORT}")
	t.Setenv("PORT", "99")
	for value, want := range map[string]string{
		"${TRICKY}":       "a\nstrict: true # ${PORT}",
		"${file:code}":    "from file",
		"a${PORT}${PORT}": "a9999",
		"$${PORT} $5 $$":  "${PORT} $5 $$",
	} {
		c, err := Load(write(t, dir, "bridge.yaml", edited("hunter2", value+"\n    rate: ${PORT}")), Protocols)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, c.Accounts[0].Password.Reveal(), want)
		equal(t, c.Accounts[0].Rate, 99)
		equal(t, c.NATS.Dir, filepath.Join(dir, "data"))
	}
}

func TestTLSFiles(t *testing.T) {
	dir, cert := t.TempDir(), certtest.New(t)
	write(t, dir, "cert.pem", "\ufeff"+strings.ReplaceAll(string(cert.PEM), "\n", "\r\n"))
	write(t, dir, "key.pem", string(cert.KeyPEM))
	write(t, dir, "other.pem", string(certtest.New(t).KeyPEM))
	text := withLink("tls: {ca: cert.pem, cert: cert.pem, key: key.pem}") +
		"tls: {cert: cert.pem, key: key.pem, client_ca: cert.pem}\n" +
		"admin_tls: {cert: cert.pem, key: key.pem, client_ca: cert.pem, client_auth: optional}\n"
	c, err := Parse([]byte(text), dir, Protocols)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, c.TLS.Loaded.Certificates[0].Certificate, cert.Pairs[0].Certificate)
	equal(t, c.Links[0].TLS.Loaded.Certificates[0].Certificate, cert.Pairs[0].Certificate)
	equal(t, c.TLS.Loaded.ClientCAs.Equal(cert.Pool) && c.Links[0].TLS.Loaded.RootCAs.Equal(cert.Pool), true)
	equal(t, c.TLS.Loaded.ClientAuth, tls.RequireAndVerifyClientCert)
	equal(t, c.AdminTLS.Loaded.ClientAuth, tls.VerifyClientCertIfGiven)
	equal(t, c.Notify.TLS.Loaded == nil, true)

	for line, want := range map[string]string{
		"tls: {cert: cert.pem, key: other.pem}":                     "does not match",
		"notify: {tls: {ca: key.pem}}":                              "holds no PEM certificate",
		"tls: {cert: cert.pem, key: key.pem, client_auth: require}": "needs client_ca",
	} {
		if _, err := Parse([]byte(minimal+line), dir, Protocols); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(minimal))
	for _, m := range mistakes {
		f.Add([]byte(m.text))
	}
	dir, outside := f.TempDir(), regexp.MustCompile(`(file:|[\s"'])/|\.\./`)
	f.Fuzz(func(t *testing.T, data []byte) {
		if outside.Match(toUTF8(data)) {
			t.Skip("it may name a file outside the test's directory")
		}
		c, err := Parse(data, dir, Protocols)
		if err != nil {
			for _, m := range mistakesOf(t, err) {
				if m.Line < 1 || m.Text == "" {
					t.Errorf("mistake without line or text: %+v", m)
				}
			}
			return
		}
		for _, r := range c.Routes {
			if link := c.Link(r.Link); link == nil || link.Retry.Delay(1) <= 0 {
				t.Errorf("route %+v leads to an incomplete link: %+v", r, link)
			}
		}
	})
}
