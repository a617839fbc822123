package guard

import (
	"strings"
	"testing"
	"time"
)

func TestASessionHoldsOnlyAsItWasSigned(t *testing.T) {
	const end = 1_800_000_000
	valid := session("token", end)
	for name, tt := range map[string]struct {
		value string
		now   int64
		want  bool
	}{
		"in time":          {valid, end - 1, true},
		"at its end":       {valid, end, false},
		"made longer":      {strings.Replace(valid, "18", "19", 1), end - 1, false},
		"of another token": {session("other", end), end - 1, false},
		"unsigned":         {"1800000000", end - 1, false},
		"empty":            {"", end - 1, false},
	} {
		if got := holds(tt.value, "token", time.Unix(tt.now, 0)); got != tt.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
