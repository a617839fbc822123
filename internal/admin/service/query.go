package service

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
)

// maxPattern is twice the longest address.
const maxPattern = 1024

var errCursor = api.Errorf(http.StatusBadRequest, "the cursor is not the next of an earlier page")

// compile turns all of a query but its cursor into the history's terms.
func (svc *Service) compile(ctx context.Context, q api.Query) (query *history.Query, err error) {
	query = &history.Query{ID: q.ID, Reference: q.Reference, Account: q.Account, Link: q.Link}
	switch q.State {
	case api.StateFailed:
		query.Classes = []history.Class{history.Failed}
	case api.StateUnconfirmed:
		query.Classes = []history.Class{history.Unconfirmed}
	case api.StateUnnotified:
		query.Unnotified = true
	default:
		query.State = bus.State(q.State)
	}
	if query.Period, err = period(q); err != nil {
		return nil, err
	}
	if query.Recipients, err = recipientPatterns(q.Recipient); err != nil {
		return nil, err
	}
	if ticket, ok := svc.Store.Redeem(q.ID); ok {
		query.Ticket = &ticket
	}
	if text := cmp.Or(q.ID, q.Reference); text != "" {
		query.Known, err = svc.resolve(ctx, text, q.Account)
	}
	return query, err
}

func period(q api.Query) (api.Period, error) {
	zone, err := q.Location()
	if err != nil {
		return api.Period{}, err
	}
	return q.Period(time.Now().In(zone))
}

// recipientPatterns takes a recipient as routes see it, as a PAP address, or as
// people write a telephone number.
func recipientPatterns(text string) ([]config.Pattern, error) {
	if text == "" {
		return nil, nil
	}
	if len(text) > maxPattern {
		return nil, api.Errorf(http.StatusBadRequest, "recipient is longer than %d bytes", maxPattern)
	}
	neutral := text
	if strings.Trim(text, "0123456789*+-.() ") == "" {
		neutral = numberMarks.Replace(text)
	} else if address, err := pap.ParseAddress(text); err == nil {
		neutral = address.Recipient()
	}
	return slices.Compact([]config.Pattern{config.Pattern(text), config.Pattern(neutral)}), nil
}

var numberMarks = strings.NewReplacer("+", "", "-", "", ".", "", "(", "", ")", "", " ", "")

const placeFormat = "%d-%d-%d"

func cursor(p history.Place) string {
	return fmt.Sprintf(placeFormat, p.Accepted, p.Message, p.Recipient)
}

func parsePlace(text string) (p history.Place, err error) {
	if _, _ = fmt.Sscanf(text, placeFormat, &p.Accepted, &p.Message, &p.Recipient); text != "" && (cursor(p) != text || int64(p.Message) < 0) {
		return p, errCursor
	}
	return p, nil
}

const notePlaceFormat = "%d-%d"

// noteCursor returns "" for the zero place.
func noteCursor(p history.NotePlace) string {
	if p == (history.NotePlace{}) {
		return ""
	}
	return fmt.Sprintf(notePlaceFormat, p.Time, p.Nonce)
}

func compileNotes(q api.Query) (query history.NoteQuery, err error) {
	query = history.NoteQuery{ID: q.ID, Reference: q.Reference, Account: q.Account, Link: q.Link, Operator: q.Operator}
	if _, _ = fmt.Sscanf(q.Cursor, notePlaceFormat, &query.Before.Time, &query.Before.Nonce); noteCursor(query.Before) != q.Cursor {
		return query, errCursor
	}
	if query.Recipients, err = recipientPatterns(q.Recipient); err == nil {
		query.Period, err = period(q)
	}
	return query, err
}
