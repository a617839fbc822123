package stream

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// leaderContact is shorter than the 4 seconds of silence after which a server
// stands for election, and longer than the second between a leader's heartbeats.
const leaderContact = 3 * time.Second

// State takes both the state and the proof of leadership from one answer.
func (s *natsStream) State(ctx context.Context, filter string) (State, error) {
	var opts []jetstream.StreamInfoOpt
	if filter != "" {
		opts = append(opts, jetstream.WithSubjectFilter(filter))
	}
	info, err := s.info(ctx, opts...)
	if err != nil {
		return State{}, err
	}
	var matches uint64
	for _, records := range info.State.Subjects {
		matches += records
	}
	return State{
		FirstSeq: info.State.FirstSeq, LastSeq: info.State.LastSeq, Records: info.State.Msgs, Bytes: info.State.Bytes,
		Matches: matches, Doubtful: info.Cluster != nil && !leads(info.Cluster),
	}, nil
}

// Quotas returns the stream's own limit and its account's. At either NATS refuses
// every write, so a fifth of each is kept back.
func (s *natsStream) Quotas(ctx context.Context) ([]Quota, error) {
	info, err := s.info(ctx)
	if err != nil {
		return nil, err
	}
	account, err := s.js.AccountInfo(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the NATS account's limits: %w", err)
	}
	tier := account.Tier
	if t, ok := account.Tiers[fmt.Sprint("R", info.Config.Replicas)]; ok {
		tier = t
	}
	return []Quota{{info.Config.MaxBytes / 5 * 4, info.State.Bytes}, {tier.Limits.MaxStore / 5 * 4, tier.Store}}, nil
}

func (s *natsStream) info(ctx context.Context, opts ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	info, err := s.state.Info(ctx, opts...)
	if err != nil {
		return nil, fmt.Errorf("read the state of stream %s: %w", s.name, err)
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
