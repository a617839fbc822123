package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// healthWait is longer than a gateway itself waits for its store.
const healthWait = 5 * time.Second

func healthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "health",
		Short:   "Exit with 0 if a gateway is ready for messages",
		Long:    "Exit with 0 if a gateway is ready for messages, and else say why not. It needs no token.",
		Example: "  bridge health --admin http://127.0.0.1:8081",
		Args:    cobra.NoArgs,
	}
	operate(cmd, func(ctx context.Context, client *api.Client, _ []string) error {
		ctx, cancel := context.WithTimeout(ctx, healthWait)
		defer cancel()
		if err := client.Ready(ctx); err != nil {
			return err
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "ready")
		return err
	})
	return cmd
}
