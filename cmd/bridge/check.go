package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

func checkCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "check --config FILE",
		Short: "Report every mistake in a configuration",
		Long: `Report every mistake in a configuration, each with its line, or sum it up if it
has none. The variables and files that it names must be there. Nothing is
started, and no link is contacted.

What is allowed but probably not meant gets a warning, and the exit code stays 0.`,
		Example: "  bridge check --config bridge.yaml\n  DISPATCH_PASSWORD=secret bridge check --config bridge.example.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := gateway.LoadConfig(path)
			if e, ok := errors.AsType[*config.Error](err); ok {
				cmd.PrintErr(terminal.Block(e.Error(), ""))
				return fmt.Errorf("mistakes in %s: %d", path, len(e.Mistakes))
			}
			if err == nil {
				summarize(cmd.OutOrStdout(), path, cfg)
				for _, w := range append(cfg.Warnings(time.Now()), cfg.DirWarnings()...) {
					cmd.PrintErrln(terminal.Line(fmt.Sprintf("%s:%d: warning: %s: %s", path, w.Line, w.Key, w.Text)))
				}
			}
			return err
		},
	}
	addConfigFlag(cmd, &path)
	_ = cmd.MarkFlagRequired("config")
	return cmd
}

func summarize(w io.Writer, path string, cfg *config.Config) {
	out := terminal.NewPrinter(w)
	row := func(label, text string) { out.Linef("  %-9s %s", label, text) }

	out.Linef("%s has no mistakes.", path)
	row("listen", cfg.Listen)
	row("admin", cmp.Or(cfg.AdminListen, "off"))
	if cfg.NATS.URL != "" {
		row("store", fmt.Sprintf("external NATS, replicas: %d", cfg.NATS.Replicas))
	} else {
		row("store", fmt.Sprintf("%s, sync: %s", cfg.NATS.Dir, cfg.NATS.Sync))
	}
	names := make([]string, len(cfg.Accounts))
	for i := range cfg.Accounts {
		names[i] = cfg.Accounts[i].Name
	}
	row("accounts", strings.Join(names, ", "))
	for _, link := range cfg.Links {
		u, _ := url.Parse(link.URL) // it has been checked; its query may hold a password
		row("link", fmt.Sprintf("%s: %s %s at %s, mode: %s", link.Name, link.Protocol, link.Version, u.Host, link.Mode))
	}
	for _, route := range cfg.Routes {
		text := fmt.Sprintf("%s to %s", route.Match, route.Link)
		if route.Fallback != "" {
			text += ", or else " + route.Fallback
		}
		row("route", text)
	}
}
