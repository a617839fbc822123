package pap_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/pap"
)

func TestParseAddress(t *testing.T) {
	tests := []struct {
		written, recipient, kind string
	}{
		{"WAPPUSH=+1-555-0100/TYPE=PLMN@ppg.example", "15550100", "PLMN"},
		{"/wappush=%2B15550100/type=plmn/@ppg.example", "15550100", "PLMN"},
		{"WAPPUSH=+15550100%3A7874/TYPE=PLMN@ppg.example", "15550100", "PLMN"},
		{"WAPPUSH=+15550100/PORT=2948/TYPE=PLMN", "15550100", "PLMN"},
		{"WAPPUSH=+15550100@ppg.example", "15550100", ""},
		{"WAPPUSH=nurse%40ward.example/TYPE=USER@ppg.example", "nurse@ward.example", "USER"},
		{"WAPPUSH=nurse@ward.example/TYPE=USER", "nurse@ward.example", "USER"},
		{"WAPPUSH=192.0.2.7/TYPE=IPv4@ppg.example", "192.0.2.7", "IPV4"},
		{"WAPPUSH=2001%3Adb8%3A%3A7/TYPE=IPv6@ppg.example", "2001:db8::7", "IPV6"},
		{"WAPPUSH=1234567/TYPE=MAN@ppg.example", "1234567", "MAN"},
		{"WAPPUSH=5550100/TYPE=ReFLEX_MSISDN@ppg.example", "5550100", "REFLEX_MSISDN"},
		{" 3F00A1C2 ", "3F00A1C2", ""},
		{"+1-555-0100", "+1-555-0100", ""},
	}
	for _, tt := range tests {
		a, err := pap.ParseAddress(tt.written)
		if err != nil || a.Recipient() != tt.recipient || a.Type != tt.kind {
			t.Errorf("%s: got %+v (%q), %v", tt.written, a, a.Recipient(), err)
		}
	}
}

func TestParseAddressRefuses(t *testing.T) {
	for written, cause := range map[string]string{
		"WAPPUSH=/TYPE=USER@ppg":        "no recipient",
		"WAPPUSH=a/b/TYPE=USER@ppg":     "not escaped",
		"WAPPUSH=5%/TYPE=USER@ppg":      "hexadecimal",
		"WAPPUSH=a%0A/TYPE=USER@ppg":    "control character",
		"WAPPUSH=555x12/TYPE=PLMN@ppg":  "not a telephone number",
		"WAPPUSH=+44(0)20/TYPE=PLMN":    "(0)",
		"WAPPUSH=1/TYPE=USER/TYPE=PLMN": "two types",
	} {
		if _, err := pap.ParseAddress(written); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", written, err, cause)
		}
	}
}

func TestCodes(t *testing.T) {
	if codes := pap.Codes(); !slices.IsSorted(codes) || !slices.Contains(codes, 2008) || !slices.Contains(codes, 3011) {
		t.Errorf("got %v", codes)
	}
	for code, want := range map[pap.Code]string{
		2007: "2007 Duplicate Push ID",
		2503: "2503 Bad Request",
		5001: "5001 Mobile Client Aborted",
		200:  "200",
	} {
		if got := code.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
