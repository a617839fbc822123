package lease

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

const (
	quickBeat = 50 * time.Millisecond
	patience  = 20 * time.Second
)

func newLease(t *testing.T, conn *nats.Conn, beat time.Duration) *Lease {
	t.Helper()
	store, err := bus.Open(t.Context(), conn, bus.StoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return New(store, beat, slog.New(slog.DiscardHandler))
}

// run takes part in the lease until stop. Each term comes as its context.
func run(t *testing.T, l *Lease) (terms <-chan context.Context, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	began, done := make(chan context.Context, 100), make(chan struct{})
	go func() {
		defer close(done)
		l.Run(ctx, func(term context.Context) {
			began <- term
			<-term.Done()
		})
	}()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return began, stop
}

func await[T any](t *testing.T, what string, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatalf("gave up waiting for %s", what)
		panic("unreachable")
	}
}

// overwrite writes the register behind the back of its holder.
func overwrite(t *testing.T, l *Lease, holder string) {
	t.Helper()
	for {
		_, revision, err := l.register.Get(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if _, err := l.register.Put(t.Context(), claim{holder}, revision); err == nil {
			return
		}
	}
}

func TestAReleasedLeaseIsTakenWithoutTheWait(t *testing.T) {
	t.Parallel()
	conn := natstest.Start(t)
	first, stop := run(t, newLease(t, conn, time.Hour))
	term := await(t, "the first term", first)
	stop()
	if term.Err() == nil {
		t.Error("the term outlived the lease")
	}
	second, _ := run(t, newLease(t, conn, time.Hour))
	await(t, "the second term", second)
}

func TestALeaseThatIsHeldIsNotTaken(t *testing.T) {
	t.Parallel()
	conn := natstest.Start(t)
	holder, _ := run(t, newLease(t, conn, time.Hour))
	await(t, "the term", holder)

	ctx, cancel := context.WithTimeout(t.Context(), 4*quickBeat)
	defer cancel()
	if _, _, ok := newLease(t, conn, time.Hour).acquire(ctx); ok {
		t.Error("two gateways hold the lease")
	}
}

func TestTheLeaseOfADeadHolderIsTakenOnceItHasLapsed(t *testing.T) {
	t.Parallel()
	l := newLease(t, natstest.Start(t), quickBeat)
	overwrite(t, l, "dead")
	start := time.Now()
	terms, _ := run(t, l)
	await(t, "the takeover", terms)
	if waited := time.Since(start); waited <= holdBeats*quickBeat { // a slow machine only waits longer
		t.Errorf("taken after %v, while its holder might still be sending", waited)
	}
}

func TestATermEndsWhenNATSIsOutOfReach(t *testing.T) {
	t.Parallel()
	conn := natstest.Start(t)
	terms, _ := run(t, newLease(t, conn, quickBeat))
	term := await(t, "the term", terms)
	conn.Close()
	await(t, "the end of the term", term.Done())
}

func TestRenewalTellsItsOwnWriteFromAnothers(t *testing.T) {
	t.Parallel()
	l := newLease(t, natstest.Start(t), time.Hour)
	revision, _, _ := l.acquire(t.Context())

	overwrite(t, l, l.name) // as a renewal does whose answer is lost
	revision, err := l.renew(t.Context(), revision)
	if err != nil {
		t.Fatalf("after its own write: %v", err)
	}
	overwrite(t, l, "another")
	if _, err := l.renew(t.Context(), revision); !errors.Is(err, errTaken) {
		t.Errorf("after another's write: %v, want %v", err, errTaken)
	}
}
