package translate

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// fitAlert is fit for a message that may have IHE's extensions. Only what the
// link's version has goes into the plan, so patient data can reach no other link.
func (l *Link) fitAlert(p *Plan, m *bus.Message) *Refusal {
	if IHENeeded(m.Content) == 0 {
		return l.fit(p, m)
	}
	carried := *m
	var behind []string
	carried.Content, behind = limitTo(l.IHE, m.Content)

	inText := false
	if number := dialbackOf(m.Content); l.IHE == 0 && number != "" {
		if inText = l.fitDialback(p, carried, number); !inText {
			behind = slices.Insert(behind, 0, "dialback number")
		}
	}
	if inText {
		p.Notes = append(p.Notes, "Link "+l.Name+" gets the dialback number in the text")
	} else if refusal := l.fit(p, &carried); refusal != nil {
		return refusal
	}
	p.Parts[len(p.Parts)-1].Alert = carried.Content.Alert // with the choices, once the text is whole
	if behind != nil {
		p.Notes = append(p.Notes, "Link "+l.Name+" does not get the IHE alert's "+strings.Join(behind, ", "))
	}
	return nil
}

// fitDialback plans the text of m with a dialback number in it, and reports
// whether that could be done. Where text is cut, the number is not.
func (l *Link) fitDialback(p *Plan, m bus.Message, number string) bool {
	if m.Content.Body != nil || strings.ContainsFunc(number, func(r rune) bool { return r < ' ' || r > '~' }) {
		return false
	}
	text, trial := m.Content.Text, *p
	if m.Content.Text = withDialback(text, number); l.fit(&trial, &m) != nil {
		return false
	}
	if trial.Truncated {
		line, shorter := "\n"+dialbackLabel+number, *l
		shorter.MaxLength -= len(line)
		if m.Content.Text, trial = text, *p; shorter.MaxLength < 1 || shorter.fit(&trial, &m) != nil {
			return false
		}
		trial.Parts[0].Text += line
	}
	*p = trial
	return true
}

const dialbackLabel = "Call back "

// invitation matches the end of a text that asks for a call, up to the number.
var invitation = regexp.MustCompile(`(?i)\bcall( ?back)?:? $`)

// withDialback adds a dialback number to a text, unless the text ends by asking
// for a call to just that number.
func withDialback(text, number string) string {
	if before, ok := strings.CutSuffix(text, number); number == "" || ok && invitation.MatchString(before) {
		return text
	}
	if text != "" {
		text += "\n"
	}
	return text + dialbackLabel + number
}

func dialbackOf(c bus.Content) string {
	if c.Alert == nil {
		return ""
	}
	return c.Alert.Dialback
}

func hasAction(c bus.Choice) bool { return c.ActionURI != "" || c.ActionPurpose != "" }

// IHENeeded returns the earliest release of IHE's extension that can carry all of
// c, or zero if plain WCTP can.
func IHENeeded(c bus.Content) wctp.IHEVersion {
	switch {
	case c.Alert != nil && c.Alert.Info != nil:
		return wctp.IHEV1R2
	case c.Alert != nil || slices.ContainsFunc(c.Choices, hasAction):
		return wctp.IHEV1R1
	default:
		return 0
	}
}

// limitTo returns c without the extensions that a version lacks, and names those
// but the dialback.
func limitTo(v wctp.IHEVersion, c bus.Content) (_ bus.Content, behind []string) {
	if v >= IHENeeded(c) {
		return c, nil
	}
	var a bus.Alert
	if c.Alert != nil {
		a = *c.Alert
	}
	if a.Info != nil {
		behind, a.Info = append(behind, "patient, location and observation"), nil
	}
	if c.Alert = nil; v > 0 {
		if a.Dialback != "" || a.HL7 != "" || a.Images != nil {
			c.Alert = &a
		}
		return c, behind
	}
	if a.HL7 != "" {
		behind = append(behind, "HL7 message")
	}
	if a.Images != nil {
		behind = append(behind, "images")
	}
	if slices.ContainsFunc(c.Choices, hasAction) {
		behind, c.Choices = append(behind, "actions"), slices.Clone(c.Choices)
		for i := range c.Choices {
			c.Choices[i].ActionURI, c.Choices[i].ActionPurpose = "", ""
		}
	}
	return c, behind
}

// planUpdate gives an update one part for each of its page's. A part's Text is the
// id of the part that it updates.
func (l *Link) planUpdate(m *bus.Message) (*Plan, *Refusal) {
	if l.IHE < wctp.IHEV1R2 || m.Update == nil || len(m.Update.Parts) == 0 {
		return nil, Refuse(pap.CodeNotImplemented, wctp.CodeFunctionNotSupported, "Link %s takes no updates", l.Name)
	}
	p := &Plan{Link: l.Name, Terms: bus.Terms{Timeout: l.ReceiptTimeout}}
	for _, id := range m.Update.Parts {
		p.Parts = append(p.Parts, bus.Content{Text: id})
	}
	return p, nil
}

// alertOf returns the extensions of a submission in their neutral form.
func alertOf(a *wctp.Alert) *bus.Alert {
	if a == nil {
		return nil
	}
	alert := &bus.Alert{Dialback: a.Dialback, HL7: a.HL7, Images: each(a.Images, func(i wctp.Image) bus.Image { return bus.Image(i) })}
	if info := a.Info; info != nil {
		alert.Info = &bus.AlertInfo{
			Participants: each(info.Participants, func(p wctp.Participant) bus.Participant { return bus.Participant(p) }),
			Locations:    each(info.Locations, func(l wctp.AlertLocation) bus.Location { return bus.Location(l) }),
			Responder:    info.ResponderID, Observation: bus.Observation(info.Observation), Presentation: info.PresentationID,
		}
	}
	return alert
}

// wctpAlert is the reverse of alertOf.
func wctpAlert(a *bus.Alert) *wctp.Alert {
	if a == nil {
		return nil
	}
	alert := &wctp.Alert{Dialback: a.Dialback, HL7: a.HL7, Images: each(a.Images, func(i bus.Image) wctp.Image { return wctp.Image(i) })}
	if info := a.Info; info != nil {
		alert.Info = &wctp.AlertInfo{
			Participants: each(info.Participants, func(p bus.Participant) wctp.Participant { return wctp.Participant(p) }),
			Locations:    each(info.Locations, func(l bus.Location) wctp.AlertLocation { return wctp.AlertLocation(l) }),
			ResponderID:  info.Responder, Observation: wctp.Observation(info.Observation), PresentationID: info.Presentation,
		}
	}
	return alert
}

func each[From, To any](list []From, convert func(From) To) []To {
	var converted []To
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}
