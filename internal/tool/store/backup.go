package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// Backup writes a copy of the store to a new file, which only its owner can read.
func (t *Tool) Backup(ctx context.Context, target string) error {
	if _, err := os.Lstat(target); err == nil {
		return fmt.Errorf("%s exists already: name a new file", target)
	}
	if dir := t.Config.NATS.Dir; dir != "" {
		if err := checkDir(dir); err != nil {
			return err
		}
	}
	// Until it is verified, the copy is in a directory that nobody else can enter.
	work, err := os.MkdirTemp(filepath.Dir(target), filepath.Base(target)+".partial-")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", target, errors.Unwrap(err))
	}
	defer os.RemoveAll(work)
	file, err := os.OpenFile(filepath.Join(work, "backup"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()

	m, err := t.writeBackup(ctx, newArchiveWriter(file), work)
	if err != nil {
		return fmt.Errorf("no backup was made: %w", err)
	}
	check := archiveReader{record: t.count("verified", m.Records).passing(nil)}
	if err := errors.Join(check.read(ctx, file), file.Close()); err != nil {
		return fmt.Errorf("no backup was made, because the copy could not be read back: %w", err)
	}
	if err := storedir.Rename(file.Name(), target); err != nil {
		return err
	}
	t.Out.Linef("%s is a verified copy of the store as of %s. Records: %d.", target, m.Time.Format(time.RFC3339), m.Records)
	t.Out.Linef("It holds the pages and the store's key: guard it like the store.")
	return nil
}

func (t *Tool) writeBackup(ctx context.Context, archive *archiveWriter, work string) (manifest, error) {
	m := manifest{Format: bus.Format, Time: time.Now().UTC()}
	// The extras come first: what is derived from the log must not be ahead of it.
	for _, extra := range t.Extras {
		if err := t.addExtra(ctx, archive, extra, filepath.Join(work, "extra-"+extra.Name)); err != nil {
			return m, err
		}
	}
	source, err := t.open(ctx)
	if err != nil {
		return m, err
	}
	defer source.close()
	log, progress := filestore.NewWriter(storedir.Log.Name, archive.into(logDir)), t.count("copied", source.size())
	state, err := source.read(ctx, progress.passing(log.Add))
	if err != nil {
		return m, err
	}
	m.Records, m.LastSeq = progress.done, state.lastSeq
	return m, errors.Join(log.Finish(0), state.registers.Write(archive.into(registersDir)), archive.finish(m))
}

// addExtra does without a file that cannot be copied, since paging does too.
func (t *Tool) addExtra(ctx context.Context, archive *archiveWriter, extra Extra, scratch string) error {
	if _, err := os.Stat(extra.Path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	defer os.Remove(scratch)
	t.Progress.Linef("Copying %s", extra.Path)
	if err := extra.Snapshot(ctx, scratch); err != nil {
		t.Out.Linef("The backup lacks %s: %v", extra.Path, err)
		return ctx.Err()
	}
	return archive.addFile(extrasDir+extra.Name, scratch)
}
