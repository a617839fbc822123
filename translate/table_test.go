package translate_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestEveryCodeHasARowOfItsOwn(t *testing.T) {
	for _, code := range wctp.Codes() {
		if rule := translate.WCTPCodes().Lookup(int(code)); rule.Key != strconv.Itoa(int(code)) {
			t.Errorf("WCTP %d falls to the row %s", code, rule.Key)
		}
	}
	for _, code := range pap.Codes() {
		want := strconv.Itoa(int(code))
		if code == pap.CodeClientAborted {
			want = "5xxx" // section 9.13 has the class as one entry
		}
		if rule := translate.PAPCodes().Lookup(int(code)); rule.Key != want {
			t.Errorf("PAP %d falls to the row %s", code, rule.Key)
		}
	}
}

func TestEveryRowIsWhole(t *testing.T) {
	for _, tt := range []struct {
		table     translate.Table
		low, high int // of the other protocol's failure codes
	}{{translate.WCTPCodes(), 2000, 5999}, {translate.PAPCodes(), 300, 999}} {
		seen := map[string]bool{}
		for _, r := range tt.table.Rules() {
			succeeds := r.Action == translate.Accept || r.Action == translate.AcceptCut
			fails := r.State != "" && r.Code >= tt.low && r.Code <= tt.high
			if seen[r.Key] || r.Meaning == "" || succeeds == fails || r.State == bus.Delivered {
				t.Errorf("%s has the row %+v", tt.table.Protocol(), r)
			}
			seen[r.Key] = true
		}
	}
}

func TestCodesThatBlameTheLinkBackItOff(t *testing.T) {
	for _, code := range []int{401, 402, 432, 503, 600, 605, 699, 700, 799} {
		if rule := translate.WCTPCodes().Lookup(code); rule.Action != translate.BackOff {
			t.Errorf("WCTP %d has the row %+v", code, rule)
		}
	}
}

func TestUnknownCodeGoesByItsClass(t *testing.T) {
	for code, want := range map[int]string{299: "2xx", 499: "4xx", 699: "6xx", 850: "other", 0: "other", -4: "other", 4030: "other"} {
		if got := translate.WCTPCodes().Lookup(code).Key; got != want {
			t.Errorf("WCTP %d has the row %s, want %s", code, got, want)
		}
	}
	for code, want := range map[int]string{1500: "1xxx", 2999: "2xxx", 5123: "5xxx", 6000: "other", 200: "other"} {
		if got := translate.PAPCodes().Lookup(code).Key; got != want {
			t.Errorf("PAP %d has the row %s, want %s", code, got, want)
		}
	}
}

func TestOverrideChangesOneRowOfACopy(t *testing.T) {
	builtIn := translate.WCTPCodes()
	before := builtIn.Rules()
	table, err := builtIn.Override("4XX", translate.Override{Code: 2500})
	if err != nil {
		t.Fatal(err)
	}
	if got := table.Lookup(499); got.Code != 2500 || got.State != bus.Undeliverable || !got.Overridden {
		t.Errorf("499 has the row %+v", got)
	}
	if got := table.Lookup(403); got != builtIn.Lookup(403) {
		t.Errorf("403 has the row %+v", got)
	}
	if !slices.Equal(translate.WCTPCodes().Rules(), before) {
		t.Error("the built-in table has changed")
	}
}

func TestImpossibleOverrideIsRefused(t *testing.T) {
	carrier, proxy := translate.WCTPCodes(), translate.PAPCodes()
	for _, tt := range []struct {
		table    translate.Table
		key      string
		override translate.Override
		cause    string
	}{
		{carrier, "403", translate.Override{}, "give a state"},
		{carrier, "403", translate.Override{State: "delivered"}, "only a receipt"},
		{carrier, "403", translate.Override{State: "lost"}, "is not one of"},
		{carrier, "403", translate.Override{Code: 1000}, "not a PAP failure code"},
		{carrier, "403", translate.Override{State: "pending", Code: 2000}, "no code yet"},
		{carrier, "403", translate.Override{Code: 2000, Retry: new(true)}, "no state or code"},
		{carrier, "200", translate.Override{Retry: new(true)}, "over and over"},
		{carrier, "200", translate.Override{Code: 2000}, "both a state and a code"},
		{carrier, "expired", translate.Override{Code: 2000}, "neither"},
		{proxy, "403", translate.Override{Code: 400}, "neither"},
		{proxy, "2002", translate.Override{Code: 200}, "not a WCTP failure code"},
		{proxy, "expired", translate.Override{Retry: new(true)}, "final result"},
	} {
		if _, err := tt.table.Override(tt.key, tt.override); err == nil || !strings.Contains(err.Error(), tt.cause) {
			t.Errorf("%s: %+v gives %v, want %q", tt.key, tt.override, err, tt.cause)
		}
	}
}
