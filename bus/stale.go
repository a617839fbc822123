package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrStale is returned when NATS has answered from a copy of the log that is, or
// may be, behind. A stream's leader that is cut off from its cluster goes on
// answering reads for up to 20 seconds, also beside the one elected in its place.
var ErrStale = errors.New("NATS answered from an outdated copy of the log")

// leaderContact is shorter than the 4 seconds of silence after which a server
// stands for election, and longer than the second between a leader's heartbeats.
const leaderContact = 3 * time.Second

// missing judges a read that did not find a record of a message. It returns
// ErrNotFound only if a leader in good standing has no such message either.
func (s *Store) missing(ctx context.Context, id ID) error {
	if s.sole {
		return ErrNotFound
	}
	info, err := s.current(ctx, jetstream.WithSubjectFilter(firstRecipient(id)))
	switch {
	case err != nil:
		return err
	case len(info.State.Subjects) > 0:
		return ErrStale
	}
	return ErrNotFound
}

// current returns the state of the log, unless the server that answers may have
// been replaced as its leader. One answer holds both the state and the proof.
func (s *Store) current(ctx context.Context, opts ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	seen := s.recent.last()
	info, err := s.info(ctx, opts...)
	if err != nil {
		return nil, err
	}
	if info.State.LastSeq < seen || info.Cluster != nil && !leads(info.Cluster) {
		return nil, ErrStale
	}
	return info, nil
}

// leads reports whether the server that described its cluster so is a leader
// that has lately heard from a majority. It lists every member but itself.
func leads(cluster *jetstream.ClusterInfo) bool {
	heard := 1
	for _, peer := range cluster.Replicas {
		if peer.Name == cluster.Leader {
			return false
		}
		// An Active of 0 is either "just now" or "never".
		if peer.Active < leaderContact && (peer.Active > 0 || peer.Current) {
			heard++
		}
	}
	return cluster.Leader != "" && 2*heard > len(cluster.Replicas)+1
}

func (s *Store) info(ctx context.Context, opts ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := s.state.Info(ctx, opts...)
	if err != nil {
		return nil, fmt.Errorf("read the state of stream %s: %w", Stream, err)
	}
	return info, nil
}
