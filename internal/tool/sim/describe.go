// Package sim puts into words what the simulators in its subpackages receive.
package sim

import (
	"fmt"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/pagetext"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/wctp"
)

// Page says what a carrier did with a page, and what the pager shows.
func Page(page carrier.Page) string {
	if !page.Code.Success() {
		return fmt.Sprintf("%s refused: %s", page.Recipient, page.Code)
	}
	switch payload := page.Payload.(type) {
	case *wctp.TransparentData:
		return fmt.Sprintf("%s gets %d bytes of binary data", page.Recipient, len(payload.Data))
	case *wctp.MCR:
		choices := make([]string, len(payload.Choices))
		for i, choice := range payload.Choices {
			choices[i] = choice.Text
		}
		return fmt.Sprintf("%s gets %q [%s]", page.Recipient, page.Text, strings.Join(choices, " | "))
	default:
		return fmt.Sprintf("%s gets %q", page.Recipient, page.Text)
	}
}

// Push says what a handset shows.
func Push(push ppg.Push) string {
	text, err := pagetext.Extract(push.Content.ContentType, push.Content.Body, 0)
	if err != nil {
		return fmt.Sprintf("%s gets %d bytes of %s", push.Recipient, len(push.Content.Body), push.Content.MediaType())
	}
	return fmt.Sprintf("%s gets %q", push.Recipient, text)
}
