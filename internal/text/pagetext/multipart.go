package pagetext

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/pap"
)

const (
	maxEntities = 64 // in all the multiparts of one content
	maxLevels   = 4
)

// multipart reads one of the alternatives, or else every part.
func (x *extractor) multipart(whole pap.Entity, level int) (string, error) {
	if level >= maxLevels {
		return "", fmt.Errorf("multiparts are nested more than %d deep", maxLevels)
	}
	parts, err := whole.Parts(pap.ReadOptions{MaxParts: maxEntities})
	switch x.parts += len(parts); {
	case err != nil:
		return "", err
	case x.parts > maxEntities:
		return "", fmt.Errorf("the content has more than %d parts", maxEntities)
	case len(parts) == 0:
		return "", errors.New("the multipart has no part")
	case whole.MediaType() == "multipart/alternative":
		return x.bestPart(parts, level+1)
	default:
		return x.allParts(parts, level+1)
	}
}

// bestPart returns the last alternative that can be read, which is the most
// faithful one (RFC 2046, section 5.1.4).
func (x *extractor) bestPart(parts []pap.Entity, level int) (string, error) {
	var fault, binary error
	for i, part := range slices.Backward(parts) {
		switch text, err := x.entity(part.ContentType, part.Body, level); {
		case errors.Is(err, ErrNotText):
			binary = err
		case err != nil:
			fault = cmp.Or(fault, fmt.Errorf("part %d: %w", i+1, err))
		case text != "":
			return text, nil
		}
	}
	return "", cmp.Or(fault, binary)
}

// allParts puts each part on its own lines. One binary part makes the whole
// binary, whatever is wrong with the others.
func (x *extractor) allParts(parts []pap.Entity, level int) (string, error) {
	var (
		texts []string
		fault error
	)
	for i, part := range parts {
		switch text, err := x.entity(part.ContentType, part.Body, level); {
		case errors.Is(err, ErrNotText):
			return "", err
		case err != nil:
			fault = cmp.Or(fault, fmt.Errorf("part %d: %w", i+1, err))
		case text != "":
			texts = append(texts, text)
		}
	}
	if fault != nil {
		return "", fault
	}
	return strings.Join(texts, "\n"), nil
}
