package filestore

import (
	"encoding/binary"
	"iter"

	"github.com/nats-io/nats-server/v2/server/avl"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

const (
	indexFile    = "index.db"
	indexMagic   = 11
	indexVersion = 4
)

// Index is what the stream held when the server last summed it up, which it does
// when it stops, after a purge, and otherwise every two minutes or so.
type Index struct {
	LastSeq uint64
	// Held is the records that the stream had.
	Held seqset.Set
	// Removed is the records that the server had been told to remove, as far as
	// it still knew: those before the first, and those inside a block.
	Removed seqset.Set

	blocks       []extent
	lastBlock    int
	lastChecksum uint64
	subjects     []byte
}

// extent is the numbers that a block covers.
type extent struct {
	number int
	seqset.Span
}

// Subjects yields each subject with the number of its records.
func (x *Index) Subjects() iter.Seq2[string, uint64] {
	return func(yield func(string, uint64) bool) {
		for r := (fields{buf: x.subjects}); len(r.buf) > 0; {
			if subject, records := r.subject(); !yield(string(subject), records) {
				return
			}
		}
	}
}

// parseIndex returns nil for a file that is not intact. That is no damage: the
// server writes the file in place, so a kill can tear it, and does without it.
func parseIndex(stream string, file []byte) *Index {
	end := len(file) - checksumSize
	if end < 2 || newChecksummer(stream).sum(file[:end]) != le.Uint64(file[end:]) || file[0] != indexMagic || file[1] != indexVersion {
		return nil
	}
	r, x := &fields{buf: file[2:end]}, &Index{}
	r.skip(2) // records and bytes
	first := r.number()
	r.skip(1) // its time
	x.LastSeq = r.number()
	r.skip(1)

	count := r.number()
	x.subjects = r.buf
	for ; count > 0 && !r.bad; count-- {
		r.subject()
	}
	x.subjects = x.subjects[:len(x.subjects)-len(r.buf)]

	x.Removed = seqset.Range(1, max(first, 1)-1)
	for count = r.number(); count > 0 && !r.bad; count-- {
		x.readBlock(r)
	}
	x.Held = x.Held.Minus(x.Removed)
	if x.lastBlock = int(r.number()); r.bad || len(r.buf) != checksumSize {
		return nil
	}
	x.lastChecksum = le.Uint64(r.buf)
	return x
}

func (x *Index) readBlock(r *fields) {
	block := extent{number: int(r.number())}
	r.skip(1) // bytes
	block.First = r.number()
	r.skip(1)
	block.Last = r.number()
	r.skip(1)
	deleted := r.number()
	r.skip(2) // records with a lifetime, and with a schedule
	if deleted > 0 {
		set, size, err := avl.Decode(r.buf)
		if err != nil {
			r.bad = true
			return
		}
		r.buf = r.buf[size:]
		set.Range(func(seq uint64) bool {
			x.Removed.Add(seq)
			return true
		})
	}
	x.blocks = append(x.blocks, block)
	x.Held = x.Held.Union(seqset.Range(max(block.First, 1), block.Last))
}

// fields reads varints until one is bad.
type fields struct {
	buf []byte
	bad bool
}

func (r *fields) number() uint64 {
	value, size := binary.Uvarint(r.buf)
	if size <= 0 {
		r.buf, r.bad = nil, true
		return 0
	}
	r.buf = r.buf[size:]
	return value
}

func (r *fields) skip(numbers int) {
	for range numbers {
		r.number()
	}
}

func (r *fields) subject() (subject []byte, records uint64) {
	size := r.number()
	size = min(size, uint64(len(r.buf)))
	subject, r.buf = r.buf[:size], r.buf[size:]
	records = r.number()
	r.skip(2) // its first and last block
	return subject, records
}
