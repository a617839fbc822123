package filestore

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// Survey is what a stream's blocks hold.
type Survey struct {
	// Present is the records that can be read, whether or not they were removed.
	Present seqset.Set
	// Removed is the records that have a tombstone.
	Removed seqset.Set
	// LastSeq is the highest number in either.
	LastSeq uint64
	// Indexed is set if nothing was written after the index.
	Indexed bool
	Flaws   []Flaw

	files  *Files
	blocks []extent
}

// Flaw is a stretch of a block that fails its checksum.
type Flaw struct {
	Path   string
	Offset int
	Bytes  []byte
	// After and Before are the readable records on either side, or 0.
	After, Before uint64
	// Mended is set if it is one entry with one flipped bit, and so was read.
	Mended bool

	// unsynced is set if a crash during a write could have left the flaw, and
	// all that follows it.
	unsynced bool
}

// Survey reads every block. The stream is known to have reached record
// acknowledged. What a crash left of later writes is no flaw, and is left out as
// the server will leave it out.
func (f *Files) Survey(ctx context.Context, acknowledged uint64) (*Survey, error) {
	s := surveyor{Survey: Survey{files: f}}
	if err := f.walk(ctx, s.visit); err != nil {
		return nil, err
	}
	if f.Index != nil {
		acknowledged = max(acknowledged, f.Index.LastSeq)
	}
	torn := slices.IndexFunc(s.Flaws, func(flaw Flaw) bool { return flaw.unsynced })
	if torn >= 0 && !s.Indexed {
		kept := seqset.Range(1, s.Flaws[torn].After)
		removed := s.removed[:s.removedBefore[torn]]
		if max(kept.Max(), seqset.Of(removed...).Max()) >= acknowledged {
			s.Present, s.removed, s.Flaws = s.Present.Intersect(kept), removed, s.Flaws[:torn]
		}
	}
	s.Removed = seqset.Of(s.removed...)
	s.LastSeq = max(s.Present.Max(), s.Removed.Max())
	return &s.Survey, nil
}

type surveyor struct {
	Survey
	removed       []uint64
	removedBefore []int  // for each flaw, the length of removed when it was met
	batch         []byte // of the records since the first flaw
}

func (s *surveyor) visit(block *openBlock, p *piece) error {
	last := block == &s.files.blocks[len(s.files.blocks)-1]
	atEnd := int64(p.offset+len(p.raw)) == block.size
	if x := s.files.Index; x != nil && last && atEnd && len(p.raw) >= checksumSize {
		s.Indexed = x.lastBlock == block.number && x.lastChecksum == le.Uint64(p.raw[len(p.raw)-checksumSize:]) && x.lastChecksum != 0
	}
	if !p.readable || p.mended {
		s.removedBefore = append(s.removedBefore, len(s.removed))
		s.Flaws = append(s.Flaws, Flaw{
			Path: block.file.Name(), Offset: p.offset, Bytes: bytes.Clone(p.raw), After: s.Present.Max(), Mended: p.mended,
			unsynced: last && !p.mended && (atEnd || hasBlankSector(p)),
		})
	}
	switch {
	case p.readable && p.removal:
		s.removed = append(s.removed, p.seq)
	case p.readable:
		s.follow(p)
		s.Present.Add(p.seq)
		if n := len(s.blocks); n == 0 || s.blocks[n-1].number != block.number {
			s.blocks = append(s.blocks, extent{block.number, seqset.Span{First: p.seq}})
		}
		s.blocks[len(s.blocks)-1].Last = p.seq
	}
	return nil
}

// follow notes that a record comes after the flaws so far. The server forces
// each record to disk before it writes the next, unless both are of one batch.
// So any other record proves that what lies before it was once whole.
func (s *surveyor) follow(p *piece) {
	if len(s.Flaws) == 0 {
		return
	}
	_, batch, batched := bytes.Cut(p.header, []byte("\r\nNats-Batch-Id:"))
	batch, _, _ = bytes.Cut(batch, []byte("\r\n"))
	for i := len(s.Flaws) - 1; i >= 0 && (s.Flaws[i].Before == 0 || s.Flaws[i].unsynced); i-- {
		flaw := &s.Flaws[i]
		flaw.unsynced = flaw.unsynced && batched && (flaw.Before == 0 || bytes.Equal(batch, s.batch))
		if flaw.Before == 0 {
			flaw.Before = p.seq
		}
	}
	s.batch = append(s.batch[:0], batch...)
}

// hasBlankSector reports whether a piece has a sector that was never written:
// one that is all zeros, from its start or from that of the piece.
func hasBlankSector(p *piece) bool {
	for start, end := 0, sectorSize-p.offset%sectorSize; end <= len(p.raw); start, end = end, end+sectorSize {
		if len(bytes.TrimLeft(p.raw[start:end], "\x00")) == 0 {
			return true
		}
	}
	return false
}

// PathOf returns the block that should hold a record which is not there.
func (s *Survey) PathOf(seq uint64) string {
	path := func(number int) string { return filepath.Join(s.files.Dir, filepath.FromSlash(blockName(number))) }
	if x := s.files.Index; x != nil {
		for _, block := range x.blocks {
			if block.First <= seq && seq <= block.Last {
				return path(block.number)
			}
		}
	}
	before := 0 // the last block that starts before seq
	for _, block := range s.blocks {
		if block.First < seq {
			before = block.number
		}
	}
	// Either that block was cut, or the next one is empty or gone.
	holdsRecords := func(block extent) bool { return block.number == before+1 }
	laterFile := func(block openBlock) bool { return block.number > before }
	if before == 0 || !slices.ContainsFunc(s.blocks, holdsRecords) && slices.ContainsFunc(s.files.blocks, laterFile) {
		return path(before + 1)
	}
	return path(before)
}
