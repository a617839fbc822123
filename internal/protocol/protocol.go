// Package protocol holds what the protocols in the folders below it share: the
// way of a request from its credentials to the store, and the conversions between
// the engine and package translate.
package protocol

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
)

// Endpoint is a protocol in which the gateway takes requests. If the gateway can
// also send in it, it is an [engine.Protocol] as well.
type Endpoint interface {
	Name() bus.Protocol
	// Serves reports whether a path of the public listener is this protocol's.
	Serves(path string) bool
	Handler(*Host) http.Handler
}

// Host is what the gateway gives its endpoints to work with.
type Host struct {
	Intake  *intake.Intake
	Notices Notices
	Bodies  *httpd.Bodies
	Metrics *metrics.Metrics
	Log     *slog.Logger
	// Rehearsal is nil in a gateway. With it, Intake has no store.
	Rehearsal *Rehearsal
	// KeepRefusal, if set, is told of each refusal. It must not wait.
	KeepRefusal func(Refusal)
}

// Notices is the dispatcher's view of what is owed to accounts.
type Notices interface {
	// Held returns the oldest notices that wait for an account to poll.
	Held(ctx context.Context, account string, limit int) ([]bus.NoticeNumber, error)
	// Return ends the back-off of an account's callbacks.
	Return(ctx context.Context, account string) error
}

// IsPath reports whether a path is one of the given names, in any letter case and
// with any slashes around it.
func IsPath(path string, names ...string) bool {
	return slices.Contains(names, strings.ToLower(strings.Trim(path, "/")))
}

// Directions tell someone who has come to the wrong place where the endpoints are.
const Directions = "This is a paging gateway. POST PAP to /pap, WCTP to /wctp, and JSON to /v1/messages.\n"

// The WWW-Authenticate header of an HTTP 401, and its reason.
const (
	Challenge     = `Basic realm="Pagebridge", charset="UTF-8"`
	WrongPassword = "The user name or the password is missing or wrong"
)

// OnlyPost answers every other method with 405.
func OnlyPost(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			next(w, r)
			return
		}
		w.Header().Set("Allow", http.MethodPost)
		httpd.Reply(w, http.StatusMethodNotAllowed, "text/plain; charset=utf-8", []byte(Directions))
	})
}
