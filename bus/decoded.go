package bus

import (
	"hash/maphash"
	"sync/atomic"
)

const (
	// decodedSlots is how many records one follower may be behind another, and gain.
	decodedSlots = 2048
	// maxDecoded bounds the size of a record whose event is kept.
	maxDecoded = 4 << 10
)

var decodedSeed = maphash.MakeSeed()

// decoded keeps the events of the records that were last decoded. In a group, every
// gateway reads each record of the others at least twice: for its work and for its
// history. Unlike [recent], it says nothing of what the log holds: it is asked only
// about a record that NATS has just given.
type decoded [decodedSlots]atomic.Pointer[decoding]

type decoding struct {
	event *Event
	hash  uint64 // of the record, since a restored log has others at the same places
}

// once returns the event in a record, from decode unless it has it already.
func (d *decoded) once(data []byte, seq uint64, decode func([]byte, uint64) (*Event, error)) (*Event, error) {
	slot, hash := &d[seq%decodedSlots], maphash.Bytes(decodedSeed, data)
	if known := slot.Load(); known != nil && known.event.Seq == seq && known.hash == hash {
		return known.event, nil
	}
	e, err := decode(data, seq)
	if err == nil && len(data) <= maxDecoded {
		slot.Store(&decoding{e, hash})
	}
	return e, err
}
