package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// stepInterval is how often a test page is asked after.
const stepInterval = 200 * time.Millisecond

func testCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test RECIPIENT",
		Short: "Send a test page, and show each step to its receipt",
		Long: `Send a real page from the gateway itself, and show each step to its receipt. Unlike
a probe, it proves the link's password and the way back for receipts.

The exit code is 0 if it is delivered. If the link is in trouble, or the time is up
before the page has left, the page is cancelled.`,
		Example: "  bridge test 5550100\n  bridge test 5550100 --link backup --wait 5m",
		Args:    oneArgument("a recipient"),
	}
	var page api.TestPage
	cmd.Flags().StringVar(&page.Link, "link", "", "send it on the link with this `NAME`, whatever the routes say")
	reasonFlag(cmd, &page.Reason)
	wait := cmd.Flags().Duration("wait", 2*time.Minute, "how long to wait for the receipt")
	asJSON := cmd.Flags().Bool("json", false, "print the API's JSON, at the end")
	operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		page.To = args[0]
		m, err := client.Test(ctx, page)
		if err != nil {
			return err
		}
		steps := stepPrinter{cmd: cmd, quiet: *asJSON}
		steps.say("Test page " + string(m.ID))
		if m, err = follow(ctx, client, m, time.Now().Add(*wait), &steps); err == nil && *asJSON {
			err = terminal.JSON(cmd.OutOrStdout(), m)
		}
		if err != nil {
			return err
		}
		return conclude(ctx, client, &m.Timelines[0])
	})
	return cmd
}

// follow returns the page once it has ended or met trouble, or the time is up.
func follow(ctx context.Context, client *api.Client, m *api.Message, until time.Time, steps *stepPrinter) (_ *api.Message, err error) {
	for err == nil {
		t := &m.Timelines[0]
		steps.show(t)
		if t.Delivery.State != bus.Pending || slices.ContainsFunc(t.Entries, isTrouble) || time.Now().After(until) {
			return m, nil
		}
		time.Sleep(stepInterval)
		m, err = client.Message(ctx, string(m.ID), 0)
	}
	return nil, err
}

func isTrouble(e api.Entry) bool { return e.Verdict == bus.VerdictTrouble }

// conclude says why a test has failed, and keeps its page from going out later.
func conclude(ctx context.Context, client *api.Client, t *api.Timeline) error {
	d := &t.Delivery
	switch {
	case d.State == bus.Delivered && !d.FailedLate:
		return nil
	case d.State != bus.Pending:
		return fmt.Errorf("the test page ended as %s: %s", d.Standing(), d.Summary)
	}
	failure := errors.New("the test page has not arrived. " + localized(d.Waiting))
	if slices.ContainsFunc(t.Entries, func(e api.Entry) bool { return e.Verdict == bus.VerdictTaken }) {
		return fmt.Errorf("%w\nThe link has it. If the pager does too, check public_url and the link's mode", failure)
	}
	_, err := client.Cancel(ctx, string(d.Message), api.Selection{Reason: "the test has failed"})
	return errors.Join(failure, err)
}

// stepPrinter prints each entry of a growing timeline once.
type stepPrinter struct {
	cmd   *cobra.Command
	quiet bool
	shown []step
}

// step tells entries apart. Their places change as failures are folded.
type step struct {
	at   int64
	kind api.EntryType
}

func (p *stepPrinter) show(t *api.Timeline) {
	for _, e := range t.Entries {
		if s := (step{e.Time.UnixNano(), e.Type}); !slices.Contains(p.shown, s) {
			p.shown = append(p.shown, s)
			p.say(e.Time.Local().Format("15:04:05.000 MST") + "  " + describeEntry(e) + codes(e))
		}
	}
}

func codes(e api.Entry) (text string) {
	if e.PAP != nil {
		text += " [PAP " + e.PAP.String() + "]"
	}
	if e.WCTP != nil {
		text += " [WCTP " + e.WCTP.String() + "]"
	}
	return text
}

func (p *stepPrinter) say(line string) {
	if !p.quiet {
		fmt.Fprintln(p.cmd.OutOrStdout(), terminal.Line(line))
	}
}
