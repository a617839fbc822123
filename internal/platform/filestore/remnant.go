package filestore

import (
	"bytes"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// Remnant is what is left of a lost record. No checksum vouches for it.
type Remnant struct {
	Seq uint64
	// Subject is empty if the record's start is gone.
	Subject string
	// Text holds its header and data, or some of them, with whatever struck them.
	Text []byte
}

// Remnants picks out of a flaw the lost records whose start can be recognised,
// and the end of the one before the next readable record. Each record's data
// must be one line of text.
func (f *Flaw) Remnants(lost seqset.Set) (remnants []Remnant) {
	rest := f.Bytes
	for len(rest) > prefixSize {
		length, seq, subjectEnd := le.Uint32(rest), le.Uint64(rest[4:]), prefixSize+int(le.Uint16(rest[20:]))
		size := int(length &^ headerBit)
		if length&headerBit == 0 || size > maxEntrySize || subjectEnd > min(size, len(rest)) || !lost.Has(seq) || seq <= f.After {
			rest = rest[1:]
			continue
		}
		size = min(size, len(rest))
		remnants = append(remnants, Remnant{seq, string(rest[prefixSize:subjectEnd]), rest[subjectEnd:size]})
		rest = rest[size:]
	}

	body, complete := bytes.CutSuffix(f.Bytes[:max(0, len(f.Bytes)-checksumSize)], []byte("\n"))
	if complete && f.Before > f.After+1 && lost.Has(f.Before-1) {
		start := bytes.LastIndexFunc(body, func(r rune) bool { return r < ' ' })
		remnants = append(remnants, Remnant{Seq: f.Before - 1, Text: body[start+1:]})
	}
	return remnants
}
