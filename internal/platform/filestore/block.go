package filestore

import (
	"bytes"
	"fmt"
	"iter"
	"path"
	"strconv"
	"strings"
)

const (
	blocksDir   = "msgs"
	blockSuffix = ".blk"

	// maxMendSize bounds the search for a flipped bit, whose cost grows with the
	// square of a record's size.
	maxMendSize = 64 << 10
)

func blockName(number int) string { return path.Join(blocksDir, strconv.Itoa(number)+blockSuffix) }

func blockNumber(name string) (int, bool) {
	digits, isBlock := strings.CutSuffix(path.Base(name), blockSuffix)
	number, err := strconv.Atoi(digits)
	return number, isBlock && err == nil
}

func blockChecksummer(stream string, number int) checksummer {
	return newChecksummer(fmt.Sprintf("%s-%d", stream, number))
}

// piece is a stretch of a block: an entry, or else bytes that are none.
type piece struct {
	offset int
	raw    []byte
	entry
	readable bool
	mended   bool // it is readable only with one bit flipped back
}

// pieces yields the whole of a block, in order.
func (c checksummer) pieces(block []byte) iter.Seq[*piece] {
	return func(yield func(*piece) bool) {
		var p piece
		for offset := 0; offset < len(block); offset += len(p.raw) {
			rest := block[offset:]
			p = piece{offset: offset}
			if p.entry, p.readable = c.parse(rest); !p.readable {
				rest = rest[:c.nextEntry(rest)]
				p.entry, p.mended = c.mend(rest)
				p.readable = p.mended
			}
			if p.raw = rest; p.readable {
				p.raw = rest[:p.size]
			}
			if !yield(&p) {
				return
			}
		}
	}
}

// nextEntry returns where the next intact entry starts, or the length of buf.
func (c checksummer) nextEntry(buf []byte) int {
	for i := 1; i < len(buf); i++ {
		if _, ok := c.parse(buf[i:]); ok {
			return i
		}
	}
	return len(buf)
}

// mend looks for the one bit that keeps the start of bad from being an entry.
func (c checksummer) mend(bad []byte) (entry, bool) {
	trial := bytes.Clone(bad[:min(len(bad), maxMendSize)])
	if len(trial) < prefixSize {
		return entry{}, false
	}
	// A bit behind the entry's stated end cannot be the one.
	reach := min(len(trial), max(prefixSize, int(le.Uint32(trial)&^headerBit)))
	for i := range reach {
		for bit := range 8 {
			trial[i] ^= 1 << bit
			if e, ok := c.parse(trial); ok {
				return e, true
			}
			trial[i] ^= 1 << bit
		}
	}
	return entry{}, false
}

// ReadBlock passes on the records of a block that a [Writer] gave that name. It
// returns an error for the first byte that is not as it was written.
func ReadBlock(stream, name string, block []byte, visit func(Record) error) error {
	number, _ := blockNumber(name)
	for p := range blockChecksummer(stream, number).pieces(block) {
		if !p.readable || p.mended {
			return fmt.Errorf("%s has a bad record at byte %d", name, p.offset)
		}
		if p.removal {
			continue
		}
		if err := visit(p.record()); err != nil {
			return err
		}
	}
	return nil
}
