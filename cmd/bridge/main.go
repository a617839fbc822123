// Bridge is a gateway between PAP and WCTP, with the tools to try and run it.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/platform/build"
	"github.com/pagebridge/pagebridge/internal/tool/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, rootCommand()))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "bridge",
		Short: "A gateway between PAP and WCTP",
		Long: `Pagebridge stores and forwards pages between WAP's Push Access Protocol (PAP)
and the paging industry's WCTP, in either direction.`,
		Example:       "  bridge demo\n  bridge serve --config bridge.yaml",
		Version:       build.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	addGroup(root, "Run a gateway:", serveCommand(), checkCommand(), codesCommand(), inspectCommand(), storeCommand())
	addGroup(root, "Try it out:", demoCommand(), sendCommand(), simulateCommand())
	addGroup(root, "Operate a running gateway:", cli.Commands()...)
	root.AddCommand(versionCommand())
	return root
}

// addGroup adds commands that the help lists under one title.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}
