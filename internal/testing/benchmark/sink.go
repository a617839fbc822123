package main

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os/exec"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

// patience bounds every wait.
const patience = 3 * time.Minute

// arrivals notes when each page first came. A repeat does not count.
type arrivals struct {
	mu    sync.Mutex
	times map[string]time.Time
	last  time.Time
}

func (a *arrivals) add(key string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.times == nil {
		a.times = map[string]time.Time{}
	}
	if _, seen := a.times[key]; !seen {
		a.last = time.Now()
		a.times[key] = a.last
	}
}

func (a *arrivals) count() (int, time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.times), a.last
}

// take returns when a page came, if it has, and forgets it.
func (a *arrivals) take(key string) (time.Time, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	at, ok := a.times[key]
	delete(a.times, key)
	return at, ok
}

// clear forgets every page.
func (a *arrivals) clear() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.times = nil
}

// of waits for one page, and returns when it came.
func (a *arrivals) of(ctx context.Context, key string) (at time.Time, err error) {
	err = await(ctx, "page "+key, func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		at = a.times[key]
		return !at.IsZero()
	})
	return at, err
}

// rate sends requests, and returns the pages a second from the first request
// until the last of the given number of pages has come.
func (a *arrivals) rate(ctx context.Context, url string, requests []request, pages int) (float64, error) {
	return a.rateOf(ctx, pages, func() error { return flood(ctx, url, requests) })
}

// rateOf is like rate for any way of sending.
func (a *arrivals) rateOf(ctx context.Context, pages int, send func() error) (float64, error) {
	// Otherwise the last contestant's files are written in this one's time.
	if err := exec.CommandContext(ctx, "sync").Run(); err != nil {
		return 0, err
	}
	before, _ := a.count()
	start := time.Now()
	if err := send(); err != nil {
		return 0, err
	}
	err := await(ctx, "the last page", func() bool {
		n, _ := a.count()
		return n >= before+pages
	})
	_, last := a.count()
	return float64(pages) / last.Sub(start).Seconds(), err
}

func await(ctx context.Context, what string, condition func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for !condition() {
		select {
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		case <-time.After(5 * time.Millisecond):
		}
	}
	return nil
}

// sink is a carrier that, like fakesmsc, takes every page and does nothing more.
type sink struct {
	net.Listener
	arrivals
	URL    string
	answer []byte
	gate   sync.RWMutex // while it is locked, no page is taken
}

func newSink() (*sink, error) {
	confirmation, err := (&wctp.Document{Operation: &wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")}}).Marshal(wctp.WriteOptions{})
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &sink{Listener: listener, URL: "http://" + listener.Addr().String()}
	s.answer = fmt.Appendf(nil, "HTTP/1.1 200 OK\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", wctp.ContentType, len(confirmation), confirmation)
	go func() {
		for conn, err := s.Accept(); err == nil; conn, err = s.Accept() {
			go s.serve(conn)
		}
	}()
	return s, nil
}

// serve answers until the gateway hangs up.
func (s *sink) serve(conn net.Conn) {
	defer conn.Close()
	requests := wire{Reader: bufio.NewReader(conn)}
	for body, err := requests.next(); err == nil; body, err = requests.next() {
		s.gate.RLock()
		if recipient, ok := attribute(body, "recipientID"); ok {
			s.add(recipient)
		}
		s.gate.RUnlock()
		_, _ = conn.Write(s.answer) // the next read fails too
	}
}
