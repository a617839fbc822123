// Package watch finds the trouble that a link's answers do not show: it sends
// pages of the gateway's own, and notices when a link's receipts have stopped.
//
// # Failure rules
//
// It only warns. No link is taken to be down for what is found here, since a
// pager that is switched off looks the same.
package watch

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// Protocol is what the gateway's own pages are said to have come in.
const Protocol bus.Protocol = "test"

// The accounts of the gateway's own pages. No configured one can have such a name.
const (
	TestAccount      = "(test)"
	HeartbeatAccount = "(heartbeat)"
)

// Page is a page of the gateway's own. It asks for a receipt, and never takes a
// fallback, which would hide the fault that it is meant to find.
type Page struct {
	Account, To, Text string
	Link              string        // empty for that of the recipient's route
	Key               string        // if set, a second page with it gives [bus.ErrDuplicate]
	Life              time.Duration // until its deadline
}

// Send submits the page as any other is.
func (p Page) Send(ctx context.Context, in *intake.Intake) (bus.ID, error) {
	setup := in.Setup.Load()
	m := &bus.Message{
		Kind: bus.KindPage, Sender: bus.Sender{Protocol: Protocol, Reference: p.Key},
		Recipients: []bus.Recipient{setup.Recipient(bus.PAP, p.To)}, Content: bus.Content{Text: p.Text},
		Options: bus.Options{Confirm: bus.ConfirmPreferred, NotAfter: time.Now().Add(p.Life).UTC()},
	}
	_, err := in.Submit(ctx, setup, &config.Account{Name: p.Account}, intake.Submission{Message: m, Key: p.Key, Link: p.Link})
	return m.ID, err
}
