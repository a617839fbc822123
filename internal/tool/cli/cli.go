// Package cli holds the commands that operate a running gateway.
//
// # Failure rules
//
// An action exits with 0 only if it was done for every recipient that it
// concerned, and with 3 if nobody can tell whether it was. An id that could mean
// two messages is never acted on.
package cli

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// Commands returns the operators' commands.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		messagesCommand(), showCommand(), refusalsCommand(), reportCommand(), cancelCommand(), retryCommand(),
		linksCommand(), pauseCommand(), resumeCommand(), testCommand(), auditCommand(), statusCommand(), healthCommand(),
	}
}

// oneArgument wants exactly one argument, which it can name.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes %s, and was given %d arguments", cmd.Name(), what, len(args))
		}
		return nil
	}
}

func reasonFlag(cmd *cobra.Command, reason *string) {
	cmd.Flags().StringVar(reason, "reason", "", "a `TEXT` for the audit that says why")
}

// The exit codes besides 0, and the 1 of any other error.
const (
	exitUsage   = 2
	exitUnknown = 3
)

// exitError is an error that chooses the exit code.
type exitError struct {
	error
	code int
}

func (e exitError) ExitCode() int { return e.code }
func (e exitError) Unwrap() error { return e.error }

// explain adds to the gateway's refusal what the user of a command can do about it.
func explain(err error) error {
	refusal, ok := errors.AsType[*api.Error](err)
	switch {
	case ok && refusal.Status == http.StatusBadRequest:
		return exitError{err, exitUsage}
	case ok && refusal.Status == http.StatusUnauthorized:
		return errors.New(refusal.Text + "; set " + tokenVariable + ", or give --token-file")
	default:
		return err
	}
}
