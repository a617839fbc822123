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
	return shown(page) + alert(page.Alert)
}

func shown(page carrier.Page) string {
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

// alert names what came with a page. Of patient data it says only that it is there.
func alert(a *wctp.Alert) string {
	if a == nil {
		return ""
	}
	var parts []string
	if a.Dialback != "" {
		parts = append(parts, fmt.Sprintf("the dialback %q", a.Dialback))
	}
	if a.Info != nil {
		parts = append(parts, "alert information")
	}
	if a.HL7 != "" {
		parts = append(parts, "an HL7 message")
	}
	for _, image := range a.Images {
		parts = append(parts, fmt.Sprintf("an image of %d bytes", len(image.Data)))
	}
	return " with " + strings.Join(parts, ", ")
}

// Update says what a carrier did with an update.
func Update(u carrier.Update) string {
	if !u.Code.Success() {
		return fmt.Sprintf("%s for %s refused: %s", u.Action, u.Recipient.RecipientID, u.Code)
	}
	return fmt.Sprintf("%s gets %s for its page", u.Recipient.RecipientID, u.Action)
}

// Push says what a handset shows.
func Push(push ppg.Push) string {
	text, err := pagetext.Extract(push.Content.ContentType, push.Content.Body, 0)
	if err != nil {
		return fmt.Sprintf("%s gets %d bytes of %s", push.Recipient, len(push.Content.Body), push.Content.MediaType())
	}
	return fmt.Sprintf("%s gets %q", push.Recipient, text)
}
