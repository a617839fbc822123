// Package demo runs the real gateway between a simulated carrier, a simulated
// push proxy and an application, all over HTTP, and prints what each receives.
//
// # Failure rules
//
// Every line of a journey is made from what a party really received. One that
// is not what the gateway promises, or that does not come, ends the demo with an
// error. However it ends, the temporary store is removed.
package demo

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"

	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// The demo's only account.
const (
	user     = "dispatch"
	password = "demo"
	senderID = "ward7@hospital.example"
)

// Options say how the demo runs.
type Options struct {
	Listen, AdminListen string
	// Once ends the demo after its journeys.
	Once bool
	Out  io.Writer
	Log  *slog.Logger

	// tamper lets a test stand between the gateway and its links.
	tamper func(http.Handler) http.Handler
}

// Run plays the journeys and then, unless it is to run once, prints what arrives
// until ctx ends.
func Run(ctx context.Context, opts Options) error {
	s, err := open(ctx, opts)
	if err != nil {
		return err
	}
	defer s.close()

	s.out.Linef("Pagebridge runs at %s, between a simulated WCTP carrier", s.gateway.URL())
	s.out.Linef("(recipients 555...) and a simulated PAP push proxy (all others).")
	for i, j := range journeys {
		s.out.Linef("")
		s.out.Linef("%d. %s", i+1, j.title)
		if err := j.play(ctx, s); err != nil {
			if ctx.Err() != nil && !opts.Once {
				return nil
			}
			return fmt.Errorf("journey %d went wrong: %w", i+1, err)
		}
	}
	s.out.Linef("")
	s.out.Linef("All %d journeys ended as they should.", len(journeys))
	if opts.Once {
		return nil
	}

	fmt.Fprint(opts.Out, terminal.Block(invitation(s.gateway.URL(), s.gateway.AdminURL()), ""))
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-s.gateway.Failed():
			return err
		case e := <-s.events:
			s.print(e)
		}
	}
}
