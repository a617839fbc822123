package jsonapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
)

// problem is an error in the form of RFC 9457. Its type is always about:blank,
// so its title is that of its status (4.2.1).
type problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	// The codes are set where a sender of PAP or WCTP would have been refused too.
	PAPCode  int `json:"pap_code,omitempty"`
	WCTPCode int `json:"wctp_code,omitempty"`
}

func (p *problem) Error() string { return p.Detail }

func problemf(status int, format string, args ...any) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...)}
}

// statusOf gives the HTTP status for the engine's reasons. Any other reason means
// that the request is in order but the page cannot be carried, which is 422.
var statusOf = map[engine.Reason]int{
	engine.Invalid:        http.StatusBadRequest,
	engine.TimesConflict:  http.StatusBadRequest,
	engine.TooFarAhead:    http.StatusBadRequest,
	engine.DeadlinePassed: http.StatusBadRequest,
	engine.Forbidden:      http.StatusForbidden,
	engine.UnknownMessage: http.StatusNotFound,
	engine.TooLarge:       http.StatusRequestEntityTooLarge,
	engine.OverRate:       http.StatusTooManyRequests,
	engine.Unavailable:    http.StatusServiceUnavailable,
}

// unreadable returns the problem for a body that could not be received.
func unreadable(err error) *problem {
	status := http.StatusBadRequest
	switch {
	case errors.Is(err, httpd.ErrTooLarge):
		status = http.StatusRequestEntityTooLarge
	case errors.Is(err, httpd.ErrBusy):
		status = http.StatusServiceUnavailable
	}
	return problemf(status, "%v", err)
}

// refuse records a refusal, and answers with it.
func refuse(w http.ResponseWriter, q *protocol.Request, err error) {
	p, ok := errors.AsType[*problem](err)
	if !ok {
		refusal := q.Explain(err)
		p = problemf(cmp.Or(statusOf[refusal.Reason], http.StatusUnprocessableEntity), "%s", refusal.Text)
		p.PAPCode, p.WCTPCode = refusal.PAP, refusal.WCTP
	}
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", protocol.Challenge)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	q.Refused(p.Status, p.Detail)
	reply(w, p.Status, "application/problem+json", p)
}
