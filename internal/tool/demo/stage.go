package demo

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/tool/sim"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

const configuration = `
listen: %[1]q
admin_listen: %[2]q
show_text: true
accounts:
  - name: ` + user + `
    password: ` + password + `
    sender_ids: ["*@hospital.example"]
    callbacks: ["%[3]s/"]
    wctp_url: %[3]s/wctp
    webhook: {url: "%[3]s/events", secret: %[6]q}
links:
  - {name: carrier, protocol: wctp, url: "%[4]s/wctp", version: ihe-v1r2, sender_id: bridge@hospital.example, max_length: 240}
  - {name: ppg, protocol: pap, url: "%[5]s/pap", version: "2.0"}
routes:
  - {match: "555*", link: carrier}
  - {match: "*", link: ppg}
`

const stopTimeout = 5 * time.Second

// event is something that a party received.
type event struct {
	party string
	about string // the recipient on a link, and the sender's own id elsewhere
	gist  string // what a journey checks
	more  string // what is only shown
}

// stage is the gateway and its peers.
type stage struct {
	gateway *gateway.Gateway
	appURL  string
	client  *http.Client
	out     *terminal.Printer
	log     *slog.Logger

	events  chan event    // in the order in which they happened
	closing chan struct{} // closed once nobody reads events
	undo    []func(context.Context)
}

func open(ctx context.Context, opts Options) (*stage, error) {
	s := &stage{
		client: httpd.NewClient(nil, 1), out: terminal.NewPrinter(opts.Out), log: opts.Log,
		events: make(chan event, 256), closing: make(chan struct{}),
	}
	if err := s.start(ctx, opts); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *stage) start(ctx context.Context, opts Options) error {
	dir, err := os.MkdirTemp("", "pagebridge-demo-")
	if err != nil {
		return fmt.Errorf("make the temporary store: %w", err)
	}
	s.undo = append(s.undo, func(context.Context) {
		if err := os.RemoveAll(dir); err != nil {
			s.log.Warn("the temporary store was not removed", "error", err)
		}
	})

	paged := func(p carrier.Page) { s.tell(event{party: "carrier", about: p.Recipient, gist: sim.Page(p)}) }
	pushed := func(p ppg.Push) { s.tell(event{party: "push proxy", about: p.Recipient, gist: sim.Push(p)}) }
	updated := func(u carrier.Update) {
		s.tell(event{party: "carrier", about: u.Recipient.RecipientID, gist: sim.Update(u)})
	}
	pagers := carrier.New(carrier.Options{OnPage: paged, OnRefused: paged, OnUpdate: updated})
	handsets := ppg.New(ppg.Options{OnPush: pushed})
	s.undo = append(s.undo, func(context.Context) { pagers.Close(); handsets.Close() })

	var urls [3]string
	for i, handler := range [...]http.Handler{s.application(), pagers, handsets} {
		if opts.tamper != nil && i > 0 {
			handler = opts.tamper(handler)
		}
		if urls[i], err = s.serve(handler); err != nil {
			return err
		}
	}
	s.appURL = urls[0]

	secret := bus.NewID() + bus.NewID()
	cfg, err := gateway.ParseConfig(fmt.Appendf(nil, configuration, opts.Listen, opts.AdminListen, urls[0], urls[1], urls[2], secret), dir)
	if err != nil {
		return fmt.Errorf("the demo's configuration: %w", err)
	}
	if s.gateway, err = gateway.Start(ctx, cfg, s.log); err != nil {
		return err
	}
	s.undo = append(s.undo, s.gateway.Stop)
	return nil
}

// serve runs a peer on a free port, and returns its URL.
func (s *stage) serve(handler http.Handler) (string, error) {
	server, err := httpd.Listen("127.0.0.1:0", httpd.Options{Log: s.log})
	if err != nil {
		return "", err
	}
	go func() {
		if err := server.Serve(handler); err != nil {
			s.log.Error("a simulated peer has stopped", "error", err)
		}
	}()
	s.undo = append(s.undo, func(ctx context.Context) { _ = server.Shutdown(ctx) })
	return "http://" + server.Addr().String(), nil
}

func (s *stage) close() {
	close(s.closing)
	s.client.CloseIdleConnections()
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	for _, undo := range slices.Backward(s.undo) {
		undo(ctx)
	}
}

func (s *stage) tell(e event) {
	select {
	case s.events <- e:
	case <-s.closing:
	}
}

func (s *stage) print(e event) {
	if e.more != "" {
		e.gist += " (" + e.more + ")"
	}
	s.out.Linef("   %-11s %s", e.party, e.gist)
}
