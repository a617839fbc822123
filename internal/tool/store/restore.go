package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// restoringSuffix is on an extra file until the store is in place.
const restoringSuffix = ".restoring"

// target is a place for a new store.
type target interface {
	// write makes a stream of the blocks that fill puts.
	write(ctx context.Context, s stream.Config, fill func(filestore.Put) error) error
	// commit makes the streams a store, if the log has that many records.
	commit(ctx context.Context, records uint64) error
	// close undoes whatever was not committed.
	close()
}

// restoration is a backup that has been verified.
type restoration struct {
	file *os.File
	archiveReader
	held    seqset.Set
	largest int // record
	waiting int // recipients
}

// Restore makes a store of a backup, with every link paused.
func (t *Tool) Restore(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	t.Progress.Linef("Verifying %s", path)
	r, err := verifyBackup(ctx, file)
	if err != nil {
		return fmt.Errorf("%s cannot be restored, and nothing was changed: %w", path, err)
	}

	recovery := storedir.Recovery{Time: time.Now().UTC(), Summary: fmt.Sprintf(
		"The store was restored from a backup of %s, with its links paused. Pages waiting: %d. They may since have been sent or cancelled.",
		r.manifest.Time.Format(time.RFC3339), r.waiting)}
	for i := range t.Config.Links {
		recovery.Paused = append(recovery.Paused, t.Config.Links[i].Name)
	}
	if err := r.registers.Recovered(recovery, r.held, r.manifest.LastSeq); err != nil {
		return err
	}
	if err := t.install(ctx, r); err != nil {
		return err
	}
	t.Out.Linef("%s", recovery.Summary)
	t.Out.Linef("Start the gateway, and see bridge messages --state pending. Cancel what must not be sent.")
	t.Out.Linef("Then run bridge resume LINK for each of: %s.", strings.Join(recovery.Paused, ", "))
	return nil
}

func verifyBackup(ctx context.Context, file *os.File) (*restoration, error) {
	type place struct {
		message   uint64
		recipient int
	}
	r, waiting := &restoration{file: file}, map[place]bool{}
	note := func(d *bus.Delivery) {
		if at := (place{d.MessageSeq, d.Recipient}); d.Sendable() {
			waiting[at] = true
		} else {
			delete(waiting, at)
		}
	}
	r.record = func(record filestore.Record) error {
		r.held.Add(record.Seq)
		r.largest = max(r.largest, len(record.Data))
		e, err := bus.Decode(record.Data, record.Seq)
		switch {
		case errors.Is(err, bus.ErrNewerFormat):
			return err
		case e == nil: // it is as it was stored, and the gateway skips it too
		case e.Delivery != nil:
			note(e.Delivery)
		default:
			for i := range e.Message.Recipients {
				note(new(e.Message.Delivery(i)))
			}
		}
		return nil
	}
	if err := r.read(ctx, file); err != nil {
		return nil, err
	}
	if removals := r.registers.Removals(); removals != nil {
		r.held = r.held.Minus(removals.Listed)
	}
	for at := range waiting {
		if r.held.Has(at.message) {
			r.waiting++
		}
	}
	return r, nil
}

func (t *Tool) install(ctx context.Context, r *restoration) (err error) {
	var to target
	if t.Config.NATS.URL != "" {
		to, err = openExternalTarget(ctx, t.Config.NATS, r.largest)
	} else {
		to, err = openEmbeddedTarget(ctx, t.Config.NATS.Dir)
	}
	if err != nil {
		return err
	}
	defer to.close()

	var extras []string
	defer func() {
		for _, path := range extras {
			_ = os.Remove(path + restoringSuffix) // it is gone if all went well
		}
	}()
	err = to.write(ctx, storedir.Meta, r.registers.Write)
	if err == nil {
		err = to.write(ctx, storedir.Log, func(put filestore.Put) error { return t.unpack(ctx, r, put, &extras) })
	}
	if err == nil {
		err = to.commit(ctx, r.held.Count())
	}
	if err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	for _, path := range extras {
		if err := storedir.Rename(path+restoringSuffix, path); err != nil {
			t.Out.Linef("%s was not restored: %v", path, err)
		}
	}
	return nil
}

// unpack writes the log's blocks, and each extra file beside its place.
func (t *Tool) unpack(ctx context.Context, r *restoration, put filestore.Put, extras *[]string) error {
	log := filestore.NewWriter(storedir.Log.Name, put)
	again := archiveReader{
		record: t.count("restored", r.records).passing(func(record filestore.Record) error {
			if !r.held.Has(record.Seq) {
				return nil
			}
			return log.Add(record)
		}),
		extra: func(name string, content io.Reader) error {
			i := slices.IndexFunc(t.Extras, func(e Extra) bool { return e.Name == name })
			if i < 0 {
				t.Out.Linef("The backup's %s is left out: this configuration has no place for it.", name)
				return nil
			}
			path := t.Extras[i].Path
			if _, err := os.Lstat(path); err == nil {
				t.Out.Linef("The backup's %s is left out: %s exists already.", name, path)
				return nil
			}
			*extras = append(*extras, path)
			return writeExtra(path+restoringSuffix, content)
		},
	}
	if err := again.read(ctx, r.file); err != nil {
		return err
	}
	return log.Finish(r.manifest.LastSeq)
}

func writeExtra(path string, content io.Reader) error {
	dir := filepath.Dir(path)
	if _, err := os.Stat(dir); err != nil {
		if err := errors.Join(os.MkdirAll(dir, 0o700), storedir.Settle(dir, filepath.Dir(dir))); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close(), storedir.Settle(path, dir))
}
