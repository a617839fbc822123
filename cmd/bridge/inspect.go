package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/tool/inspect"
)

func inspectCommand() *cobra.Command {
	var path, name string
	cmd := &cobra.Command{
		Use:   "inspect --config FILE REQUEST",
		Short: "Show offline what would become of a saved request",
		Long: `Show how a saved request is read, its deviations, its account, each recipient's
route, the answer, and what each link would be sent for its first recipient.

REQUEST is a file, or - for standard input. It holds a raw HTTP request or a bare
body, in PAP or WCTP. Nothing is sent, the store is not opened, and no secret is
shown. The exit code is 1 if the request would be refused.`,
		Example: `  bridge inspect --config bridge.yaml request.http
  bridge inspect --config bridge.yaml --account dispatch - < submit.xml`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := gateway.LoadConfig(path)
			if err != nil {
				return err
			}
			account := cfg.Account(name)
			if name != "" && account == nil {
				return usageError(fmt.Errorf("%s has no account named %q", path, name))
			}
			report, err := inspectFile(cfg, account, args[0], cmd.InOrStdin())
			if err != nil {
				return err
			}
			if report.Print(cmd.OutOrStdout()); report.Refusal != "" {
				return errors.New("the request would be refused with " + report.Refusal)
			}
			return nil
		},
	}
	addConfigFlag(cmd, &path)
	cmd.Flags().StringVar(&name, "account", "", "take the request to be from the account with this `NAME`")
	_ = cmd.MarkFlagRequired("config")
	return cmd
}

func inspectFile(cfg *config.Config, account *config.Account, path string, stdin io.Reader) (*inspect.Report, error) {
	if path == "-" {
		return inspect.Inspect(cfg, account, stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return inspect.Inspect(cfg, account, file)
}
