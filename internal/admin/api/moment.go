package api

import (
	"regexp"
	"time"
)

// Moment gives a time within a sentence, in a form that [Localize] finds again.
func Moment(t time.Time) string { return t.UTC().Format(momentLayout) }

const momentLayout = time.DateTime + " UTC"

var moments = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC`)

// Localize puts the times in a sentence of the gateway into a reader's zone.
func Localize(sentence string, zone *time.Location) string {
	return moments.ReplaceAllStringFunc(sentence, func(moment string) string {
		t, err := time.Parse(momentLayout, moment)
		if err != nil {
			return moment
		}
		return t.In(zone).Format(time.DateTime + " MST")
	})
}
