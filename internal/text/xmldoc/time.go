package xmldoc

import (
	"regexp"
	"strconv"
	"time"
)

// timestamp matches ISO 8601 with or without its separators.
var timestamp = regexp.MustCompile(`^(?i)(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:T| +)?` +
	`(\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?` +
	` *(?:Z|UTC|GMT|([-+])(\d\d)(?::?(\d\d))?)?$`)

// ParseTime reads a date and time in any of the usual ISO 8601 notations, and
// returns it in UTC. A time without a zone is UTC, as both protocols say. A date
// without a time is refused: it could mean either end of the day.
func ParseTime(s string) (time.Time, error) {
	m := timestamp.FindStringSubmatch(Trim(s))
	if m == nil || isEpoch(m[0]) {
		return time.Time{}, errorf(BadTime, "not a date and time of the form YYYY-MM-DDThh:mm:ss")
	}
	year, month, day := number(m[1]), time.Month(number(m[2])), number(m[3])
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if date.Month() != month || date.Day() != day || year == 0 {
		return time.Time{}, errorf(BadTime, "the date %s-%s-%s does not exist", m[1], m[2], m[3])
	}
	hour, minute, second, nano := number(m[4]), number(m[5]), number(m[6]), number((m[7] + "000000000")[:9])
	endOfDay := hour == 24 && minute == 0 && second == 0 && nano == 0
	if hour > 23 && !endOfDay || minute > 59 || second > 60 { // 60 is a leap second
		return time.Time{}, errorf(BadTime, "the time of day on %s-%s-%s does not exist", m[1], m[2], m[3])
	}
	zoneHour, zoneMinute := number(m[9]), number(m[10])
	if zoneHour > 14 || zoneMinute > 59 {
		return time.Time{}, errorf(BadTime, "the offset from UTC does not exist")
	}
	if m[8] == "-" {
		zoneHour, zoneMinute = -zoneHour, -zoneMinute
	}
	t := time.Date(year, month, day, hour-zoneHour, minute-zoneMinute, second, nano, time.UTC)
	if t.After(endOfTime) {
		return endOfTime, nil
	}
	if t.Year() < 1 {
		return time.Time{}, errorf(BadTime, "in UTC it is before the year 1")
	}
	return t, nil
}

// endOfTime is the last second that four digits of a year can spell. Senders write
// "never" as the end of its day, which may fall in the year 10000.
var endOfTime = time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC)

// isEpoch reports whether s is only digits, and so may as well be a count of
// seconds or milliseconds as a date.
func isEpoch(s string) bool {
	_, err := strconv.ParseUint(s, 10, 64)
	return err == nil
}

// number converts digits that the pattern has matched; none are 0.
func number(digits string) int {
	n := 0
	for _, d := range digits {
		n = n*10 + int(d-'0')
	}
	return n
}
