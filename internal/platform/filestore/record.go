// Package filestore reads and writes the files in which nats-server keeps one
// stream. The server cuts a block at its first bad record and says nothing, so
// the gateway reads the files itself before the server does.
//
// The format is private to the server (server/filestore.go). The tests hold
// this package to the version that is built in, in both directions. Streams
// that are compressed or encrypted are not supported; the gateway makes none.
//
// # Failure rules
//
// Reading changes nothing. What is wrong inside a file is a [Flaw], and reading
// goes on behind it. An error means that the files could not be looked at.
package filestore

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/minio/highwayhash"
)

// Record is one message of a stream. Data may be overwritten once the function
// that was given the record has returned.
type Record struct {
	Seq     uint64
	Time    time.Time
	Subject string
	Data    []byte
}

// A block is a series of entries, with numbers in little-endian order:
//
//	length(4) sequence(8) time(8) subject length(2) subject [header length(4) header] data checksum(8)
//
// The checksum leaves out the three lengths.
const (
	prefixSize   = 22
	checksumSize = 8
	maxEntrySize = 32 << 20

	headerBit    = 1 << 31 // of the length
	erasedBit    = 1 << 63 // of the sequence: the entry only holds the number
	tombstoneBit = 1 << 62 // of the sequence: the record of that number is removed

	// No stream comes near this number, and bytes that are no entry mostly exceed it.
	maxSeq = 1 << 48
)

var (
	le          = binary.LittleEndian
	headerStart = []byte("NATS/1.0")
	headerEnd   = []byte("\r\n\r\n")
)

// entry is a record, or the mark of a removed one.
type entry struct {
	size                  int
	seq                   uint64
	removal               bool
	nanos                 int64
	subject, header, data []byte
}

func (e *entry) record() Record {
	return Record{Seq: e.seq, Time: time.Unix(0, e.nanos).UTC(), Subject: string(e.subject), Data: e.data}
}

// checksummer computes the checksums of one file.
type checksummer struct{ digest *highwayhash.Digest64 }

func newChecksummer(name string) checksummer {
	key := sha256.Sum256([]byte(name))
	digest, _ := highwayhash.NewDigest64(key[:]) // it fails only for a key of another length
	return checksummer{digest}
}

func (c checksummer) sum(pieces ...[]byte) uint64 {
	c.digest.Reset()
	for _, piece := range pieces {
		_, _ = c.digest.Write(piece) // a hash takes every write
	}
	return c.digest.Sum64()
}

// parse reads the entry at the start of buf, if an intact one is there.
func (c checksummer) parse(buf []byte) (e entry, ok bool) {
	if len(buf) < prefixSize+checksumSize {
		return e, false
	}
	length, seq, subjectEnd := le.Uint32(buf), le.Uint64(buf[4:]), prefixSize+int(le.Uint16(buf[20:]))
	e = entry{size: int(length &^ headerBit), seq: seq &^ (erasedBit | tombstoneBit), nanos: int64(le.Uint64(buf[12:]))}
	e.removal = e.seq != seq
	end := e.size - checksumSize
	if e.size > min(len(buf), maxEntrySize) || subjectEnd > end || e.seq > maxSeq {
		return e, false
	}
	e.subject, e.data = buf[prefixSize:subjectEnd], buf[subjectEnd:end]
	if length&headerBit != 0 {
		if len(e.data) < 4 {
			return e, false
		}
		// Only the header's own form can vouch for its length.
		size, rest := int(le.Uint32(e.data)), e.data[4:]
		if !bytes.HasPrefix(rest, headerStart) || bytes.Index(rest, headerEnd)+len(headerEnd) != size {
			return e, false
		}
		e.header, e.data = rest[:size], rest[size:]
	}
	return e, c.sum(buf[4:20], e.subject, e.header, e.data) == le.Uint64(buf[end:])
}

// appendEntry encodes r under seq, which may have a flag set. A record gets an
// empty header, without which nothing would vouch for the length of its subject.
func (c checksummer) appendEntry(buf []byte, seq uint64, r Record) []byte {
	var header []byte
	length := uint32(prefixSize + len(r.Subject) + len(r.Data) + checksumSize)
	if r.Subject != "" {
		header = []byte("NATS/1.0\r\n\r\n")
		length = (length + 4 + uint32(len(header))) | headerBit
	}
	start := len(buf)
	buf = le.AppendUint64(le.AppendUint64(le.AppendUint32(buf, length), seq), uint64(r.Time.UnixNano()))
	buf = append(le.AppendUint16(buf, uint16(len(r.Subject))), r.Subject...)
	if header != nil {
		buf = append(le.AppendUint32(buf, uint32(len(header))), header...)
	}
	buf = append(buf, r.Data...)
	return le.AppendUint64(buf, c.sum(buf[start+4:start+20], []byte(r.Subject), header, r.Data))
}
