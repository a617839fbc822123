package storedir_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// running is a store with its server.
type running struct {
	*bus.Store
	t      *testing.T
	dir    string
	server *natsd.Server
}

func start(t *testing.T, dir string) running {
	t.Helper()
	server, err := natsd.Open(t.Context(), config.NATS{Dir: dir, Sync: config.SyncInterval}, slog.New(slog.DiscardHandler))
	must.Succeed(t, err)
	t.Cleanup(server.Close)
	streams, err := server.Streams()
	must.Succeed(t, err)
	store, err := bus.OpenOn(t.Context(), streams, bus.StoreOptions{Sole: true, Gap: func(err error) { t.Error(err) }})
	must.Succeed(t, err)
	return running{store, t, dir, server}
}

// accept stores a page with that many bytes of text, and may cancel it.
func (r running) accept(size int, cancel bool) {
	m := &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: time.Now(), Content: bus.Content{Text: strings.Repeat("x", size)},
		Recipients: []bus.Recipient{{To: "5550100", Link: "metro", Deadline: time.Now().Add(time.Hour)}},
	}
	err := r.Accept(r.t.Context(), m)
	if cancel && err == nil {
		_, _, err = r.Update(r.t.Context(), m, m.Delivery(0), bus.Cancel{})
	}
	if err != nil {
		r.t.Error(err)
	}
}

// copyOf returns the directory as a kill would leave it, if the store is at rest.
func copyOf(t *testing.T, dir string) string {
	t.Helper()
	to := t.TempDir()
	for _, name := range []string{"jetstream", "spare"} {
		must.Succeed(t, os.CopyFS(filepath.Join(to, name), os.DirFS(filepath.Join(dir, name))))
	}
	edit(t, filepath.Join(dir, "witness"), filepath.Join(to, "witness"), bytes.Clone)
	return to
}

func edit(t *testing.T, from, to string, change func([]byte) []byte) {
	t.Helper()
	data, err := os.ReadFile(from)
	must.Succeed(t, err)
	must.Succeed(t, os.WriteFile(to, change(data), 0o600))
}

func block(dir string, number int) string {
	return filepath.Join(storedir.StreamDir(dir, storedir.Log), "msgs", fmt.Sprint(number, ".blk"))
}

func damageOf(t *testing.T, dir string) string {
	t.Helper()
	store, err := storedir.Inspect(t.Context(), dir)
	must.Succeed(t, err)
	defer store.Close()
	if store.Err() == nil {
		return ""
	}
	return strings.ReplaceAll(fmt.Sprint(store.Damage), storedir.StreamDir(dir, storedir.Log), "LOG")
}

func TestWhatACrashLeavesOfUnacknowledgedWritesIsNoDamage(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir())
	r.accept(100, true)
	info, err := os.Stat(block(r.dir, 1))
	must.Succeed(t, err)
	acknowledged := int(info.Size())

	// These go past the witness, as a batch whose answer is still to come.
	js, err := jetstream.New(r.server.Conn())
	must.Succeed(t, err)
	for i := 1; i <= 3; i++ {
		msg := &nats.Msg{Subject: "pagebridge.events.batch", Data: bytes.Repeat([]byte("x"), 2000), Header: nats.Header{
			"Nats-Batch-Id": {"b"}, "Nats-Batch-Sequence": {fmt.Sprint(i)},
		}}
		if i < 3 {
			must.Succeed(t, r.server.Conn().PublishMsg(msg))
			continue
		}
		msg.Header.Set("Nats-Batch-Commit", "1")
		_, err = js.PublishMsg(t.Context(), msg)
		must.Succeed(t, err)
	}

	for name, crash := range map[string]func([]byte) []byte{
		"a torn length":         func(b []byte) []byte { return b[:acknowledged+3] },
		"a torn record":         func(b []byte) []byte { return b[:acknowledged+700] },
		"a length without data": func(b []byte) []byte { clear(b[acknowledged:]); return b },
		"stale bytes": func(b []byte) []byte {
			return append(b[:acknowledged], "what the disk held before, which is no record"...)
		},
		"sectors in another order": func(b []byte) []byte { clear(b[acknowledged : acknowledged/512*512+512]); return b },
	} {
		dir := copyOf(t, r.dir)
		edit(t, block(dir, 1), block(dir, 1), crash)
		again := start(t, dir)
		again.accept(100, false)
		again.server.Close()
		store, err := storedir.Inspect(t.Context(), dir)
		must.Succeed(t, err)
		if store.Close(); store.Err() != nil || store.Count() != 3 {
			t.Errorf("%s: %d records afterwards, and %v", name, store.Count(), store.Err())
		}
	}

	// The same shapes are damage where the write was acknowledged.
	r.accept(100, false)
	for want, harm := range map[string]func([]byte) []byte{
		"bytes cannot be read":                                 func(b []byte) []byte { return b[:len(b)-1] },
		"1.blk: the log ends at record 2, but had reached 6":   func(b []byte) []byte { return b[:acknowledged] },
		fmt.Sprint("cannot be read, from byte ", acknowledged): func(b []byte) []byte { clear(b[acknowledged : acknowledged+1024]); return b },
	} {
		dir := copyOf(t, r.dir)
		if edit(t, block(dir, 1), block(dir, 1), harm); !strings.Contains(damageOf(t, dir), want) {
			t.Errorf("got %q, want %q", damageOf(t, dir), want)
		}
	}
}

// asOfTheFirstRelease takes away the evidence and the list of removals.
func asOfTheFirstRelease(t *testing.T, dir string) {
	t.Helper()
	store, err := storedir.Inspect(t.Context(), dir)
	must.Succeed(t, err)
	store.Close()
	for _, path := range []string{storedir.StreamDir(dir, storedir.Meta), filepath.Join(dir, "witness"), filepath.Join(dir, "spare")} {
		must.Succeed(t, os.RemoveAll(path))
	}
	must.Succeed(t, storedir.WriteStream(dir, storedir.Meta, storedir.Registers{"key": store.Registers["key"]}.Write))
}

func TestARunningStoreIsSeenWholeWhileRetentionWorks(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	var work sync.WaitGroup
	work.Go(func() {
		defer stop()
		for i := range 120 {
			if r.accept(200_000, i != 60); i%5 != 0 {
				continue
			}
			if _, err := r.Sweep(ctx, time.Now()); err != nil {
				t.Error(err)
			}
		}
	})
	defer work.Wait()
	for ctx.Err() == nil {
		store, err := storedir.Inspect(t.Context(), r.dir)
		must.Succeed(t, err)
		open := map[bus.ID]bool{}
		err = store.Records(t.Context(), func(record filestore.Record) error {
			e, err := bus.Decode(record.Data, record.Seq)
			if err == nil && e.Message != nil {
				open[e.MessageID()] = true
			} else if err == nil {
				delete(open, e.MessageID())
			}
			return err
		})
		store.Close()
		// One page is never cancelled, and another may be just about to be.
		if must.Succeed(t, errors.Join(err, store.Err())); len(open) > 2 {
			t.Fatalf("%d pages look as if they were waiting", len(open))
		}
	}
}

func TestWhatAnEarlierReleaseHasRemovedMeanwhileIsNoGap(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir())
	for range 4 {
		r.accept(1, false)
	}
	log, err := stream.Existing(t.Context(), r.server.Conn(), storedir.Log)
	must.Succeed(t, err)
	must.Succeed(t, errors.Join(log.Purge(t.Context(), 2), log.Delete(t.Context(), 3)))
	r.server.Close()

	r = start(t, r.dir)
	if !r.Gone(t.Context(), 1) || r.Gone(t.Context(), 2) || !r.Gone(t.Context(), 3) {
		t.Error("records 1 and 3, and no others, should be gone")
	}
}

func TestAStreamThatHoldsNoPagesCannotKeepTheServerFromStarting(t *testing.T) {
	t.Parallel()
	r, journal := start(t, t.TempDir()), stream.Config{Name: "JOURNAL", Subjects: "journal.>"}
	streams, err := stream.On(r.server.Conn())
	must.Succeed(t, err)
	_, err = streams.Open(t.Context(), journal)
	must.Succeed(t, err)
	r.server.Close()
	must.Succeed(t, os.Remove(filepath.Join(storedir.StreamDir(r.dir, journal), "meta.sum")))
	start(t, r.dir).accept(1, true)
}

func TestAKillDuringTheFirstStartIsNoDamage(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must.Succeed(t, os.MkdirAll(filepath.Join(storedir.StreamDir(dir, storedir.Meta), "msgs"), 0o700))
	start(t, dir).accept(1, true)
}

func TestAnInstallThatWasCutShortIsFinished(t *testing.T) {
	t.Parallel()
	old, next := start(t, t.TempDir()), start(t, t.TempDir())
	next.accept(1, true)
	dir := copyOf(t, old.dir)
	must.Succeed(t, os.Rename(copyOf(t, next.dir), filepath.Join(dir, "ready")))
	must.Succeed(t, os.WriteFile(filepath.Join(dir, "ready", "original"), []byte("aside"), 0o600))
	must.Succeed(t, os.Mkdir(filepath.Join(dir, "aside"), 0o700))
	must.Succeed(t, os.Rename(filepath.Join(dir, "jetstream"), filepath.Join(dir, "aside", "jetstream")))
	if got := damageOf(t, dir); !strings.Contains(got, "was stopped before") {
		t.Errorf("halfway, the damage is %q", got)
	}
	must.Succeed(t, storedir.Install(dir))
	if start(t, dir).DeriveID("a", bus.PAP, "b") != next.DeriveID("a", bus.PAP, "b") || damageOf(t, filepath.Join(dir, "aside")) != "" {
		t.Error("the new store is not in place, or the old one is not kept whole")
	}
}
