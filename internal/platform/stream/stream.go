// Package stream is all that the store asks of NATS JetStream, as interfaces
// and their implementation on a NATS connection. The simulation runs the real
// store on a model of them, and one contract test holds the two together.
//
// # Failure rules
//
// A write that fails with anything but [ErrConflict] may have been stored all
// the same. Every exchange is bounded by [RequestTimeout].
package stream

import (
	"context"
	"errors"
	"time"
)

// RequestTimeout bounds each exchange with NATS, so that a sender hears quickly
// when the store is out of reach.
const RequestTimeout = 3 * time.Second

var (
	// ErrNotFound is returned by a read that matches no record.
	ErrNotFound = errors.New("not found")
	// ErrConflict is returned when a compare-and-set write loses to another.
	ErrConflict = errors.New("changed by another writer")
)

// Server is a connection to the servers that hold the streams.
type Server interface {
	// Open opens a stream, which it creates if it is missing.
	Open(ctx context.Context, cfg Config) (Stream, error)
	// Connected reports whether a request has a chance of getting through.
	Connected() bool
	// Reconnects counts how often the connection has been made anew.
	Reconnects() uint64
	// MaxPayload is the size of the largest write, with its headers.
	MaxPayload() int64
}

// Config describes a stream.
type Config struct {
	Name     string
	Subjects string // a filter
	Replicas int
	// LastOnly keeps only the newest record of each subject.
	LastOnly bool
	// GroupCommit gathers concurrent writes into atomic batches.
	GroupCommit bool
	// Format is written on a new stream.
	Format int
	// CheckFormat can refuse an existing stream for the format that it has.
	CheckFormat func(format int) error
}

// Stream is a sequence of records, which are numbered from 1.
type Stream interface {
	// Append stores a record and returns its number.
	Append(ctx context.Context, w Write) (uint64, error)
	// Get returns the record with a number.
	Get(ctx context.Context, seq uint64) (Record, error)
	// Last returns the newest record on a subject, which may be a filter.
	Last(ctx context.Context, subject string) (Record, error)
	// Next returns the first record that follows seq and matches a filter.
	Next(ctx context.Context, seq uint64, filter string) (Record, error)
	// Read returns a reader of the records that follow seq.
	Read(ctx context.Context, seq uint64) (Reader, error)

	// State describes the stream. The filter, which may be empty, decides
	// [State.Matches].
	State(ctx context.Context, filter string) (State, error)
	// Quotas returns the limits that new work must keep to.
	Quotas(ctx context.Context) ([]Quota, error)

	// Purge removes every record before seq.
	Purge(ctx context.Context, seq uint64) error
	// Delete removes one record.
	Delete(ctx context.Context, seq uint64) error
}

// Write is one compare-and-set write.
type Write struct {
	Subject string
	Data    []byte
	After   uint64 // the last record on the subject, or 0 if there must be none
}

// Record is what a write left in a stream.
type Record struct {
	Seq     uint64
	Time    time.Time
	Subject string
	Data    []byte
}

// Reader reads a stream in order.
type Reader interface {
	// Waiting is the number of records that were left to read when the reader
	// was made, or behind the last one that it returned.
	Waiting() uint64
	// Next waits for the next record. After an error the reader is of no more use.
	Next() (Record, error)
	// Close ends the reader, and any call of Next that is waiting. It may be
	// called more than once.
	Close()
}

// State is what a server says of a stream.
type State struct {
	FirstSeq, LastSeq uint64
	Records, Bytes    uint64
	// Matches counts the records that match the filter that was given. The server
	// has that in memory, so it also counts those that it cannot read.
	Matches uint64
	// Doubtful is set if the server that answered may have been replaced as the
	// stream's leader, and so may not know of the latest writes.
	Doubtful bool
}

// Quota is a limit in bytes, and how much of it is used. A Limit that is not
// above 0 is no limit.
type Quota struct {
	Limit int64
	Used  uint64
}
