package main

import (
	"errors"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

// ownCommands returns a command and all below it, bar those that cobra adds.
func ownCommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range cmd.Commands() {
		all = append(all, ownCommands(sub)...)
	}
	return all
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	t.Parallel()
	invocations := regexp.MustCompile(`(?m)(?:^| )bridge ([^<>|#\n]*)`)
	word := regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	for _, cmd := range ownCommands(rootCommand()) {
		help, _ := run(t, exitOK, append(strings.Fields(cmd.CommandPath())[1:], "--help")...)
		gt.Contains(t, "the help of "+cmd.Name(), help, "Examples:\n"+cmd.Example)
		gt.Contains(t, "the examples of "+cmd.Name(), cmd.Example, cmd.CommandPath())

		for _, example := range invocations.FindAllStringSubmatch(cmd.Example, -1) {
			target, args, err := rootCommand().Find(word.FindAllString(example[1], -1))
			if err == nil {
				err = target.ParseFlags(args)
			}
			if err == nil {
				err = errors.Join(target.ValidateArgs(target.Flags().Args()), target.ValidateRequiredFlags(), target.ValidateFlagGroups())
			}
			if err != nil {
				t.Errorf("%s: %v", example[0], err)
			}
		}
	}
}

func TestEveryCommandIsDocumented(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, cmd := range rootCommand().Commands() {
		if !regexp.MustCompile("`(bridge )?" + cmd.Name() + "[ `]").Match(page) {
			t.Errorf("docs/commands.md does not mention %s", cmd.Name())
		}
	}
}

func TestAMistakeOnTheCommandLineExitsWith2(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"sned":                           "send",
		"serve":                          `"config" not set`,
		"check bridge.yaml":              "bridge.yaml",
		"check --colour":                 "unknown flag",
		"codes --link metro":             "--link needs --config",
		"inspect -c bridge.yaml":         "accepts 1 arg",
		"simulate":                       "carrier",
		"simulate pager":                 `unknown command "pager"`,
		"simulate carrier --delay 5":     "such as 500ms",
		"simulate ppg --notify-url host": "http://",
		"completion tcsh":                `unknown command "tcsh"`,
	} {
		stdout, stderr := run(t, exitUsage, strings.Fields(line)...)
		gt.Equal(t, "the output of "+line, stdout, "")
		gt.Contains(t, "the error of "+line, stderr, want)
		gt.Contains(t, "the error of "+line, stderr, "--help")
	}
}

func TestCompletion(t *testing.T) {
	t.Parallel()
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		script, _ := run(t, exitOK, "completion", shell)
		gt.Contains(t, "the script for "+shell, script, cobra.ShellCompRequestCmd)
	}
	for line, want := range map[string]string{
		"sim":              "simulate\t",
		"simulate ":        "carrier\t",
		"send --priority ": "high\nlow\nmedium\nnormal\n",
		"send --protocol ": "pap\nwctp\n",
		"check --config ":  "yaml\nyml\n",
	} {
		offers, _ := run(t, exitOK, strings.Split(cobra.ShellCompRequestCmd+" "+line, " ")...)
		gt.Contains(t, "what completes "+line, offers, want)
	}
}

func TestVersion(t *testing.T) {
	t.Parallel()
	command, _ := run(t, exitOK, "version")
	flag, _ := run(t, exitOK, "--version")
	gt.Contains(t, "the version", command, runtime.Version())
	gt.Equal(t, "--version", flag, command)
}
