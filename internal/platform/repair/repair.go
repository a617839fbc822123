// Package repair makes a usable store of a damaged one.
//
// It copies every record that can be read into a new store, and works out whose
// the others were: from the events that refer to them, from what is left of their
// bytes, and from the server's index.
//
// # Failure rules
//
// A recipient whose newest record is lost, or may be, ends as unknown: that record
// could have been its cancellation. If messages may be lost that cannot be named,
// the links are paused as well. The damaged store is moved aside and never changed.
package repair

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

const (
	reportFile = "report.txt"
	// consumersDir, in the log's directory, has the places that subscribers have reached.
	consumersDir = "obs"
)

// Run repairs the embedded store of a gateway that is stopped. It returns no
// report for a store that is whole.
func Run(ctx context.Context, cfg *config.Config) (*Report, error) {
	dir := cfg.NATS.Dir
	unlock, err := storedir.Lock(dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if storedir.Pending(dir) {
		if err := storedir.Install(dir); err != nil {
			return nil, fmt.Errorf("finish an earlier repair or restore: %w", err)
		}
	}
	store, err := storedir.Inspect(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	if store.Err() == nil {
		return nil, nil
	}

	staging, err := storedir.Stage(dir)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(staging)
	report, err := rebuild(ctx, cfg, store, staging)
	if err == nil {
		err = keepReport(report, dir)
	}
	if err != nil {
		return nil, fmt.Errorf("the store is as it was; a repair needs room for a second copy of it: %w", err)
	}
	store.Close()
	return report, storedir.Commit(dir, filepath.Base(report.Original))
}

func rebuild(ctx context.Context, cfg *config.Config, store *storedir.Store, staging string) (*Report, error) {
	a, err := assess(ctx, store)
	if err != nil {
		return nil, err
	}
	now := time.Now().UTC()
	report := &Report{
		Damage: store.Damage, Lost: store.Lost.Count(), Blanks: a.blanks(), PausesLost: store.PausesLost,
		KeyLost:  store.Registers[storedir.KeyRegister].Seq == 0,
		Original: filepath.Join(store.Dir, "damaged-"+now.Format("20060102-150405.000")),
	}
	var held seqset.Set
	err = storedir.WriteStream(staging, storedir.Log, func(put filestore.Put) (err error) {
		held, err = a.writeLog(ctx, report.KeyLost, put)
		return err
	})
	if err != nil {
		return nil, err
	}
	report.Saved, report.Casualties = held.Count(), a.casualties(report.KeyLost)
	if len(report.Blanks) > 0 || report.PausesLost || report.KeyLost {
		for i := range cfg.Links {
			report.Paused = append(report.Paused, cfg.Links[i].Name)
		}
	}

	recovery := storedir.Recovery{Time: now, Repair: true, Summary: report.Summary(), Paused: report.Paused}
	if err := writeRegisters(store, recovery, held, staging); err != nil {
		return nil, err
	}
	if err := copyTheRest(store.Dir, staging); err != nil {
		return nil, err
	}
	return report, a.endUnknown(ctx, staging, report.KeyLost)
}

func writeRegisters(store *storedir.Store, recovery storedir.Recovery, held seqset.Set, staging string) error {
	registers := store.Registers
	delete(registers, storedir.CheckpointRegister) // it may name lost records
	if registers[storedir.KeyRegister].Seq == 0 {
		if err := registers.NewKey(); err != nil {
			return err
		}
	}
	if err := registers.Recovered(recovery, held, store.LastSeq); err != nil {
		return err
	}
	return storedir.WriteStream(staging, storedir.Meta, registers.Write)
}

// copyTheRest copies, as they are, the server's files that hold no pages.
func copyTheRest(dir, staging string) error {
	copyDir := func(s stream.Config, sub string) error {
		err := os.CopyFS(filepath.Join(storedir.StreamDir(staging, s), sub), os.DirFS(filepath.Join(storedir.StreamDir(dir, s), sub)))
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.EIO) {
			return nil // paging does without them
		}
		return err
	}
	err := copyDir(storedir.Log, consumersDir)
	for _, other := range storedir.OtherStreams(dir) {
		err = errors.Join(err, copyDir(other, "."))
	}
	return err
}

// endUnknown opens the new store as a gateway would, which also shows that it is
// usable, and ends the recipients whose state is not known.
func (a *assessment) endUnknown(ctx context.Context, staging string, all bool) error {
	// The whole store is forced to disk before it is put in place.
	server, err := natsd.Open(ctx, config.NATS{Dir: staging, Sync: config.SyncInterval}, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer server.Close()
	streams, err := server.Streams()
	if err != nil {
		return err
	}
	store, err := bus.OpenOn(ctx, streams, bus.StoreOptions{Sole: true})
	if err != nil {
		return err
	}
	for _, m := range a.messages {
		for i, r := range m.recipients {
			if !m.saved || !r.open() || !r.lostLast && !all {
				continue
			}
			accepted, d, err := store.At(ctx, r.last, i)
			if err == nil {
				_, _, err = store.Update(ctx, accepted, d, bus.Lost{})
			}
			if err != nil {
				return fmt.Errorf("end message %s: %w", m.id, err)
			}
		}
	}
	return nil
}

func keepReport(report *Report, dir string) error {
	if err := os.Mkdir(report.Original, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(report.Original, reportFile), []byte(strings.Join(report.Lines(), "\n")+"\n"), 0o600); err != nil {
		return err
	}
	return storedir.Settle(report.Original, dir)
}
