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

	"github.com/pagebridge/pagebridge/internal/terminal"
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

	fmt.Fprint(opts.Out, terminal.Block(invitation(s.gateway.URL(), s.gateway.AdminURL(), s.appURL), ""))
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

func invitation(gateway, console, app string) string {
	return fmt.Sprintf(`
The gateway stays up, and prints pages and results as they arrive.

  Console  %[2]s/
  Account  %[4]s, password %[5]s, sender ids *@hospital.example
  Pagers   bridge simulate carrier --help lists those that fail, and how

Send a PAP push (each needs a push-id of its own):

curl -u %[4]s:%[5]s %[1]s/pap -H 'Content-Type: multipart/related' \
  --form-string 'control=<pap><push-message push-id="try-1" ppg-notify-requested-to="%[3]s/results"><address address-value="WAPPUSH=5550100/TYPE=USER@gateway"/><quality-of-service delivery-method="confirmed"/></push-message></pap>' \
  --form-string 'content=Bed 4: please call the lab'

Ask what became of it:

curl -u %[4]s:%[5]s %[1]s/pap -H 'Content-Type: application/xml' \
  -d '<pap><statusquery-message push-id="try-1"/></pap>'

Send a WCTP message to a handset:

curl %[1]s/wctp -H 'Content-Type: text/xml' \
  -d '<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-SubmitClientMessage><wctp-SubmitClientHeader><wctp-ClientOriginator senderID="%[6]s" miscInfo="%[5]s"/><wctp-ClientMessageControl notifyWhenDelivered="true"/><wctp-Recipient recipientID="7700900123"/></wctp-SubmitClientHeader><wctp-Payload><wctp-Alphanumeric>Theatre 2 is ready</wctp-Alphanumeric></wctp-Payload></wctp-SubmitClientMessage></wctp-Operation>'

Ctrl-C stops the demo and removes its store.

`, gateway, console, app, user, password, senderID)
}
