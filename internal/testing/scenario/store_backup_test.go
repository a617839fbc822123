package scenario

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/store"
	"github.com/pagebridge/pagebridge/pap"
)

// movesBetween backs up a running gateway, and restores it under other settings.
func movesBetween(t *testing.T, from, to string) {
	t.Helper()
	dir, elsewhere, backup := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "backup")
	g, ward, metro, yaml := cancelledAndWaiting(t, dir, from)
	tool, _ := storeTool(t, dir, yaml)
	extra := func(dir string) []store.Extra {
		return []store.Extra{{Name: "notes", Path: filepath.Join(dir, "more", "notes"), Snapshot: func(_ context.Context, to string) error {
			return os.WriteFile(to, []byte("a snapshot"), 0o600)
		}}}
	}
	tool.Extras = extra(dir)
	must.Succeed(t, os.MkdirAll(tool.Extras[0].Path, 0o700))
	must.Succeed(t, tool.Backup(t.Context(), backup))
	gt.Contains(t, "a second backup", errorText(tool.Backup(t.Context(), backup)), "exists already")
	if info, err := os.Stat(backup); err != nil || runtime.GOOS != "windows" && info.Mode() != 0o600 {
		t.Errorf("the backup is %v: %v", info, err)
	}

	g.Stop()

	yaml = strings.TrimSuffix(yaml, from) + to
	tool, out := storeTool(t, elsewhere, yaml)
	tool.Extras = extra(elsewhere)
	must.Succeed(t, tool.Restore(t.Context(), backup))
	gt.Contains(t, "what restore says", out.String(), "Pages waiting: 1.")
	gt.Contains(t, "a second restore", errorText(tool.Restore(t.Context(), backup)), "never overwrites")
	notes, _ := os.ReadFile(tool.Extras[0].Path)
	gt.Equal(t, "the extra file", string(notes), "a snapshot")

	ward.Behave()
	g = gt.StartIn(t, elsewhere, yaml)
	gt.Contains(t, "log", g.Log(), "Pages waiting: 1.")
	gt.Contains(t, "notice", g.StoreNotice(t.Context()), "Pages waiting: 1.")
	ward.hears("cancelled cancelled 1000")
	gt.Equal(t, "paused links", pausedLinks(t, g), []string{"metro"})
	resumeLinks(t, g, "metro")
	ward.hears("waiting delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"waiting"})
	gt.Equal(t, "a repeated push-id", ward.try(g, ward.page("waiting", "metro2")).Code, pap.CodeDuplicatePushID)
	must.Succeed(t, tool.Verify(t.Context()))
}

func TestABackupMovesBetweenAnEmbeddedAndAnExternalNATS(t *testing.T) {
	t.Parallel()
	t.Run("out", func(t *testing.T) {
		t.Parallel()
		movesBetween(t, "", startOutsideNATS(t).config)
	})
	t.Run("in", func(t *testing.T) {
		t.Parallel()
		movesBetween(t, startOutsideNATS(t).config, "")
	})
}

// spoil returns a gzip file with one bit flipped, at or after a place. It passes over
// the bits that do not change what the file unpacks to, such as padding.
func spoil(file []byte, at int) []byte {
	for ; ; at++ {
		flipped := bytes.Clone(file)
		flipBit(flipped[at:])
		zip, err := gzip.NewReader(bytes.NewReader(flipped))
		if err == nil {
			_, err = io.ReadAll(zip) // which checks the checksum
		}
		if err != nil {
			return flipped
		}
	}
}

func TestARestoreIsAllOrNothing(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	g, ward, _, yaml := cancelledAndWaiting(t, dir, "")
	resumeLinks(t, g, "metro")
	g.Stop()
	ward.Behave()
	tool, _ := storeTool(t, dir, yaml)
	must.Succeed(t, tool.Backup(t.Context(), backup))
	whole, err := os.ReadFile(backup)
	must.Succeed(t, err)

	elsewhere := t.TempDir()
	tool, _ = storeTool(t, elsewhere, yaml)
	for at := 20; at < len(whole); at += len(whole) / 12 {
		for how, bad := range map[string][]byte{"cut": whole[:at], "flipped": spoil(whole, at), "foreign": []byte(yaml)} {
			must.Succeed(t, os.WriteFile(backup+".bad", bad, 0o600))
			gt.Contains(t, fmt.Sprint(how, " at ", at), errorText(tool.Restore(t.Context(), backup+".bad")), "nothing was changed")
		}
	}
	left, _ := os.ReadDir(elsewhere)
	gt.Equal(t, "files that were made", len(left), 0)

	// This is what a restore that is killed leaves on an external NATS.
	outside := startOutsideNATS(t)
	tool, _ = storeTool(t, elsewhere, yaml+outside.config)
	conn, err := nats.Connect(tool.Config.NATS.URL)
	must.Succeed(t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	must.Succeed(t, err)
	unfinished := storedir.Meta.JetStream()
	stream.MarkUnfinished(&unfinished)
	for _, cfg := range []jetstream.StreamConfig{unfinished, storedir.Log.JetStream()} {
		_, err = js.CreateStream(t.Context(), cfg)
		must.Succeed(t, err)
	}
	gt.Contains(t, "verify", errorText(tool.Verify(t.Context())), "cut short")
	must.Succeed(t, tool.Restore(t.Context(), backup))
	gt.Equal(t, "paused links", pausedLinks(t, gt.Start(t, yaml+outside.config)), []string{"metro"})
}
