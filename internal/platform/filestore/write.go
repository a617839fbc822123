package filestore

import (
	"errors"
	"fmt"
	"time"
)

// blockSize is where a new block is begun. The server reads blocks of any size.
const blockSize = 4 << 20

// Put stores one file of a stream. The name has slashes, and is relative to the
// stream's directory.
type Put func(name string, data []byte) error

// WriteConfig writes the files that make a directory a stream.
func WriteConfig(stream string, config []byte, put Put) error {
	return errors.Join(put(configFile, config), put(checksumFile, []byte(configChecksum(stream, config))))
}

// Writer writes the blocks of a stream. Records keep their numbers and times.
type Writer struct {
	stream  string
	put     Put
	number  int
	sums    checksummer
	block   []byte
	lastSeq uint64
}

// NewWriter returns a writer that passes each block to put once it is full.
func NewWriter(stream string, put Put) *Writer {
	return &Writer{stream: stream, put: put, number: 1, sums: blockChecksummer(stream, 1)}
}

// Add adds a record, whose number must be above that of the last.
func (w *Writer) Add(r Record) error {
	if r.Seq <= w.lastSeq {
		return fmt.Errorf("record %d of %s comes after record %d", r.Seq, w.stream, w.lastSeq)
	}
	if len(w.block) > 0 && len(w.block)+len(r.Data) > blockSize {
		if err := w.put(blockName(w.number), w.block); err != nil {
			return err
		}
		w.number++
		w.block, w.sums = w.block[:0], blockChecksummer(w.stream, w.number)
	}
	w.block, w.lastSeq = w.sums.appendEntry(w.block, r.Seq, r), r.Seq
	return nil
}

// Finish writes the last block. The stream's next record will follow lastSeq,
// even if no record of that number was added.
func (w *Writer) Finish(lastSeq uint64) error {
	if lastSeq > w.lastSeq {
		w.block = w.sums.appendEntry(w.block, lastSeq|erasedBit, Record{Time: time.Now()})
	}
	return w.put(blockName(w.number), w.block)
}
