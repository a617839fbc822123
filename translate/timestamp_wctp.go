package translate

import (
	"regexp"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

var (
	wctpNotation = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(,\d{1,3})?$`) // B.4.9
	epochSeconds = regexp.MustCompile(`^[12]\d{9}$`)
)

// restamp returns one peer's timestamp in a form that another cannot refuse
// (5.1.3.2). If it names no time, the gateway's own for the event is used.
func restamp(written string, own time.Time) string {
	if written == "" {
		return wctp.FormatTime(own)
	}
	if epochSeconds.MatchString(written) {
		seconds, _ := strconv.ParseInt(written, 10, 64) // ten digits always fit
		return wctp.FormatTime(time.Unix(seconds, 0))
	}
	switch t, err := wctp.ParseTime(written); {
	case err != nil:
		return wctp.FormatTime(own)
	case wctpNotation.MatchString(written):
		return written
	default:
		return wctp.FormatTime(t)
	}
}
