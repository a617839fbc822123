package wctp

import (
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// The notations of 5.1.4: UTC without a Z, and a comma before any fraction.
const (
	layoutSeconds = "2006-01-02T15:04:05"
	layoutMillis  = layoutSeconds + ",999"
)

// FormatTime returns t as a WCTP timestamp, in whole seconds (5.1.4).
func FormatTime(t time.Time) string { return t.UTC().Format(layoutSeconds) }

// ParseTime reads a timestamp in WCTP's notation or another of ISO 8601's, and
// returns it in UTC. One without a zone is taken as UTC (5.1.3.2).
func ParseTime(s string) (time.Time, error) {
	t, err := xmldoc.ParseTime(s)
	if err != nil {
		return time.Time{}, fmt.Errorf("wctp: %w", err)
	}
	return t, nil
}
