package config

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/certtest"
)

func TestWarnings(t *testing.T) {
	t.Setenv("HELD", "$NOT_A_MISTAKE")
	const public = "public_url: https://paging.hospital.example\n"
	for _, tt := range []struct{ name, text, want string }{
		{"nothing doubtful", minimal + public, ""},
		{"a variable without braces", edited("hunter2", "$DISPATCH_PASSWORD") + public, "4 accounts[0].password: these very characters are the secret; for the environment variable, write ${DISPATCH_PASSWORD}"},
		{"an operator's too", minimal + public + "operators: [{name: a, role: viewer, token: $T1}]", "14 operators[0].token: these"},
		{"a password that only starts so", edited("hunter2", "$ecret") + public, ""},
		{"a password from the environment", edited("hunter2", "${HELD}") + public, ""},
		{"a remote push link", minimal, "6 links[0]: metro is on another machine, and would be told to post its receipts to 127.0.0.1; set public_url"},
		{"a public_url on loopback", minimal + "public_url: http://localhost:8080", "6 links[0]: metro is on another machine"},
		{"a return_address on loopback", withLink("return_address: http://[::1]/wctp") + public, "6 links[0]: metro is on another machine"},
		{"two patterns in one route", withLink("mode: poll") + "  - {match: '555*, 556*', link: metro}", "14 routes[1].match: this is one pattern"},
		{"a link that is polled", withLink("mode: poll"), ""},
		{"a link on this machine", edited("carrier.example", "localhost"), ""},
	} {
		var got string
		for _, w := range parse(t, tt.text).Warnings(time.Now()) {
			got += fmt.Sprintf("%d %s: %s\n", w.Line, w.Key, w.Text)
		}
		if !strings.HasPrefix(got, tt.want) || strings.Count(got, "\n") != min(1, len(tt.want)) {
			t.Errorf("%s: got %q, want %q", tt.name, got, tt.want)
		}
	}
}

func TestACertificateIsWarnedOfBeforeItsEnd(t *testing.T) {
	cert, key := certtest.New(t).Files(t)
	c := parse(t, withLink("mode: poll")+fmt.Sprintf("tls: {cert: %q, key: %q}", cert, key))
	end := c.TLS.Loaded.Certificates[0].Leaf.NotAfter
	equal(t, len(c.Warnings(end.Add(-31*day))), 0)
	equal(t, c.Warnings(end.Add(-29*day)), []Warning{{14, "tls.cert", "the certificate ends on " + end.Format(time.DateTime) + " UTC; renew it, and reload"}})
}

func TestADirectoryThatCannotBeWrittenIsWarnedOf(t *testing.T) {
	dir := t.TempDir()
	equal(t, len(parse(t, minimal+fmt.Sprintf("nats: {dir: %q}", filepath.Join(dir, "yet", "to", "come"))).DirWarnings()), 0)
	left, _ := filepath.Glob(filepath.Join(dir, "*"))
	equal(t, left, nil)

	blocked := filepath.Join(write(t, dir, "file", ""), "data")
	equal(t, parse(t, minimal+fmt.Sprintf("nats: {dir: %q}", blocked)).DirWarnings(),
		[]Warning{{13, "nats.dir", "the store directory " + blocked + " cannot be written by this user: not a directory"}})
}

func TestRedactedLeavesOutWhatCouldBeASecret(t *testing.T) {
	text, err := parse(t, edited("carrier.example/wctp", "carrier.example/wctp?key=hunter2,hunter2")+
		"nats: {url: 'nats://a.example, b.example:4222'}\npublic_url: https://c.example/hunter2\nadmin_token: hunter2").Redacted()
	equal(t, err, nil)
	for _, want := range []string{"https://carrier.example/wctp?…", "nats://a.example, nats://b.example:4222", "https://c.example/…", "max_bytes: 8GiB"} {
		equal(t, strings.Contains(text, want), true)
	}
	equal(t, strings.Contains(text, "hunter2"), false)
}
