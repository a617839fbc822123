package translate

import (
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// fit fills in the parts of a plan.
func (l *Link) fit(p *Plan, m *bus.Message) *Refusal {
	content := m.Content
	fromPAP := content.Body != nil && content.Body.Type != ""
	if fromPAP && l.speaks(bus.PAP) {
		p.Parts[0] = bus.Content{Body: content.Body}
		return nil
	}

	if fromPAP && content.Text == "" {
		text, err := pagetext.Extract(content.Body.Type, content.Body.Data, l.MaxDepth)
		if err == nil {
			content = bus.Content{Text: text}
		} else if !errors.Is(err, pagetext.ErrNotText) {
			return untranslatable(err)
		}
	}
	if content.Text != "" || content.Body == nil {
		return l.fitText(p, m, content)
	}
	if !l.Binary {
		return Refuse(pap.CodeCapabilitiesNotSupported, wctp.CodeBinaryNotSupported, "Link %s takes only text", l.Name)
	}
	p.Parts[0] = bus.Content{Body: content.Body}
	return nil
}

func (l *Link) fitText(p *Plan, m *bus.Message, content bus.Content) *Refusal {
	text, choices, err := l.fitCharacters(p, content)
	if err != nil {
		return untranslatable(err)
	}
	if l.speaks(bus.PAP) {
		text, choices = withChoices(text, choices), nil
	}

	texts, refusal := l.divide(p, m, text)
	if refusal != nil {
		return refusal
	}
	p.Parts = make([]bus.Content, len(texts))
	for i, text := range texts {
		p.Parts[i].Text = text
	}
	p.Parts[len(texts)-1].Choices = choices // the question is whole only by then
	return nil
}

func (l *Link) rules() pagetext.Rules { return pagetext.Rules{UTF8: l.UTF8, Mark: l.Mark} }

// fitCharacters returns a text and its choices in the characters that the link
// takes, and notes the changes in the plan.
func (l *Link) fitCharacters(p *Plan, content bus.Content) (string, []bus.Choice, error) {
	text, changes, err := l.rules().Fit(content.Text)
	if err != nil {
		return "", nil, err
	}
	all := tally{}
	all.add(changes)
	choices := make([]bus.Choice, len(content.Choices))
	lossy := map[string]string{} // the original of each choice that has lost something
	for i, c := range content.Choices {
		choices[i] = c
		if choices[i].Text, changes, err = l.rules().Fit(c.Text); err != nil {
			return "", nil, err
		}
		all.add(changes)
		if before, ok := lossy[choices[i].Text]; ok && before != c.Text {
			return "", nil, errors.New("two choices would look alike")
		} else if changes[pagetext.Omitted]+changes[pagetext.Replaced] > 0 {
			lossy[choices[i].Text] = c.Text
		}
		choices[i].Reply, _ = pagetext.Mend(c.Reply) // No device shows it, but XML must carry it.
	}
	p.Changes, p.Terms.Marked = all.list(l.Name), len(all) > 0
	return text, choices, nil
}

// divide makes a text fit the link's length.
func (l *Link) divide(p *Plan, m *bus.Message, text string) ([]string, *Refusal) {
	length := utf8.RuneCountInString(text)
	switch {
	case l.MaxLength == 0 || length <= l.MaxLength:
		return []string{text}, nil
	case l.Truncate && !m.Options.NoTruncation:
		if text, p.Truncated = pagetext.Truncate(text, l.MaxLength); strings.Trim(text, ". ") == "" {
			return nil, tooLong("The text has %d characters, and cannot be cut safely to link %s's %d", length, l.Name, l.MaxLength)
		}
		return []string{text}, nil
	case l.Truncate || l.MaxParts < 2:
		return nil, tooLong("The text has %d characters, and link %s takes %d", length, l.Name, l.MaxLength)
	}
	texts, err := pagetext.Split(text, l.MaxLength, l.MaxParts, m.Options.Preformatted)
	if err != nil {
		return nil, tooLong("The text has %d characters, and does not fit link %s's %d parts of %d: %v", length, l.Name, l.MaxParts, l.MaxLength, err)
	}
	return texts, nil
}

// withChoices appends choices as numbered lines, for a network that has none.
func withChoices(text string, choices []bus.Choice) string {
	var b strings.Builder
	b.WriteString(text)
	for i, c := range choices {
		b.WriteString("\n" + strconv.Itoa(i+1) + ") " + c.Text)
	}
	return b.String()
}

func untranslatable(err error) *Refusal {
	return Refuse(pap.CodeTransformationFailure, wctp.CodeFunctionNotSupported, "The content cannot be sent faithfully: %v", err)
}

func tooLong(format string, args ...any) *Refusal {
	return Refuse(pap.CodeCapabilitiesNotSupported, wctp.CodeMessageTooLong, format, args...)
}
