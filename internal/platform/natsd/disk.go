package natsd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"
)

const (
	// The last tenth of a disk, up to maxReserve, is kept for the outcomes of
	// messages that are already accepted.
	maxReserve = 128 << 20

	measurementLife = 20 * time.Millisecond

	trialFile = "write-test"
	trialSize = 256 << 10
)

// disk is the file system that holds the store.
type disk struct {
	dir  string
	last atomic.Pointer[measurement]
}

type measurement struct {
	at   time.Time
	full error
}

// room returns an error while the free space is within the reserve. Where that
// cannot be measured, only a failed write tells.
func (d *disk) room() error {
	if m := d.last.Load(); m != nil && time.Since(m.at) < measurementLife {
		return m.full
	}
	m := &measurement{at: time.Now()}
	if free, total, err := DiskSpace(d.dir); err == nil && free < min(total/10, maxReserve) {
		m.full = fmt.Errorf("the disk of %s is nearly full, with %d KiB free", d.dir, free>>10)
	}
	d.last.Store(m)
	return m.full
}

// tryWrite returns an error unless the disk takes a write now.
func (d *disk) tryWrite() error {
	path := filepath.Join(d.dir, trialFile)
	if err := errors.Join(os.WriteFile(path, make([]byte, trialSize), 0o600), os.RemoveAll(path)); err != nil {
		return fmt.Errorf("the disk takes no writes: %w", err)
	}
	return nil
}
