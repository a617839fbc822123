package main

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/tool/store"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

func storeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "store",
		Short: "Verify, repair, back up and restore the store",
		Long: `Verify, repair, back up and restore the store that a configuration names.

Run these as the gateway's user, or as root, with the variables that the
configuration needs. docs/operations.md has the procedures.`,
		Example: "  bridge store verify --config bridge.yaml\n  bridge store backup --config bridge.yaml monday.backup",
	}
	cmd.AddCommand(
		storeSubcommand(&cobra.Command{
			Use:   "verify --config FILE",
			Short: "Check every record of the store, and change nothing",
			Long: `Check every record of the store, and change nothing. The gateway may be running.
The exit code is 0 if the store is whole.`,
			Example: "  bridge store verify --config bridge.yaml",
			Args:    cobra.NoArgs,
		}, func(ctx context.Context, tool *store.Tool, _ []string) error { return tool.Verify(ctx) }),
		storeSubcommand(&cobra.Command{
			Use:   "repair --config FILE",
			Short: "Save what can be saved of a damaged store",
			Long: `Save what can be saved of a damaged embedded store, and name each message that
could not be. The gateway must be stopped. The store as it was is kept, so the
disk needs room for a second copy. The exit code is 0 if the store is usable.

A recipient whose last record is lost ends as unknown, and is not sent. If it is
not known what was lost, the links are paused, and the report says what to check.`,
			Example: "  bridge store repair --config bridge.yaml",
			Args:    cobra.NoArgs,
		}, func(ctx context.Context, tool *store.Tool, _ []string) error { return tool.Repair(ctx) }),
		storeSubcommand(&cobra.Command{
			Use:   "backup --config FILE TARGET",
			Short: "Write a verified copy of the store to a new file",
			Long: `Write a consistent, verified copy of the store to the new file TARGET. The gateway
may be running. The file holds the pages and the store's key, and has mode 0600.`,
			Example: "  bridge store backup --config bridge.yaml monday.backup",
			Args:    cobra.ExactArgs(1),
		}, func(ctx context.Context, tool *store.Tool, args []string) error { return tool.Backup(ctx, args[0]) }),
		storeSubcommand(&cobra.Command{
			Use:   "restore --config FILE SOURCE",
			Short: "Make a new store of a backup",
			Long: `Make a new store of the backup SOURCE, embedded or on an external NATS, whichever
the backup came from. It verifies the backup first, and never overwrites a store.

Every link starts paused: what was waiting may since have been sent or cancelled.`,
			Example: "  bridge store restore --config bridge.yaml monday.backup",
			Args:    cobra.ExactArgs(1),
		}, func(ctx context.Context, tool *store.Tool, args []string) error { return tool.Restore(ctx, args[0]) }),
	)
	return cmd
}

func storeSubcommand(cmd *cobra.Command, run func(context.Context, *store.Tool, []string) error) *cobra.Command {
	var path string
	addConfigFlag(cmd, &path)
	_ = cmd.MarkFlagRequired("config")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := gateway.LoadConfig(path)
		if err != nil {
			return err
		}
		return run(cmd.Context(), &store.Tool{
			Config: cfg, Extras: extras(cfg), Out: terminal.NewPrinter(cmd.OutOrStdout()), Progress: terminal.NewPrinter(cmd.ErrOrStderr()),
		}, args)
	}
	return cmd
}

// extras returns the files that a backup carries beside the store.
func extras(cfg *config.Config) []store.Extra {
	if cfg.HistoryDir == "" {
		return nil
	}
	return []store.Extra{{
		Name: history.File, Path: filepath.Join(cfg.HistoryDir, history.File),
		Snapshot: func(ctx context.Context, to string) error { return history.Copy(ctx, cfg.HistoryDir, to) },
	}}
}
