package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// The exit codes, as docs/commands.md lists them.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
	exitUnknown = 3 // it may or may not have been done
)

// exitCoder is an error that chooses the exit code.
type exitCoder interface {
	error
	ExitCode() int
}

type exitError struct {
	error
	code int
}

func (e exitError) ExitCode() int { return e.code }
func (e exitError) Unwrap() error { return e.error }

func usageError(err error) error { return exitError{err, exitUsage} }

// execute runs the command line, reports its error and returns the exit code.
func execute(ctx context.Context, root *cobra.Command) int {
	root.InitDefaultCompletionCmd()
	classifyErrors(root)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	code := exitUsage // cobra refused the command line before any command ran
	if coder, ok := errors.AsType[exitCoder](err); ok {
		code = coder.ExitCode()
	}
	root.PrintErr(terminal.Block("bridge: "+err.Error(), ""))
	if code == exitUsage {
		root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return code
}

// classifyErrors gives an exit code to every error that a command returns.
func classifyErrors(cmd *cobra.Command) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			err := run(cmd, args)
			if _, classified := errors.AsType[exitCoder](err); err == nil || classified {
				return err
			}
			return exitError{err, exitFailure}
		}
	} else if cmd.HasParent() && cmd.HasSubCommands() {
		// Left alone, cobra answers a misspelt subcommand with help and success.
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(cmd *cobra.Command, _ []string) error {
			return fmt.Errorf("%s needs one of its commands, such as %q", cmd.Name(), cmd.Commands()[0].Name())
		}
	}
	for _, sub := range cmd.Commands() {
		classifyErrors(sub)
	}
}
