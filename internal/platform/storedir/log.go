package storedir

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// inspectLog finds the records that the log should have and has not.
func (s *Store) inspectLog(ctx context.Context) error {
	// A copy of a later release's store would pass for one of this release.
	if made := (jetstream.StreamConfig{}); json.Unmarshal(s.log.Config, &made) == nil {
		if err := Log.Check(made); errors.Is(err, bus.ErrNewerFormat) {
			return fmt.Errorf("stream %s: %w", Log.Name, err)
		}
	}
	reached := s.evidence.logSeq
	if checkpoint := Get[Checkpoint](s.Registers, CheckpointRegister); checkpoint != nil {
		reached = max(reached, checkpoint.Written.Seq)
	}
	s.removals = s.Registers.Removals()
	s.refreshRemovals(ctx)
	survey, err := s.log.Survey(ctx, reached)
	if err != nil {
		return err
	}
	removed := survey.Removed
	s.Indexed = survey.Indexed
	if s.Index = s.log.Index; s.Index != nil {
		reached, removed = max(reached, s.Index.LastSeq), removed.Union(s.Index.Removed)
	}
	s.LastSeq, s.Flaws, s.held = max(reached, survey.LastSeq), survey.Flaws, survey.Present.Minus(removed)

	// The key is stored only once both streams are made.
	hasKey := s.Registers[KeyRegister].Seq > 0
	s.judgeFiles(s.log, survey, hasKey || s.LastSeq > 0)
	s.LogGone = hasKey && s.log.Empty()
	if !hasKey && len(s.held) > 0 {
		s.damage(StreamDir(s.Dir, Meta), "the store's key is lost")
	}

	absent := seqset.Range(1, s.LastSeq).Minus(survey.Present).Minus(removed)
	if s.removals != nil {
		absent = absent.Minus(s.removals.Listed)
		s.Lost = s.removals.Unexplained(absent)
	}
	s.Lost = s.Lost.Union(s.lostByTheServersWord(absent.Minus(s.Lost), survey, removed))
	for _, span := range s.Lost {
		if inFlaw(span, survey) && span.First == span.Last {
			continue
		}
		if span.Last > survey.LastSeq {
			s.damage(survey.PathOf(span.First), "the log ends at record %d, but had reached %d", survey.LastSeq, s.LastSeq)
		} else if !inFlaw(span, survey) {
			s.damage(survey.PathOf(span.First), "records are missing: %s", span)
		}
	}
	return nil
}

// refreshRemovals reads the list of removals again. Now that the log's blocks
// are held open, it covers all that a running server has taken out of them.
func (s *Store) refreshRemovals(ctx context.Context) {
	again := &Store{Dir: s.Dir, evidence: evidence{spares: Registers{}}}
	if again.inspectRegisters(ctx) == nil && again.Registers[seqset.RemovalsRegister].Seq > s.Registers[seqset.RemovalsRegister].Seq {
		s.removals = again.Registers.Removals()
	}
}

// lostByTheServersWord judges absent records of which retention has kept no
// list, as in a store of an earlier release. The server drops a removed record
// together with its tombstone, so once records have been removed one by one, a
// hole that is younger than the index proves nothing by itself.
func (s *Store) lostByTheServersWord(absent seqset.Set, survey *filestore.Survey, removed seqset.Set) (lost seqset.Set) {
	if s.Index != nil {
		absent = absent.Minus(seqset.Range(1, s.Index.LastSeq).Minus(s.Index.Held))
	} else if len(removed) > 0 {
		absent = absent.Minus(seqset.Range(1, removed[0].First)) // purged
	}
	oneByOne := len(s.held) > 0 && removed.Max() > s.held[0].First
	for _, span := range absent {
		if survey.Indexed || !oneByOne || span.Last > survey.LastSeq || inFlaw(span, survey) {
			lost = append(lost, span)
		}
	}
	return lost
}

func inFlaw(span seqset.Span, survey *filestore.Survey) bool {
	return slices.ContainsFunc(survey.Flaws, func(f filestore.Flaw) bool {
		return !f.Mended && f.After < span.First && (span.Last < f.Before || f.Before == 0)
	})
}
