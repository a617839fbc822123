package main

import (
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// addConfigFlag gives a command the flag that names the configuration file.
func addConfigFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVarP(path, "config", "c", "", "the configuration `FILE`")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml")
}

// urlFlag is a flag that takes only an HTTP or HTTPS URL.
type urlFlag struct{ value *string }

func (f urlFlag) Type() string   { return "URL" }
func (f urlFlag) String() string { return *f.value }

func (f urlFlag) Set(s string) error {
	u, err := url.Parse(s)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return errors.New("want a URL that begins with http:// or https://")
	}
	*f.value = s
	return nil
}

// durationFlag is a flag that takes only a time that is not negative.
type durationFlag struct{ value *time.Duration }

func (f durationFlag) Type() string { return "duration" }

func (f durationFlag) String() string {
	if *f.value == 0 {
		return "" // so that the help names no default
	}
	return f.value.String()
}

func (f durationFlag) Set(s string) (err error) {
	if *f.value, err = time.ParseDuration(s); err != nil || *f.value < 0 {
		return errors.New("want a time such as 500ms, 30s or 5m")
	}
	return nil
}

// addChoiceFlag gives a command a flag that takes, and completes, one of a few words.
func addChoiceFlag[T any](cmd *cobra.Command, value *T, name, usage string, choices map[string]T) {
	words := slices.Sorted(maps.Keys(choices))
	cmd.Flags().Func(name, usage, func(word string) error {
		choice, ok := choices[strings.ToLower(word)]
		if !ok {
			return errors.New("want one of " + strings.Join(words, ", "))
		}
		*value = choice
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}
