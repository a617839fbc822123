// Package cli holds the commands that operate a running gateway.
package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// Commands returns the operators' commands.
func Commands() []*cobra.Command {
	var admin string
	cmd := &cobra.Command{
		Use:     "health",
		Short:   "Exit with 0 if a gateway is ready for messages",
		Example: "  bridge health --admin http://127.0.0.1:8081",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			url := strings.TrimRight(cmp.Or(admin, os.Getenv("BRIDGE_ADMIN"), "http://127.0.0.1:8081"), "/")
			client := api.Client{URL: url, HTTP: &http.Client{Timeout: 5 * time.Second}}
			if err := client.Ready(cmd.Context()); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "ready")
			return err
		},
	}
	cmd.Flags().StringVar(&admin, "admin", "", "the `URL` of the gateway's admin_listen")
	return []*cobra.Command{cmd}
}
