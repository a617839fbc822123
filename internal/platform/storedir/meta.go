package storedir

import (
	"bytes"
	"context"
	"strings"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

func (s *Store) inspectRegisters(ctx context.Context) error {
	files, err := filestore.Open(StreamDir(s.Dir, Meta))
	if err != nil {
		return err
	}
	defer files.Close()
	survey, err := files.Survey(ctx, s.evidence.metaSeq)
	if err == nil {
		s.Registers, err = readRegisters(ctx, files, survey)
	}
	if err != nil {
		return err
	}
	if key, spare := s.Registers[KeyRegister], s.evidence.spares[KeyRegister]; key.Seq > 0 && spare.Seq > 0 && !bytes.Equal(key.Data, spare.Data) {
		s.evidence = evidence{spares: Registers{}} // another store was put in this one's place
	}

	reached := s.evidence.metaSeq
	if files.Index != nil {
		reached = max(reached, files.Index.LastSeq)
	}
	s.judgeFiles(files, survey, reached > 0 || survey.LastSeq > 0)
	losses := len(s.Damage)
	if reached > survey.LastSeq {
		s.damage(survey.PathOf(survey.LastSeq+1), "the stream ends at record %d, but had reached %d", survey.LastSeq, reached)
	}
	s.findLostRegisters(files, survey)

	lost := len(s.Damage) > losses
	for _, flaw := range survey.Flaws {
		lost = lost || !flaw.Mended
	}
	_, pausesSpared := s.evidence.spares[ControlsRegister]
	s.PausesLost = lost && !pausesSpared
	if _, removalsSpared := s.evidence.spares[seqset.RemovalsRegister]; lost && !removalsSpared {
		delete(s.Registers, seqset.RemovalsRegister) // it may be an old one
	}
	return nil
}

func readRegisters(ctx context.Context, files *filestore.Files, survey *filestore.Survey) (Registers, error) {
	registers := Registers{}
	return registers, files.Records(ctx, func(r filestore.Record) error {
		if survey.Present.Has(r.Seq) {
			registers.Keep(r)
		}
		return nil
	})
}

// findLostRegisters takes from the spares what the stream lacks. A register is
// never removed, so each that the index knows must be there too.
func (s *Store) findLostRegisters(files *filestore.Files, survey *filestore.Survey) {
	for _, name := range spared {
		if spare := s.evidence.spares[name]; spare.Seq > s.Registers[name].Seq {
			s.damage(survey.PathOf(spare.Seq), "the register %q is lost, but has a spare", name)
			s.Registers[name] = spare
		}
	}
	if files.Index == nil {
		return
	}
	for subject := range files.Index.Subjects() {
		if name := strings.TrimPrefix(subject, registerPrefix); s.Registers[name].Seq == 0 {
			s.damage(files.Dir, "the register %q is lost", name)
		}
	}
}
