package bus_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

func referenced(t *testing.T, s *bus.Store, address string, want ...string) {
	t.Helper()
	var got []string
	for m, err := range s.Referenced(t.Context(), "ward", "m1", address) {
		must.Succeed(t, err)
		got = append(got, m.Content.Text)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the pages to %s (-want +got):\n%s", address, diff)
	}
}

func wctpPage(reference, text string, change ...func(*bus.Message)) *bus.Message {
	m := page(1)
	m.Sender, m.Content.Text, m.Recipients[0].Address = bus.Sender{Protocol: bus.WCTP, Reference: reference}, text, "5550100"
	for _, c := range change {
		c(m)
	}
	return m
}

func TestPagesAreFoundByReferenceNewestFirst(t *testing.T) {
	t.Parallel()
	nc := natstest.Start(t)
	writer, reader := open(t, nc, bus.StoreOptions{}), open(t, nc, bus.StoreOptions{})
	referenced(t, reader, "5550100")

	old := accept(t, writer, wctpPage("m1", "old"))
	update(t, writer, old, 0, bus.Cancel{})
	horizon := time.Now()
	accept(t, writer, wctpPage("m1", "another account's", func(m *bus.Message) { m.Account = "lab" }))
	accept(t, writer, wctpPage("m1", "a push", func(m *bus.Message) { m.Sender.Protocol = bus.PAP }))
	accept(t, writer, wctpPage("m1", "an update", func(m *bus.Message) { m.Kind = bus.KindUpdate }))
	accept(t, writer, wctpPage("M1", "another id"))
	referenced(t, reader, "5550100", "old")

	// Enough follows for the newer page to be in another stretch of the index.
	for i := range 1 << 14 {
		must.Succeed(t, nc.Publish(fmt.Sprint("pagebridge.events.filler.ward.", i%10), []byte("{}")))
	}
	accept(t, writer, wctpPage("m1", "new", func(m *bus.Message) { m.Recipients[0].Group = "Night" }))
	for _, s := range []*bus.Store{reader, writer} {
		referenced(t, s, "5550100", "new", "old")
		referenced(t, s, "night", "new")
		referenced(t, s, "5550101")
	}

	_, err := reader.Sweep(t.Context(), horizon)
	must.Succeed(t, err)
	referenced(t, reader, "5550100", "new")
}
