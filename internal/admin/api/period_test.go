package api

import (
	"strings"
	"testing"
	"time"
)

func TestPeriodReadsWhatPeopleType(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2026, 3, 1, 2, 15, 0, 0, berlin)
	for _, tt := range []struct{ since, until, want string }{
		{"2026-02-01T10:00:00.5-05:00", "", "2026-02-01T15:00:00.5Z to "},
		{"2026-02-01T10:00:00 02:00", "", "2026-02-01T08:00:00Z to "}, // a + that was not escaped
		{"2026-02-01t10:00:00z", "2026-02-01 12:30", "2026-02-01T10:00:00Z to 2026-02-01T11:30:00Z"},
		{"2026-02-01", "2h", "2026-01-31T23:00:00Z to 2026-02-28T23:15:00Z"},
		{"2:10", "", "2026-03-01T01:10:00Z to "},
		{"02:20", "", "2026-02-28T01:20:00Z to "},
		{"02:00", "02:30", "2026-03-01T01:00:00Z to 2026-03-01T01:30:00Z"},
		{"23:50", "00:10", "2026-02-28T22:50:00Z to 2026-02-28T23:10:00Z"},
		{"", "02:10:30", " to 2026-03-01T01:10:30Z"},
		{"1h", "2h", "is before since"},
		{"210", "", `since is "210"`},
		{"", "25:00", `until is "25:00"`},
	} {
		period, err := Query{Since: tt.since, Until: tt.until}.Period(now)
		exact := Query{}.Within(period)
		if got := exact.Since + " to " + exact.Until; err == nil && got != tt.want || err != nil && !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%q to %q: got %q and %v, want %q", tt.since, tt.until, got, err, tt.want)
		}
	}
}
