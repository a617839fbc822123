package store

import (
	"context"
	"fmt"
	"os"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// embeddedTarget is the target for an embedded store.
type embeddedTarget struct {
	dir, staging string
	unlock       func()
}

func openEmbeddedTarget(ctx context.Context, dir string) (target, error) {
	unlock, err := storedir.Lock(dir)
	if err != nil {
		return nil, stopFirst(err)
	}
	d := &embeddedTarget{dir: dir, unlock: unlock}
	if err = checkVacant(ctx, dir); err == nil {
		d.staging, err = storedir.Stage(dir)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return d, nil
}

func checkVacant(ctx context.Context, dir string) error {
	store, err := storedir.Inspect(ctx, dir)
	if err != nil {
		return err
	}
	defer store.Close()
	if store.Exists() {
		return fmt.Errorf("%s holds a store already, which a restore never overwrites: move the whole directory away first", dir)
	}
	return nil
}

func (d *embeddedTarget) write(_ context.Context, s stream.Config, fill func(filestore.Put) error) error {
	return storedir.WriteStream(d.staging, s, fill)
}

func (d *embeddedTarget) commit(ctx context.Context, records uint64) error {
	store, err := storedir.Inspect(ctx, d.staging)
	if err != nil {
		return err
	}
	store.Close()
	if store.Err() != nil || store.Count() != records {
		return fmt.Errorf("the disk gives back %d records of %d", store.Count(), records)
	}
	witness, err := storedir.NewWitness(store)
	if err != nil {
		return err
	}
	err = witness.Stored("", store.LastSeq, nil)
	if witness.Close(); err != nil {
		return err
	}
	return storedir.Commit(d.dir, "")
}

func (d *embeddedTarget) close() {
	_ = os.RemoveAll(d.staging) // the next restore removes what is left
	d.unlock()
}
