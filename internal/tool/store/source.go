package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// source is a store as it was at one moment.
type source interface {
	// size is about how many records the log has.
	size() uint64
	// read passes on the log's records, and returns an error if any is lost.
	read(ctx context.Context, visit func(filestore.Record) error) (state, error)
	close()
}

// state is all of a store but the log's records. Of those, the ones that its
// removals list do not count: retention took their messages during the reading.
type state struct {
	registers storedir.Registers
	lastSeq   uint64
}

func (t *Tool) open(ctx context.Context) (source, error) {
	if t.Config.NATS.URL != "" {
		return openExternal(ctx, t.Config.NATS)
	}
	dir := t.Config.NATS.Dir
	if err := checkDir(dir); err != nil {
		return nil, err
	}
	store, err := storedir.Inspect(ctx, dir)
	if err != nil {
		return nil, err
	}
	if err = store.Err(); !store.Exists() {
		err = fmt.Errorf("there is no store in %s", dir)
	}
	if err != nil {
		store.Close()
		return nil, err
	}
	return embedded{store}, nil
}

func checkDir(dir string) error {
	_, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no store in %s", dir)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: run this as the gateway's user", err)
	}
	return err
}

// embedded reads the server's files, whether or not a server runs on them.
type embedded struct{ store *storedir.Store }

func (e embedded) size() uint64 { return e.store.Count() }
func (e embedded) close()       { e.store.Close() }

func (e embedded) read(ctx context.Context, visit func(filestore.Record) error) (state, error) {
	delete(e.store.Registers, seqset.RemovalsRegister) // Records has left out what it dooms
	return state{e.store.Registers, e.store.LastSeq}, e.store.Records(ctx, visit)
}
