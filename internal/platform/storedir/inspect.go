package storedir

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// Store is a store as [Inspect] found it.
type Store struct {
	Dir string
	// Damage is empty if the store is whole.
	Damage []Damage

	// Registers has the newest value of each register that can be had.
	Registers Registers
	// PausesLost is set if a change to the paused links may be among what was lost.
	PausesLost bool

	// LastSeq is how far the log is known to have got.
	LastSeq uint64
	// Lost is the records that the log should have, and that cannot be read.
	Lost seqset.Set
	// LogGone is set if nothing is left of the log, so that it may have been longer.
	LogGone bool
	// Flaws is the bad stretches of the log's blocks.
	Flaws []filestore.Flaw
	// Index is the server's index of the log, or nil.
	Index *filestore.Index
	// Indexed is set if that is up to date, as after an orderly stop.
	Indexed bool

	log      *filestore.Files
	held     seqset.Set // the records of the log that are there and were not removed
	removals *seqset.Removals
	evidence evidence
	unborn   []string // the directories of streams whose making was cut short
}

// Damage is one thing that is wrong with a store.
type Damage struct{ Path, Problem string }

func (d Damage) String() string { return d.Path + ": " + d.Problem }

// DamageError is the error for a store that is not whole.
type DamageError []Damage

func (e DamageError) Error() string {
	const shown = 10
	var b strings.Builder
	b.WriteString("the store is damaged:")
	for _, d := range e[:min(shown, len(e))] {
		b.WriteString("\n  " + d.String())
	}
	if len(e) > shown {
		fmt.Fprintf(&b, "\n  and in %d more places", len(e)-shown)
	}
	b.WriteString("\nNothing was changed. With the gateway stopped, run: bridge store repair --config FILE")
	return b.String()
}

// Inspect reads the whole store in dir. The caller must close the result.
func Inspect(ctx context.Context, dir string) (*Store, error) {
	if _, err := os.ReadDir(dir); err != nil {
		return nil, err
	}
	// Whatever proves a length is read before what it proves, so that a server
	// that is running can only have made that longer.
	s := &Store{Dir: dir, evidence: readEvidence(dir)}
	if Pending(dir) {
		s.damage(filepath.Join(dir, readyDir), "a repair or a restore was stopped before it had moved this into place")
	}
	err := s.inspectRegisters(ctx)
	if err == nil {
		s.log, err = filestore.Open(StreamDir(dir, Log))
	}
	if err != nil {
		return nil, err
	}
	if err := s.inspectLog(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close lets go of the store's files.
func (s *Store) Close() { s.log.Close() }

// Err returns a [DamageError], or nil if the store is whole.
func (s *Store) Err() error {
	if len(s.Damage) == 0 {
		return nil
	}
	return DamageError(s.Damage)
}

// Exists reports whether a gateway has ever stored anything in the directory.
func (s *Store) Exists() bool { return len(s.Registers) > 0 || s.LastSeq > 0 || len(s.Damage) > 0 }

// Count returns about how many records [Store.Records] passes on.
func (s *Store) Count() uint64 { return s.held.Count() }

// Records passes on the log's records in order, without those that retention
// has removed or has begun to remove.
func (s *Store) Records(ctx context.Context, visit func(filestore.Record) error) error {
	var last uint64
	return s.log.Records(ctx, func(r filestore.Record) error {
		if r.Seq <= last || !s.held.Has(r.Seq) || s.removals.Doomed(r.Seq, r.Time) {
			return nil
		}
		last = r.Seq
		return visit(r)
	})
}

// Tidy removes the streams that the server would refuse and that paging does not
// need, and returns their directories: one whose making was cut short, or one that
// is no part of the store and has lost its configuration.
func (s *Store) Tidy() (removed []string, err error) {
	removed = slices.Clone(s.unborn)
	for _, other := range OtherStreams(s.Dir) {
		files, err := filestore.Open(StreamDir(s.Dir, other))
		if err != nil {
			return nil, err
		}
		if files.Close(); files.Config == nil {
			removed = append(removed, files.Dir)
		}
	}
	removed = slices.DeleteFunc(removed, func(dir string) bool { return !exists(dir) })
	for _, dir := range removed {
		err = errors.Join(err, os.RemoveAll(dir))
	}
	return removed, err
}

func (s *Store) damage(path, format string, args ...any) {
	s.Damage = append(s.Damage, Damage{path, fmt.Sprintf(format, args...)})
}

// judgeFiles notes what is wrong with a stream's files, whatever they should hold.
func (s *Store) judgeFiles(files *filestore.Files, survey *filestore.Survey, made bool) {
	switch {
	case !made && files.Config == nil:
		s.unborn = append(s.unborn, files.Dir)
	case made && files.Config == nil && files.Empty():
		s.damage(files.Dir, "the stream is missing")
	case files.Config == nil:
		s.damage(files.ConfigPath(), "it or its checksum is missing or bad")
	case made && files.Empty():
		s.damage(files.Dir, "none of its blocks is left")
	}
	for _, flaw := range survey.Flaws {
		if flaw.Mended {
			s.damage(flaw.Path, "a bit is flipped in the record at byte %d", flaw.Offset)
		} else {
			s.damage(flaw.Path, "%d bytes cannot be read, from byte %d on", len(flaw.Bytes), flaw.Offset)
		}
	}
}
