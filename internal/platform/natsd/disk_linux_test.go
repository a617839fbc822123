package natsd

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/testing/disktest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

func TestServiceReturnsAfterAFullDisk(t *testing.T) {
	t.Parallel()
	for _, sync := range []config.Sync{config.SyncAlways, config.SyncInterval} {
		t.Run(string(sync), func(t *testing.T) {
			t.Parallel()
			disktest.Small(t, 8<<20, func(dir string) {
				fillAndFree(t, config.NATS{Dir: filepath.Join(dir, "data"), Sync: sync}, filepath.Join(dir, "filler"))
			})
		})
	}
}

func fillAndFree(t *testing.T, cfg config.NATS, filler string) {
	t.Helper()
	s := open(t, cfg)
	js := withStreams(t, s)
	record := bytes.Repeat([]byte("page "), 2000)
	var acknowledged []uint64
	publish := func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		ack, err := js.Publish(ctx, event, record)
		if err == nil {
			acknowledged = append(acknowledged, ack.Sequence)
		}
		return err == nil
	}
	must.Succeed(t, s.Room())

	disktest.Fill(t, filler)
	eventually(t, "the reserve takes a write", publish)
	eventually(t, "new messages are refused", func() bool { return publish() && s.Room() != nil })
	eventually(t, "the reserve is used up", func() bool { return !publish() && s.embedded.disk.held.Load() == 0 })
	disktest.Fill(t, filler+"2")
	eventually(t, "the server waits for its disk", func() bool { return !publish() && s.embedded.current.Load() == nil })

	must.Succeed(t, os.Remove(filler))
	eventually(t, "service returns", func() bool { return s.Room() == nil && publish() })
	stream, err := js.Stream(t.Context(), bus.Stream)
	must.Succeed(t, err)
	for _, sequence := range acknowledged {
		if msg, err := stream.GetMsg(t.Context(), sequence); err != nil || !bytes.Equal(msg.Data, record) {
			t.Errorf("acknowledged record %d is lost or changed: %v", sequence, err)
		}
	}
	if n := stored(t, js, bus.Stream); n != uint64(1+len(acknowledged)) {
		t.Errorf("%d records, want the first and the %d acknowledged", n, len(acknowledged))
	}
}
