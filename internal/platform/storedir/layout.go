// Package storedir knows the embedded store's directory: it judges whether what
// is there is whole, keeps the evidence that this takes, and puts a new store in
// its place.
//
// Beside the server's own files the directory holds
//
//	lock      held by whoever may change the rest
//	witness   how far each stream had got when a write was last acknowledged
//	spare/    a second copy of the registers that must not be lost
//	staging/  a store that a repair or a restore is making
//	ready/    one that is made, and about to be moved into place
//
// # Failure rules
//
// [Inspect] changes nothing, and may run beside a server. Evidence that is
// missing or bad is no damage; there is then less that can be proved. Whatever
// stops a repair or a restore, the directory has the old store or the new one,
// or says that [Install] is still to finish.
package storedir

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

const (
	serverDir   = "jetstream"
	lockFile    = "lock"
	witnessFile = "witness"
	spareDir    = "spare"
	stagingDir  = "staging"
	readyDir    = "ready"

	registerPrefix = "pagebridge.meta."
)

// The store's two streams, as package bus makes them.
var (
	Log  = stream.Config{Name: bus.Stream, Subjects: bus.Subjects(""), Format: bus.Format, CheckFormat: CheckFormat}
	Meta = stream.Config{Name: "PAGEBRIDGE_META", Subjects: registerPrefix + ">", LastOnly: true, Format: bus.Format, CheckFormat: CheckFormat}
)

// CheckFormat refuses a store or a backup of a later release.
func CheckFormat(format int) error {
	if format > bus.Format {
		return fmt.Errorf("it has format %d, and this release reads up to %d: %w", format, bus.Format, bus.ErrNewerFormat)
	}
	return nil
}

// StreamDir returns where the server keeps a stream of the store in dir.
func StreamDir(dir string, s stream.Config) string {
	return filepath.Join(dir, serverDir, "$G", "streams", s.Name)
}

// OtherStreams returns the streams in dir that are no part of the store, such as
// the operators' journal.
func OtherStreams(dir string) (others []stream.Config) {
	entries, _ := os.ReadDir(filepath.Dir(StreamDir(dir, Log))) // a new store has none
	for _, entry := range entries {
		if name := entry.Name(); entry.IsDir() && name != Log.Name && name != Meta.Name {
			others = append(others, stream.Config{Name: name})
		}
	}
	return others
}

// Lock creates dir if it is missing, and does what nats-server does not: two
// servers on one directory both acknowledge writes, and lose some.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return nil, InUseError(dir)
	}
	return func() { _ = lock.Close() }, nil // the lock goes with the descriptor, whatever Close says
}

// InUseError is returned by [Lock] for a directory that is locked already.
type InUseError string

func (dir InUseError) Error() string {
	return "the data directory " + string(dir) + " is in use by another process"
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
