package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/headroom"
)

func serveCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "serve --config FILE",
		Short: "Run the gateway",
		Long: `Run the gateway.

SIGTERM finishes what is in flight and stops. SIGHUP reads the file again; if it
has a mistake, the old configuration stays in force.

A store that is damaged is not opened: see bridge store repair.`,
		Example: "  bridge serve --config bridge.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return serve(cmd.Context(), path, cmd.ErrOrStderr())
		},
	}
	addConfigFlag(cmd, &path)
	_ = cmd.MarkFlagRequired("config")
	return cmd
}

func serve(ctx context.Context, path string, logTo io.Writer) error {
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	defer signal.Stop(hangup)

	cfg, err := gateway.LoadConfig(path)
	if err != nil {
		return err
	}
	var level slog.LevelVar
	level.Set(cfg.Log.Level)
	log := newLogger(logTo, cfg.Log.Format, &level)
	headroom.Keep()
	s := &server{path: path, cfg: cfg, level: &level, log: log, hangup: hangup}
	for {
		if err := s.run(ctx); !errors.Is(err, gateway.ErrRestart) {
			return err
		}
		log.Error(gateway.ErrRestart.Error())
	}
}

// server is what lasts from one gateway of a process to the next.
type server struct {
	path   string
	cfg    *config.Config
	level  *slog.LevelVar
	log    *slog.Logger
	hangup <-chan os.Signal
}

// run runs one gateway until ctx ends or the gateway fails.
func (s *server) run(ctx context.Context) error {
	g, err := gateway.Start(ctx, s.cfg, s.log)
	if err != nil && ctx.Err() != nil {
		s.log.Info("stopped before it was ready", "cause", err)
		return nil
	}
	if err != nil {
		return err
	}

	for err == nil && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case err = <-g.Failed():
		case <-s.hangup:
			if next := reload(g, s.path, s.log); next != nil {
				s.cfg = next
				s.level.Set(next.Log.Level)
			}
		}
	}
	s.log.Info("stopping")
	stop, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.cfg.ShutdownTimeout)
	defer cancel()
	g.Stop(stop)
	return err
}

// reload returns the new configuration, or nil if the old one stays.
func reload(g *gateway.Gateway, path string, log *slog.Logger) *config.Config {
	var ignored []string
	cfg, err := gateway.LoadConfig(path)
	if err == nil {
		ignored, err = g.Reload(cfg)
	}
	if err != nil {
		log.Error("the configuration was not reloaded; the old one stays in force", "error", err)
		return nil
	}
	if len(ignored) > 0 {
		log.Warn("some changes take a restart", "keys", ignored)
	}
	log.Info("the configuration was reloaded")
	return cfg
}

func newLogger(w io.Writer, format config.LogFormat, level slog.Leveler) *slog.Logger {
	opts := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(w, opts))
	}
	return slog.New(slog.NewTextHandler(w, opts))
}
