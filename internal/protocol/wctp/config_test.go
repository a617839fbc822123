package wctp_test

import (
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestDefaultsOfALinkAreFilledIn(t *testing.T) {
	for keys, want := range map[string][3]string{
		"":                         {"v1r1", "{recipient}", ""},
		"version: 1.3, mode: poll": {"v1r3", "{recipient}", "gw"},
		"version: WCTP-DTD-V1R2, address: '{id}'": {"v1r2", "{id}", ""},
	} {
		cfg, mistakes := gt.Check(t, "", "protocol: wctp, sender_id: gw, "+keys)
		if mistakes != nil {
			t.Fatal(mistakes)
		}
		link := cfg.Links[0]
		gt.Equal(t, "the version, address and poller with "+keys, [3]string{link.Version, link.Address, link.PollerID}, want)
	}
}

func TestMistakeNamesItsKey(t *testing.T) {
	for _, tt := range []struct{ account, link, want string }{
		{"wctp_url: 'http://a/', poller_id: p", "sender_id: gw", "accounts[0].poller_id: cannot be used with wctp_url"},
		{"wctp_url: a.example", "sender_id: gw", "accounts[0].wctp_url: must be a URL"},
		{"wctp_version: 2", "sender_id: gw", "accounts[0].wctp_version: must be v1r1"},
		{"aliases: [{name: a}]", "sender_id: gw", "accounts[0].aliases[0].address: is required"},
		{"aliases: [{name: a, address: x}, {name: A, address: y}]", "sender_id: gw", "accounts[0].aliases[1].name: this alias is already used"},
		{"", "", "links[0].sender_id: is required"},
		{"", "sender_id: gw, content: si", "links[0].content: is for PAP links only"},
		{"", "sender_id: gw, version: 2.0", "links[0].version: must be v1r1"},
		{"", "sender_id: gw, poller_id: p", "links[0].poller_id: needs mode: poll"},
		{"", "sender_id: gw, poller_id: p, mode: pol", "links[0].mode: "},
		{"", "sender_id: gw, codes: {403: {state: delivered}}", "links[0].codes.403: only a receipt"},
	} {
		_, mistakes := gt.Check(t, tt.account, "protocol: wctp, "+tt.link)
		if len(mistakes) != 1 || !strings.HasPrefix(mistakes[0], tt.want) {
			t.Errorf("%s %s: got %q, want only %q", tt.account, tt.link, mistakes, tt.want)
		}
	}
}
