package storedir

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// spared is the registers that have a copy outside their stream: without them a
// repair would lose every id, lift a pause, or take retention's work for damage.
var spared = []string{KeyRegister, ControlsRegister, seqset.RemovalsRegister}

// evidence is what the gateway knows of its streams apart from the streams.
type evidence struct {
	logSeq, metaSeq uint64
	// spares has a record with Seq 0 for a register that is known not to be set.
	spares Registers
}

func readEvidence(dir string) evidence {
	e := evidence{spares: Registers{}}
	if data, ok := readChecked(filepath.Join(dir, witnessFile)); ok && len(data) == 16 {
		e.logSeq, e.metaSeq = binary.BigEndian.Uint64(data), binary.BigEndian.Uint64(data[8:])
	}
	for _, name := range spared {
		if data, ok := readChecked(filepath.Join(dir, spareDir, name)); ok && len(data) >= 8 {
			e.spares[name] = filestore.Record{Seq: binary.BigEndian.Uint64(data), Time: time.Now(), Subject: registerPrefix + name, Data: data[8:]}
		}
	}
	return e
}

func withChecksum(data []byte) []byte {
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func readChecked(path string) ([]byte, bool) {
	file, err := os.ReadFile(path)
	if err != nil || len(file) < crc32.Size {
		return nil, false
	}
	data := slices.Clip(file[:len(file)-crc32.Size])
	return data, bytes.Equal(withChecksum(data), file)
}

// Witness keeps the evidence up to date while a server runs.
//
// A log that was cut after a kill looks like one whose last write was torn. The
// witness tells them apart, because it is written before anyone is told that a
// record is stored. It is not forced to disk: after a power loss it is behind,
// and proves less.
type Witness struct {
	dir  string
	file *os.File

	mu              sync.Mutex
	logSeq, metaSeq uint64

	sparing sync.Mutex
	spares  Registers
}

// NewWitness takes up the evidence of a store that is whole and locked.
func NewWitness(s *Store) (*Witness, error) {
	if err := os.MkdirAll(filepath.Join(s.Dir, spareDir), 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(s.Dir, witnessFile), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	w := &Witness{dir: s.Dir, file: file, logSeq: s.evidence.logSeq, metaSeq: s.evidence.metaSeq, spares: s.evidence.spares}
	err = errors.Join(w.write(), file.Truncate(16+crc32.Size))
	for _, name := range spared {
		if spare, ok := w.spares[name]; !ok || spare.Seq != s.Registers[name].Seq {
			err = errors.Join(err, w.spare(name, s.Registers[name]))
		}
	}
	if err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Stored notes a write that the server has acknowledged.
func (w *Witness) Stored(subject string, seq uint64, data []byte) error {
	name, isRegister := strings.CutPrefix(subject, registerPrefix)
	var spareErr error
	if isRegister && slices.Contains(spared, name) {
		w.sparing.Lock()
		if seq > w.spares[name].Seq {
			spareErr = w.spare(name, filestore.Record{Seq: seq, Data: data})
		}
		w.sparing.Unlock()
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	reached := &w.logSeq
	if isRegister {
		reached = &w.metaSeq
	}
	if seq <= *reached {
		return spareErr
	}
	*reached = seq
	return errors.Join(spareErr, w.write())
}

func (w *Witness) write() error {
	data := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(make([]byte, 0, 20), w.logSeq), w.metaSeq)
	_, err := w.file.WriteAt(withChecksum(data), 0)
	return err
}

// spare replaces the copy of a register. If it cannot, it leaves none, since an
// old one would be believed.
func (w *Witness) spare(name string, record filestore.Record) error {
	path := filepath.Join(w.dir, spareDir, name)
	err := writeSynced(path+".new", withChecksum(append(binary.BigEndian.AppendUint64(nil, record.Seq), record.Data...)))
	if err == nil {
		err = Rename(path+".new", path)
	}
	if err != nil {
		return fmt.Errorf("keep a spare of register %s: %w", name, errors.Join(err, os.RemoveAll(path), os.RemoveAll(path+".new")))
	}
	w.spares[name] = filestore.Record{Seq: record.Seq}
	return nil
}

// Close closes the witness's file.
func (w *Witness) Close() {
	_ = w.file.Close() // it may be behind
}
