package engine

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
)

// DescribeChanges returns what a sender is told of the changes to its text, or
// "" if there are none. What several links have in common is said once.
func DescribeChanges(changes []bus.Change) string {
	var said []string
	for _, c := range changes {
		if s := c.String(); !slices.Contains(said, s) {
			said = append(said, s)
		}
	}
	if said == nil {
		return ""
	}
	return "the text was changed: " + strings.Join(said, ", ")
}
