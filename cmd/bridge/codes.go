package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/tool/codes"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

func codesCommand() *cobra.Command {
	var path, link string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "codes",
		Short: "Print the code tables in force",
		Long: `Print what the gateway does with each code that a link can give, and the code
that a sender of the other protocol then gets.

With --config it prints each link's table, with the overrides marked. Without,
it prints the built-in table of each protocol.`,
		Example: "  bridge codes\n  bridge codes --config bridge.yaml --link metro --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			tables, err := codeTables(path, link)
			if err != nil {
				return err
			}
			if asJSON {
				return terminal.JSON(cmd.OutOrStdout(), tables)
			}
			return codes.Print(cmd.OutOrStdout(), tables)
		},
	}
	addConfigFlag(cmd, &path)
	cmd.Flags().StringVar(&link, "link", "", "print only the table of the link with this `NAME`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func codeTables(path, link string) ([]codes.Table, error) {
	switch {
	case path == "" && link != "":
		return nil, usageError(errors.New("--link needs --config"))
	case path == "":
		return codes.BuiltIn(), nil
	}
	cfg, err := gateway.LoadConfig(path)
	if err != nil {
		return nil, err
	}
	return codes.InForce(cfg, link)
}
