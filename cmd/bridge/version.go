package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/platform/build"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  bridge version",
		Args:    cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintln(cmd.OutOrStdout(), "bridge version", build.Version())
		},
	}
}
