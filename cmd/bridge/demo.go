package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/tool/demo"
)

func demoCommand() *cobra.Command {
	var opts demo.Options
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the gateway with simulated peers, and watch messages go through",
		Long: `Run the real gateway on a temporary store, with a simulated carrier and push
proxy. It sends five messages and prints their journeys. It then stays up, prints
curl lines to try, and shows each page and result as it arrives.

With --once it uses free ports and exits after the journeys, with 1 if one of
them went wrong.`,
		Example: "  bridge demo\n  bridge demo --once\n  bridge demo --listen 127.0.0.1:9080 --admin-listen 127.0.0.1:9081",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			const freePort = "127.0.0.1:0"
			if opts.Once && !cmd.Flags().Changed("listen") {
				opts.Listen = freePort
			}
			if opts.Once && !cmd.Flags().Changed("admin-listen") {
				opts.AdminListen = freePort
			}
			opts.Out, opts.Log = cmd.OutOrStdout(), newLogger(cmd.ErrOrStderr(), config.LogText, slog.LevelWarn)
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP) // its terminal was closed
			defer stop()
			err := demo.Run(ctx, opts)
			if errors.Is(err, syscall.EADDRINUSE) {
				return fmt.Errorf("%w\nAnother program has that port. Stop it, or take free ports:\n  bridge demo --listen %[2]s --admin-listen %[2]s", err, freePort)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&opts.Once, "once", false, "exit after the journeys")
	cmd.Flags().StringVar(&opts.Listen, "listen", "127.0.0.1:8080", "the `ADDRESS` for PAP and WCTP")
	cmd.Flags().StringVar(&opts.AdminListen, "admin-listen", "127.0.0.1:8081", "the `ADDRESS` of the console")
	return cmd
}
