package natsd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"
)

// The end of a disk is given out in this order. New messages stop first, at the
// last tenth or at maxMargin, but no later than at the reserve. The first half of
// the reserve goes to messages that are already accepted. The rest is for the
// server's start and for retention, which both write before they free anything.
//
// The reserve is a file, so that nothing else on the disk can take it.
const (
	maxMargin = 128 << 20
	// maxReserve is twice the largest copy that the server makes of a block.
	maxReserve  = 8 << 20
	reserveFile = "reserve"

	measurementLife = 20 * time.Millisecond

	trialFile = "write-test"
	trialSize = 256 << 10
)

// disk is the file system that holds the store.
type disk struct {
	dir  string
	held atomic.Int64 // the size of the reserve's file
	last atomic.Pointer[measurement]
}

// measurement is of a disk whose space can be measured, or else has only at set.
// On such a disk only a failed write tells.
type measurement struct {
	at          time.Time
	free, total int64
	usable      int64 // free, with what the reserve's file would give back
}

func (m *measurement) reserve() int64 { return min(m.total/4, maxReserve) }

// forNewWork returns the bytes that new messages may take, with all their events.
func (m *measurement) forNewWork() int64 {
	return m.usable - max(m.reserve(), min(m.total/10, maxMargin))
}

func (d *disk) measure() *measurement {
	m := d.last.Load()
	if m == nil || time.Since(m.at) >= measurementLife {
		m = d.measureNow()
	}
	return m
}

func (d *disk) measureNow() *measurement {
	m := &measurement{at: time.Now()}
	if free, total, err := DiskSpace(d.dir); err == nil {
		m.free, m.total, m.usable = free, total, free+d.held.Load()
	}
	d.last.Store(m)
	return m
}

// room returns an error while the disk takes no new messages.
func (d *disk) room() error {
	if m := d.measure(); m.forNewWork() < 0 {
		return fmt.Errorf("the disk of %s is nearly full, with %d KiB free", d.dir, m.usable>>10)
	}
	return nil
}

// roomForEvents returns an error while the disk takes no events at all.
func (d *disk) roomForEvents() error {
	if m := d.measure(); m.usable < m.reserve()/2 {
		return fmt.Errorf("the last %d KiB on the disk of %s are kept for retention", m.usable>>10, d.dir)
	}
	return nil
}

// findReserve takes up the file that an earlier run has left.
func (d *disk) findReserve() {
	if info, err := os.Stat(filepath.Join(d.dir, reserveFile)); err == nil {
		d.held.Store(info.Size())
	}
}

// tendReserve gives the reserve to the file system as the disk fills, in two
// steps, and takes it back as the disk empties.
func (d *disk) tendReserve() error {
	m := d.measureNow()
	size := d.held.Load()
	switch reserve := m.reserve(); {
	case m.usable >= reserve*3/2:
		size = reserve
	case m.usable >= reserve:
		size = reserve / 2
	case m.free < reserve/4:
		size = 0
	}
	if size == d.held.Load() {
		return nil
	}
	file, err := os.OpenFile(filepath.Join(d.dir, reserveFile), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	if size > d.held.Load() {
		if err := allocate(file, size); err != nil {
			return errors.Join(err, file.Truncate(d.held.Load()))
		}
	}
	if err := file.Truncate(size); err != nil {
		return err
	}
	d.held.Store(size)
	return nil
}

// tryWrite returns an error unless the disk takes a write now.
func (d *disk) tryWrite() error {
	path := filepath.Join(d.dir, trialFile)
	if err := errors.Join(os.WriteFile(path, make([]byte, trialSize), 0o600), os.RemoveAll(path)); err != nil {
		return fmt.Errorf("the disk takes no writes: %w", err)
	}
	return nil
}

// fill makes a file take up size bytes by writing them.
func fill(file *os.File, size int64) error {
	_, err := file.WriteAt(make([]byte, size), 0)
	return err
}
