package console

import (
	"fmt"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/history"
)

func TestChartKeepsOneFailureAmongThousandsInSight(t *testing.T) {
	start := hour.start(time.Date(2026, 3, 1, 12, 4, 30, 0, time.UTC))
	tallies := make([]history.Tally, hour.bars)
	tallies[hour.bars-1] = history.Tally{history.Confirmed: 5000, history.Failed: 1}
	c := draw(hour.columns(start, tallies), 0)

	for got, want := range map[string]string{
		fmt.Sprint(c.Total, c.Failed): "5001 1",
		fmt.Sprint(c.Levels):          "[{0.00% 6,000} {50.00% 3,000} {100.00% 0}]",
		fmt.Sprint(c.Times):           "[{8.33% 11:10} {25.00% 11:20} {41.67% 11:30} {58.33% 11:40} {75.00% 11:50} {91.67% 12:00}]",
		fmt.Sprint(c.Bars):            "[{98.53% 1.27% 12:04:00 UTC: 1 failed, 5,000 delivered [{15.17% 84.83% good} {98.50% 1.50% bad}]}]",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
