package store

import (
	"archive/tar"
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

const (
	chunkSize = 128 << 10
	// answerWait is for each request of an upload, and loadWait for the server to
	// read a whole stream, and again for the replicas to fetch it.
	answerWait  = 30 * time.Second
	loadWait    = 30 * time.Minute
	replicaPoll = 100 * time.Millisecond
)

// externalTarget is the target for an external NATS, of one server or several.
//
// Both streams are uploaded as the server's own snapshots, which keeps the
// records' numbers. The registers come first, marked as unfinished: gateways
// refuse such a store, and the next restore may remove it.
type externalTarget struct {
	server   *natsd.Server
	js       jetstream.JetStream
	replicas int
	// mine is set while the streams are this restore's to remove.
	mine bool
}

func openExternalTarget(ctx context.Context, cfg config.NATS, largest int) (target, error) {
	server, err := connect(ctx, cfg)
	if err != nil {
		return nil, err
	}
	c := &externalTarget{server: server, replicas: cfg.Replicas}
	if c.js, err = jetstream.New(server.Conn()); err == nil {
		err = c.vacate(ctx)
	}
	if limit := server.Conn().MaxPayload(); err == nil && int64(largest) > limit {
		err = fmt.Errorf("the backup has a record of %d bytes, and the servers' max_payload is %d", largest, limit)
	}
	if err != nil {
		server.Close()
		return nil, err
	}
	return c, nil
}

// vacate removes what an earlier restore has left, and refuses anything else.
func (c *externalTarget) vacate(ctx context.Context) error {
	for _, name := range []string{storedir.Meta.Name, storedir.Log.Name} {
		s, err := c.js.Stream(ctx, name)
		switch {
		case errors.Is(err, jetstream.ErrStreamNotFound):
		case err != nil:
			return fmt.Errorf("stream %s: %w", name, err)
		case stream.Unfinished(s.CachedInfo().Config):
			return c.remove(ctx)
		default:
			return fmt.Errorf("NATS holds a store already, which a restore never overwrites: stop the gateways, and remove the streams %s and %s first",
				storedir.Log.Name, storedir.Meta.Name)
		}
	}
	return nil
}

// remove takes the stream with the mark last.
func (c *externalTarget) remove(ctx context.Context) error {
	for _, name := range []string{storedir.Log.Name, storedir.Meta.Name} {
		if err := c.js.DeleteStream(ctx, name); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
			return fmt.Errorf("remove stream %s: %w", name, err)
		}
	}
	return nil
}

func (c *externalTarget) config(s stream.Config) jetstream.StreamConfig {
	s.Replicas = c.replicas
	return s.JetStream()
}

func (c *externalTarget) write(ctx context.Context, s stream.Config, fill func(filestore.Put) error) error {
	cfg := c.config(s)
	if s.Name == storedir.Meta.Name {
		stream.MarkUnfinished(&cfg)
	}
	config, err := json.Marshal(cfg)
	if err != nil {
		return err
	}
	up := upload{ctx: ctx, conn: c.server.Conn(), subject: jetstream.DefaultAPIPrefix + "STREAM.RESTORE." + s.Name}
	if up.subject, err = up.request(fmt.Appendf(nil, `{"config":%s}`, config), answerWait); err != nil {
		return fmt.Errorf("stream %s: %w", s.Name, err)
	}

	chunks := bufio.NewWriterSize(up, chunkSize)
	zip := s2.NewWriter(chunks, s2.WriterConcurrency(1))
	files := tar.NewWriter(zip)
	put := func(name string, data []byte) error {
		// The server gives up after five seconds without a chunk.
		return errors.Join(putInTar(files, name, data), zip.Flush(), chunks.Flush())
	}
	if err = filestore.WriteConfig(s.Name, config, put); err == nil {
		err = fill(put)
	}
	if err == nil {
		err = errors.Join(files.Close(), zip.Close(), chunks.Flush())
	}
	if err == nil {
		_, err = up.request(nil, loadWait)
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", s.Name, err)
	}
	c.mine = true
	return nil
}

func (c *externalTarget) commit(ctx context.Context, records uint64) error {
	ctx, cancel := context.WithTimeout(ctx, loadWait)
	defer cancel()
	if _, err := c.awaitReplicas(ctx, storedir.Meta.Name); err != nil {
		return err
	}
	state, err := c.awaitReplicas(ctx, storedir.Log.Name)
	if err != nil {
		return err
	}
	if state.Msgs != records {
		return fmt.Errorf("NATS has taken %d records of %d", state.Msgs, records)
	}
	if _, err := c.js.UpdateStream(ctx, c.config(storedir.Meta)); err != nil {
		return err
	}
	c.mine = false
	return nil
}

// awaitReplicas returns once every server has its copy: at first only one has.
func (c *externalTarget) awaitReplicas(ctx context.Context, name string) (jetstream.StreamState, error) {
	behind := func(peer *jetstream.PeerInfo) bool { return !peer.Current || peer.Lag > 0 }
	for {
		ask, cancel := context.WithTimeout(ctx, stream.RequestTimeout)
		s, err := c.js.Stream(ask, name)
		if cancel(); err != nil && !stream.Temporary(err) {
			return jetstream.StreamState{}, err
		}
		if err == nil {
			info := s.CachedInfo()
			if group := info.Cluster; c.replicas < 2 ||
				group != nil && group.Leader != "" && len(group.Replicas) == c.replicas-1 && !slices.ContainsFunc(group.Replicas, behind) {
				return info.State, nil
			}
		}
		if !sleep.For(ctx, replicaPoll) {
			return jetstream.StreamState{}, fmt.Errorf("wait for the replicas of stream %s: %w", name, ctx.Err())
		}
	}
}

func (c *externalTarget) close() {
	if c.mine {
		ctx, cancel := context.WithTimeout(context.Background(), answerWait)
		defer cancel()
		_ = c.remove(ctx) // what is left has the mark
	}
	c.server.Close()
}

// upload speaks the server's protocol for a restore, which nats.go does not: a
// request that is answered with a subject, chunks to that, and an empty one.
type upload struct {
	ctx     context.Context
	conn    *nats.Conn
	subject string
}

func (u upload) Write(data []byte) (int, error) {
	for chunk := range slices.Chunk(data, chunkSize) {
		if _, err := u.request(chunk, answerWait); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

// request returns the subject in the answer, if it has one.
func (u upload) request(data []byte, wait time.Duration) (string, error) {
	ctx, cancel := context.WithTimeout(u.ctx, wait)
	defer cancel()
	msg, err := u.conn.RequestWithContext(ctx, u.subject, data)
	if err != nil || len(msg.Data) == 0 {
		return "", err
	}
	var answer struct {
		Error   *jetstream.APIError `json:"error"`
		Subject string              `json:"deliver_subject"`
	}
	if err := json.Unmarshal(msg.Data, &answer); err != nil {
		return "", err
	}
	if answer.Error != nil {
		return "", answer.Error
	}
	return answer.Subject, nil
}
