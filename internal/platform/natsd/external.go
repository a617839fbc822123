package natsd

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/internal/config"
)

// The oldest server that will do: 2.12 brought atomic batches.
const oldestMajor, oldestMinor = 2, 12

const (
	redialWait   = 250 * time.Millisecond
	probeTimeout = 2 * time.Second
	maxMisses    = 2 // probes in a row, before another server is tried

	// A server that has been cut off is noticed after three missed pings.
	pingInterval = 2 * time.Second
	flushTimeout = 5 * time.Second
)

var errUnsuitable = fmt.Errorf("the gateway needs nats-server %d.%d.0 or later with JetStream", oldestMajor, oldestMinor)

// connectExternal tries until the server answers, ctx ends, or it is clear that
// waiting will not help.
func connectExternal(ctx context.Context, cfg config.NATS, log *slog.Logger) (*nats.Conn, error) {
	where := withoutCredentials(cfg.URL)
	for first := true; ; first = false {
		conn, err := dial(ctx, cfg, log)
		if err == nil {
			return conn, nil
		}
		if hopeless(err) {
			return nil, fmt.Errorf("NATS at %s: %w", where, err)
		}
		if first {
			log.Warn("waiting for NATS", "url", where, "error", err)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("NATS at %s: %w (stopped waiting: %w)", where, err, ctx.Err())
		case <-time.After(redialWait):
		}
	}
}

func hopeless(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted || slices.ContainsFunc(
		[]error{errUnsuitable, errBadURL, nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrSecureConnWanted},
		func(target error) bool { return errors.Is(err, target) })
}

var errBadURL = errors.New("not a valid URL")

func dial(ctx context.Context, cfg config.NATS, log *slog.Logger) (*nats.Conn, error) {
	options := append(connectOptions(log, redialWait), nats.PingInterval(pingInterval), nats.FlusherTimeout(flushTimeout))
	switch {
	case cfg.Username != "":
		options = append(options, nats.UserInfo(cfg.Username, cfg.Password.Reveal()))
	case cfg.Token != "":
		options = append(options, nats.Token(cfg.Token.Reveal()))
	case cfg.Credentials != "":
		options = append(options, nats.UserCredentials(cfg.Credentials))
	}
	if cfg.TLS.Loaded != nil {
		options = append(options, nats.Secure(cfg.TLS.Loaded))
	}

	conn, err := nats.Connect(cfg.URL, options...)
	if _, quotesURL := errors.AsType[*url.Error](err); quotesURL {
		return nil, errBadURL
	}
	if err != nil {
		return nil, err
	}
	if err := checkServer(ctx, conn); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func checkServer(ctx context.Context, conn *nats.Conn) error {
	version := conn.ConnectedServerVersion()
	if version == "" {
		return nats.ErrDisconnected
	}
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil || major < oldestMajor || major == oldestMajor && minor < oldestMinor {
		return fmt.Errorf("it is version %q, and %w", version, errUnsuitable)
	}

	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	// A cluster that has no leader yet gives another error, or no answer.
	_, err = js.AccountInfo(ctx)
	switch {
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("JetStream is not enabled for this user, and %w", errUnsuitable)
	case err != nil:
		return fmt.Errorf("JetStream is not ready: %w", err)
	}
	return nil
}

// avoidCutOff moves the connection on when its server has lost touch with the
// rest of the cluster. Such a server still answers pings, so nats.go would stay.
func avoidCutOff(ctx context.Context, conn *nats.Conn, log *slog.Logger) {
	js, err := jetstream.New(conn)
	if err != nil {
		return // it fails only for bad options
	}
	for misses := 0; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(probeTimeout / 2):
		}
		if len(conn.Servers()) < 2 || !conn.IsConnected() {
			misses = 0
			continue
		}
		probe, cancel := context.WithTimeout(ctx, probeTimeout)
		_, err := js.AccountInfo(probe)
		cancel()
		if err == nil || ctx.Err() != nil {
			misses = 0
		} else if misses++; misses == maxMisses {
			log.Warn("JetStream does not answer; trying another NATS server", "server", conn.ConnectedServerName(), "error", err)
			misses, _ = 0, conn.ForceReconnect() // it fails only once the connection is closed
		}
	}
}

// withoutCredentials returns a list of URLs without user names, passwords and
// tokens.
func withoutCredentials(urls string) string {
	list := strings.Split(urls, ",")
	for i, u := range list {
		list[i] = strings.TrimSpace(u)
		if at := strings.LastIndex(u, "@"); at >= 0 {
			list[i] = u[at+1:]
		}
	}
	return strings.Join(list, ",")
}
