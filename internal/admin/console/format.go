package console

import (
	"html/template"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

var functions = template.FuncMap{
	"line":        terminal.Line,
	"lines":       func(text string) string { return strings.TrimSuffix(terminal.Block(text, ""), "\n") },
	"protocol":    func(p bus.Protocol) string { return strings.ToUpper(string(p)) },
	"stamp":       func(t time.Time) string { return t.UTC().Format(time.DateTime) + " UTC" },
	"clock":       clock,
	"age":         func(t time.Time) string { return api.Age(time.Since(t)) },
	"count":       count,
	"tone":        tone,
	"entryTone":   entryTone,
	"deliveryURL": deliveryURL,
}

// clock gives the time of an entry, with its date unless that is the day of since.
func clock(t, since time.Time) string {
	if t.UTC().Format(time.DateOnly) == since.UTC().Format(time.DateOnly) {
		return t.UTC().Format("15:04:05.000")
	}
	return t.UTC().Format("Jan 2 15:04:05")
}

// count groups the digits of a number that is not negative.
func count(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// tone returns the style of a delivery's standing, or of a link's health.
func tone(word string) string {
	switch word {
	case "delivered", "up":
		return "good"
	case "unconfirmed":
		return "fair"
	case "pending", "paused":
		return "wait"
	case "cancelled":
		return "idle"
	default:
		return "bad"
	}
}

// entryTone returns the style of the entries that end a timeline, or else "".
func entryTone(e api.Entry, d api.Delivery) string {
	switch e.Type {
	case api.EntryOutcome:
		d.FailedLate = false // that has an entry of its own
		return tone(d.Standing())
	case api.EntryLateFailure:
		return "bad"
	default:
		return ""
	}
}
