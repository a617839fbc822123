package intake

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

func TestRequestIsARetryForTenMinutesExactly(t *testing.T) {
	t.Parallel()
	in := Intake{Store: openStore(t)}
	start := time.Now().Add(time.Hour).Truncate(10 * time.Minute)
	for _, into := range []time.Duration{0, 4 * time.Minute, 10*time.Minute - 1} {
		accept := func(after time.Duration) bus.ID {
			m := &bus.Message{Kind: bus.KindInbound, Account: "ward", Accepted: start.Add(into + after), Recipients: []bus.Recipient{{To: "desk"}}}
			if err := in.acceptOnce(t.Context(), m, []byte(into.String()), engine.RetryWindow); err != nil {
				t.Fatal(err)
			}
			return m.ID
		}
		first, within, past := accept(0), accept(10*time.Minute-1), accept(10*time.Minute)
		if retried := accept(20*time.Minute - 1); within != first || past == first || retried != past {
			t.Errorf("%s into ten minutes of the clock, the ids are %s, %s, %s and %s", into, first, within, past, retried)
		}
	}
}

func openStore(t *testing.T) *bus.Store {
	t.Helper()
	store, err := bus.Open(t.Context(), natstest.Start(t), bus.StoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return store
}
