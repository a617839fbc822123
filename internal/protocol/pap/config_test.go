package pap_test

import (
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestVersionOfALinkIsFilledIn(t *testing.T) {
	for keys, want := range map[string]string{"": "1.0", "version: 1": "1.0", "version: 2": "2.0", "version: 2.1": "2.1"} {
		cfg, mistakes := gt.Check(t, "", "protocol: PAP, "+keys)
		if mistakes != nil {
			t.Fatal(mistakes)
		}
		gt.Equal(t, "the version with "+keys, cfg.Links[0].Version, want)
		gt.Equal(t, "the protocol", cfg.Links[0].Protocol, bus.PAP)
	}
}

func TestMistakeNamesItsKey(t *testing.T) {
	for _, tt := range []struct{ account, link, want string }{
		{"pap_http_status: 204", "", "accounts[0].pap_http_status: must be 202 or 200"},
		{"", "security_code: x", "links[0].security_code: is for WCTP links only"},
		{"", "mode: transient", "links[0].mode: must be push or poll"},
		{"", "version: v1r1", "links[0].version: must be 1.0, 2.0 or 2.1"},
		{"", "return_address: ppg.example", "links[0].return_address: must be a URL"},
		{"", "address: '{id}@ppg'", "links[0].address: must give a whole PAP address"},
		{"", "codes: {403: {state: expired}}", `links[0].codes.403: "403" is neither a PAP code`},
		{"", "codes: {expired: {retry: true}}", "links[0].codes.expired: a message-state is a final result"},
		{"", "codes: {4000: {code: many}}", "links[0].codes.4000.code: "},
	} {
		_, mistakes := gt.Check(t, tt.account, "protocol: pap, "+tt.link)
		if len(mistakes) != 1 || !strings.HasPrefix(mistakes[0], tt.want) {
			t.Errorf("%s%s: got %q, want only %q", tt.account, tt.link, mistakes, tt.want)
		}
	}
}
