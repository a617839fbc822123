package storedir

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// The registers that repair and restore have to understand.
const (
	KeyRegister        = "key"
	ControlsRegister   = "controls"
	CheckpointRegister = "checkpoint"
	RecoveryRegister   = "recovery"
)

// Checkpoint is the part of the dispatcher's checkpoint that proves how far the
// log had got.
type Checkpoint struct {
	Written struct {
		Seq uint64 `json:"seq"`
	} `json:"written"`
}

// Recovery tells the gateway of the last repair or restore of its store.
type Recovery struct {
	Time time.Time `json:"time"`
	// Repair tells a repair from a restore.
	Repair bool `json:"repair,omitempty"`
	// Summary is a few sentences for the operator.
	Summary string `json:"summary"`
	// Paused is the links that were paused because of it.
	Paused []string `json:"paused,omitempty"`
}

// Registers is the newest record of each register, by the register's name.
type Registers map[string]filestore.Record

// Keep takes a record of the registers' stream, unless it has a newer one.
func (r Registers) Keep(record filestore.Record) {
	if name := strings.TrimPrefix(record.Subject, registerPrefix); record.Seq > r[name].Seq {
		record.Data = bytes.Clone(record.Data)
		r[name] = record
	}
}

// Get returns a register's value, or nil if it has none of that type.
func Get[T any](r Registers, name string) *T {
	value := new(T)
	if json.Unmarshal(r[name].Data, value) != nil {
		return nil
	}
	return value
}

// Set gives a register a new value.
func Set[T any](r Registers, name string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encode register %s: %w", name, err)
	}
	r[name] = filestore.Record{Seq: r.lastSeq() + 1, Time: time.Now(), Subject: registerPrefix + name, Data: data}
	return nil
}

func (r Registers) lastSeq() (seq uint64) {
	for _, record := range r {
		seq = max(seq, record.Seq)
	}
	return seq
}

// NewKey gives a store that has lost its key another.
func (r Registers) NewKey() error {
	key := make([]byte, 32)
	rand.Read(key)
	return Set(r, KeyRegister, struct {
		Key []byte `json:"key"`
	}{key})
}

// Removals returns what retention has removed, or nil if it has kept no list.
func (r Registers) Removals() *seqset.Removals {
	return Get[seqset.Removals](r, seqset.RemovalsRegister)
}

// Recovered makes the registers those of a new store, whose log has the records
// in held and has got as far as lastSeq. It pauses the links that recovery names.
func (r Registers) Recovered(recovery Recovery, held seqset.Set, lastSeq uint64) error {
	var removals seqset.Removals
	removals.List(seqset.Range(1, lastSeq).Minus(held))
	if err := Set(r, seqset.RemovalsRegister, removals); err != nil {
		return err
	}
	if err := Set(r, RecoveryRegister, recovery); err != nil || len(recovery.Paused) == 0 {
		return err
	}

	// The other fields are the dispatcher's business, and stay as they are.
	controls, paused := map[string]json.RawMessage{}, []string{}
	_ = json.Unmarshal(r[ControlsRegister].Data, &controls) // there may be none
	_ = json.Unmarshal(controls["paused"], &paused)
	paused = append(paused, recovery.Paused...)
	slices.Sort(paused)
	controls["paused"], _ = json.Marshal(slices.Compact(paused)) // strings always encode
	return Set(r, ControlsRegister, controls)
}

// Write writes the registers as the blocks of their stream.
func (r Registers) Write(put filestore.Put) error {
	w := filestore.NewWriter(Meta.Name, put)
	for _, record := range slices.SortedFunc(maps.Values(r), func(a, b filestore.Record) int { return cmp.Compare(a.Seq, b.Seq) }) {
		if err := w.Add(record); err != nil {
			return err
		}
	}
	return w.Finish(0)
}
