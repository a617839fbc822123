package simulation

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"strconv"
	"strings"
	"time"
)

// exchange is how a peer deals with a request of the gateway.
type exchange struct {
	*fault // nil if all goes well
	answer []byte
	took   time.Duration
	// over, if set, is called under the lock when the gateway stops waiting.
	over func(answered bool)
}

// RoundTrip carries a request of one life of a gateway to a peer or an account.
func (l *life) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := r.Context().Err(); err != nil {
		return nil, err // net/http takes no connection for such a request either
	}
	trace := httptrace.ContextClientTrace(r.Context())
	trace.GetConn(r.URL.Host)
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}

	w := l.w
	w.mu.Lock()
	defer w.mu.Unlock()
	weather, serve := w.host(r)
	if weather.outageAt(w.now()) != unreachable {
		w.unlocked(func() { trace.GotConn(httptrace.GotConnInfo{}) })
	}
	if l.dead || r.Context().Err() != nil {
		return nil, cmp.Or(r.Context().Err(), errDead)
	}
	w.caller = l
	x := serve(r, body)
	f := cmp.Or(x.fault, &fault{})
	if f.hangs {
		x.took = runEnds
	}
	w.unlocked(func() { err = wait(r.Context(), x.took) })
	switch {
	case l.dead:
		err = errDead
	case err == nil && (f.unreachable || f.drops):
		err = errors.New("the peer " + f.name)
	}
	if x.over != nil {
		x.over(err == nil)
	}
	if err != nil {
		return nil, err
	}

	if f.body != "" {
		x.answer = []byte(f.body)
	}
	response := &http.Response{StatusCode: cmp.Or(f.status, http.StatusOK), Header: http.Header{}, Body: io.NopCloser(bytes.NewReader(x.answer))}
	if f.retryAfter > 0 {
		response.Header.Set("Retry-After", strconv.Itoa(int(f.retryAfter.Seconds())))
	}
	return response, nil
}

// host returns the peer or the account that a request is for.
func (w *world) host(r *http.Request) (weather, func(*http.Request, []byte) exchange) {
	host := strings.TrimSuffix(r.URL.Host, ".example")
	for _, p := range w.peers {
		if p.name == host {
			return p.weather, p.serve
		}
	}
	for _, a := range w.accounts {
		if string(a.kind) == host {
			return a.weather, a.serve
		}
	}
	panic("the gateway posted to " + r.URL.String())
}

// post sends a request to any gateway, as a load balancer would. It returns nil
// if no answer came.
func (w *world) post(d dice, path, user, contentType string, body []byte) []byte {
	w.sleep(d.between(time.Millisecond, 5*time.Millisecond))
	l := pick(d, w.nodes...).life
	if l == nil || l.handler == nil || l.dead {
		return nil
	}
	r, _ := http.NewRequestWithContext(w.ctx, http.MethodPost, "http://gateway.example"+path, bytes.NewReader(body))
	r.Header.Set("Content-Type", contentType)
	if user != "" {
		r.SetBasicAuth(user, password)
	}
	answer := httptest.NewRecorder()
	w.unlocked(func() { l.handler.ServeHTTP(answer, r) })
	if l.dead {
		return nil
	}
	return answer.Body.Bytes()
}

// must is for what fails only through a mistake in the simulation, or through a
// document of the gateway that its own packages cannot read.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
