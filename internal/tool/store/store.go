// Package store does the work of bridge store: verify, repair, backup and restore.
//
// # Failure rules
//
// Verify and Backup only read the store, and take no lock, so a gateway that runs
// does not notice them. A backup gets its name only once it has been read back.
// A restore reads the whole backup before it writes anything, and no gateway
// starts on a store that is half restored.
package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/repair"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// Tool works on the store of one configuration.
type Tool struct {
	Config *config.Config
	// Extras are the files that belong to a backup beside the store.
	Extras []Extra
	// Out gets the results, and Progress a line every second or so.
	Out, Progress *terminal.Printer
}

// Extra is a file that a backup carries beside the store.
type Extra struct {
	// Name is its name in the backup.
	Name string
	// Path is where a restore puts it. If nothing is there, a backup leaves it out.
	Path string
	// Snapshot writes a consistent copy to a new file, while a gateway may be running.
	Snapshot func(ctx context.Context, to string) error
}

// Verify returns an error unless the store is whole.
func (t *Tool) Verify(ctx context.Context) error {
	source, err := t.open(ctx)
	if err != nil {
		return err
	}
	defer source.close()
	progress := t.count("verified", source.size())
	if _, err := source.read(ctx, progress.passing(nil)); err != nil {
		return err
	}
	t.Out.Linef("The store is whole. Records: %d.", progress.done)
	return nil
}

// Repair returns nil if the store is usable afterwards.
func (t *Tool) Repair(ctx context.Context) error {
	if t.Config.NATS.URL != "" {
		if err := t.Verify(ctx); err != nil {
			return fmt.Errorf("only an embedded store can be repaired: %w", err)
		}
		return nil
	}
	if err := checkDir(t.Config.NATS.Dir); err != nil {
		return err
	}
	t.Progress.Linef("Reading %s", t.Config.NATS.Dir)
	report, err := repair.Run(ctx, t.Config)
	switch {
	case err != nil:
		return stopFirst(err)
	case report == nil:
		t.Out.Linef("The store is whole, and needs no repair.")
		return nil
	}
	for _, line := range report.Lines() {
		t.Out.Linef("%s", line)
	}
	t.Out.Linef("The store is repaired. Start the gateway.")
	return nil
}

func stopFirst(err error) error {
	if _, inUse := errors.AsType[storedir.InUseError](err); inUse {
		return fmt.Errorf("%w: stop the gateway first", err)
	}
	return err
}

// counter shows how far a pass over the log has come.
type counter struct {
	out         *terminal.Printer
	verb        string
	done, total uint64
	shown       time.Time // or when the pass began
}

func (t *Tool) count(verb string, total uint64) *counter {
	return &counter{out: t.Progress, verb: verb, total: total, shown: time.Now()}
}

// passing counts each record on its way to visit, which may be nil.
func (c *counter) passing(visit func(filestore.Record) error) func(filestore.Record) error {
	return func(r filestore.Record) error {
		if time.Since(c.shown) >= time.Second {
			c.shown = time.Now()
			c.out.Linef("%d of %d records %s", c.done, max(c.done, c.total), c.verb)
		}
		if c.done++; visit == nil {
			return nil
		}
		return visit(r)
	}
}
