package natsd

import (
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

const (
	event      = "pagebridge.events.id.dispatch.0"
	metaStream = "PAGEBRIDGE_META"
	metaKey    = "pagebridge.meta.key"
)

func testLog(t *testing.T) *slog.Logger {
	t.Helper()
	return slog.New(slog.NewTextHandler(t.Output(), nil))
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline, tick := time.Now().Add(30*time.Second), time.Tick(10*time.Millisecond); !condition(); <-tick {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func open(t *testing.T, cfg config.NATS) *Server {
	t.Helper()
	s, err := Open(t.Context(), cfg, testLog(t))
	must.Succeed(t, err)
	t.Cleanup(s.Close)
	return s
}

func jetStream(t *testing.T, conn *nats.Conn) jetstream.JetStream {
	t.Helper()
	js, err := jetstream.New(conn)
	must.Succeed(t, err)
	return js
}

// withStreams makes the gateway's two streams, with one record in each.
func withStreams(t *testing.T, s *Server) jetstream.JetStream {
	t.Helper()
	js := jetStream(t, s.Conn())
	for name, subjects := range map[string][2]string{bus.Stream: {bus.Subjects(""), event}, metaStream: {"pagebridge.meta.>", metaKey}} {
		_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: name, Subjects: subjects[:1]})
		must.Succeed(t, err)
		_, err = js.Publish(t.Context(), subjects[1], []byte("first"))
		must.Succeed(t, err)
	}
	return js
}

func stored(t *testing.T, js jetstream.JetStream, name string) uint64 {
	t.Helper()
	stream, err := js.Stream(t.Context(), name)
	must.Succeed(t, err)
	return stream.CachedInfo().State.Msgs
}

func TestStoreOutlivesItsServer(t *testing.T) {
	t.Parallel()
	cfg := config.NATS{Dir: filepath.Join(t.TempDir(), "new", "data")}
	s := open(t, cfg)
	_, err := withStreams(t, s).Publish(t.Context(), event, make([]byte, 7<<20))
	must.Succeed(t, err)
	info, err := os.Stat(cfg.Dir)
	must.Succeed(t, err)
	if info.Mode().Perm() != 0o700 || !s.Embedded() || s.SubscriberAddr() != "" || s.embedded.current.Load().Addr() != nil {
		t.Errorf("mode %v, embedded %v, subscribers at %q", info.Mode(), s.Embedded(), s.SubscriberAddr())
	}

	_, err = Open(t.Context(), cfg, testLog(t))
	wantError(t, err, "in use by another process")
	s.Close()

	cfg.Listen, cfg.Subscribers = "127.0.0.1:0", []config.Subscriber{{Name: "a", Password: "b"}}
	if n := stored(t, jetStream(t, open(t, cfg).Conn()), bus.Stream); n != 2 {
		t.Errorf("%d records after a restart, want 2", n)
	}
}

func TestSyncFollowsTheConfiguration(t *testing.T) {
	t.Parallel()
	for sync, want := range map[config.Sync]bool{config.SyncAlways: true, config.SyncInterval: false} {
		s := open(t, config.NATS{Dir: t.TempDir(), Sync: sync})
		if got := s.embedded.current.Load().JetStreamConfig().SyncAlways; got != want {
			t.Errorf("sync %s: SyncAlways is %v", sync, got)
		}
	}
}

func TestDamagedStoreIsRefused(t *testing.T) {
	t.Parallel()
	cfg := config.NATS{Dir: t.TempDir()}
	s := open(t, cfg)
	withStreams(t, s)
	s.Close()
	must.Succeed(t, os.WriteFile(filepath.Join(cfg.Dir, "jetstream", "$G", "streams", bus.Stream, "meta.inf"), []byte("?"), 0o600))
	_, err := Open(t.Context(), cfg, testLog(t))
	wantError(t, err, bus.Stream)
}

func TestDamageIsFoundAtARestartToo(t *testing.T) {
	t.Parallel()
	s := open(t, config.NATS{Dir: t.TempDir()})
	withStreams(t, s)
	block := filepath.Join(storedir.StreamDir(s.embedded.cfg.Dir, storedir.Log), "msgs", "1.blk")
	data, err := os.ReadFile(block)
	must.Succeed(t, err)
	data[30] ^= 1
	must.Succeed(t, os.WriteFile(block, data, 0o600))
	s.embedded.current.Load().log.Fatalf("a write failed")
	wantError(t, <-s.Damaged(), block)
}

func TestTakenPortIsRefusedAndLeavesNoLock(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	must.Succeed(t, err)
	defer taken.Close()
	dir := t.TempDir()
	_, err = Open(t.Context(), config.NATS{Dir: dir, Listen: taken.Addr().String()}, testLog(t))
	wantError(t, err, "address already in use")
	open(t, config.NATS{Dir: dir})
}

func TestServiceReturnsAfterJetStreamStops(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	js := withStreams(t, s)
	must.Succeed(t, s.embedded.current.Load().ShutdownJetStream())
	eventually(t, "a write succeeds", func() bool {
		_, err := js.Publish(t.Context(), event, nil)
		return err == nil
	})
	_, err := jetStream(t, subscribe(t, s, "audit")).CreateConsumer(t.Context(), bus.Stream, jetstream.ConsumerConfig{})
	must.Succeed(t, err)
	if _, err := os.Stat(filepath.Join(s.embedded.cfg.Dir, trialFile)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the trial write was left behind: %v", err)
	}
}
