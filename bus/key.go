package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// A server drops the rest of a block with its first bad record, so a second copy
// of the key is of use only in another stream.
const (
	spareKeyStream  = "PAGEBRIDGE_KEY"
	spareKeySubject = "pagebridge.key"
)

// storeKey is the secret behind ids, tickets and sealed fields. It lives
// outside the log, so that subscribers cannot read it.
type storeKey struct {
	Key []byte `json:"key"`
}

// loadKey reads the store's key, which the first gateway to start makes.
func (s *Store) loadKey(ctx context.Context, replicas int) error {
	register, spare := NewRegister[storeKey](s, "key"), s.spareKey(ctx, replicas)
	for {
		// Whoever writes the first message has stored the key before.
		state, err := s.events.State(ctx, "")
		if err != nil {
			return err
		}
		stored, revision, err := register.Get(ctx)
		switch {
		case revision != 0:
			spare.keep(ctx, stored)
			return s.useKey(stored.Key)
		case isGap(err):
			if stored, err = spare.get(ctx); err != nil {
				return err
			}
			return s.useKey(stored.Key)
		case err != nil:
			return err
		case state.Records > 0:
			if stored, err = spare.get(ctx); err != nil {
				return err
			}
			_ = s.gap("the store's key, which had a spare, and perhaps the list of paused links")
		default:
			stored.Key = make([]byte, 32)
			rand.Read(stored.Key)
		}
		if _, err := register.Put(ctx, stored, 0); err != nil && !errors.Is(err, ErrConflict) {
			return err
		}
	}
}

// spareKey is the second copy of the key. A store can do without one, since the
// NATS account may not be allowed a third stream.
type spareKey struct{ register *Register[storeKey] }

// spareKey returns none for a sole store, whose owner has the disk to keep one on.
func (s *Store) spareKey(ctx context.Context, replicas int) spareKey {
	if s.sole {
		return spareKey{}
	}
	spare, err := s.server.Open(ctx, stream.Config{
		Name: spareKeyStream, Subjects: spareKeySubject, Replicas: replicas, LastOnly: true, Format: Format, CheckFormat: checkFormat,
	})
	if err != nil {
		return spareKey{}
	}
	return spareKey{&Register[storeKey]{store: s, stream: spare, subject: spareKeySubject}}
}

func (k spareKey) get(ctx context.Context) (storeKey, error) {
	if k.register != nil {
		if key, revision, err := k.register.Get(ctx); revision != 0 || err != nil {
			return key, err
		}
	}
	return storeKey{}, fmt.Errorf("stream %s has messages, but their key is missing from %s: restore a backup", Stream, metaStream)
}

// keep leaves a failure to the next start.
func (k spareKey) keep(ctx context.Context, key storeKey) {
	if k.register == nil {
		return
	}
	if kept, revision, err := k.register.Get(ctx); err == nil && !bytes.Equal(kept.Key, key.Key) {
		_, _ = k.register.Put(ctx, key, revision)
	}
}
