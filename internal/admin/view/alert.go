package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// alertDetails lists what an alarm manager sent with a text. It is patient data,
// so it belongs only inside an [api.Content]. Attachments are given by their size.
func alertDetails(c *bus.Content) []api.Detail {
	var details []api.Detail
	add := func(name string, words ...string) {
		if words = slices.DeleteFunc(words, func(s string) bool { return s == "" }); len(words) > 0 {
			details = append(details, api.Detail{Name: name, Value: strings.Join(words, ", ")})
		}
	}
	for _, choice := range c.Choices {
		add("Action of "+choice.Text, choice.ActionURI, choice.ActionPurpose)
	}
	a := c.Alert
	if a == nil {
		return details
	}
	add("Dialback", a.Dialback)
	if info := a.Info; info != nil {
		for _, p := range info.Participants {
			add("Participant", p.Classification, p.Name, p.ID)
		}
		for _, l := range info.Locations {
			add("Location", l.Identifier, l.Description, l.Type, l.PhysicalType)
		}
		o := &info.Observation
		add("Observation", strings.TrimSpace(o.Value+" "+o.Units), o.ReferenceRange, o.AbnormalityType, o.SourceIdentification)
		add("Alarm", o.EventIdentification, o.EventPhase, o.AlertState, o.InactivationState, o.AlarmPriority, o.AlertType, o.AlertTimestamp)
		add("Order numbers", o.FillerOrderNumber, o.ParentFillerOrderNumber)
		add("Responder", info.Responder)
		add("Presentation", info.Presentation)
	}
	if a.HL7 != "" {
		add("HL7 message", fmt.Sprintf("%d bytes", len(a.HL7)))
	}
	for _, image := range a.Images {
		add("Image", image.Format, fmt.Sprintf("%d bytes", len(image.Data)))
	}
	return details
}

func update(u *bus.Update) *api.Update {
	if u == nil {
		return nil
	}
	return &api.Update{Target: u.Target, Action: u.Action}
}
