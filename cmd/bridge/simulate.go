package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/tool/sim"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

const recipientsHeading = "\n\nThe last digits of a recipient decide what happens:\n"

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "simulate",
		Short:   "Run a simulated paging carrier or push proxy gateway",
		Example: "  bridge simulate carrier\n  bridge simulate ppg",
	}
	cmd.AddCommand(carrierCommand(), ppgCommand())
	return cmd
}

func carrierCommand() *cobra.Command {
	var s simulator
	var opts carrier.Options
	cmd := &cobra.Command{
		Use:   "carrier",
		Short: "Run a simulated WCTP paging carrier",
		Long: `Run a simulated WCTP paging carrier, and print each page that arrives.

It serves enterprise hosts, pollers and transient clients at once, on any path,
and speaks IHE's extension for hospital alarms.
It posts receipts only to --reply-url or to a loopback address.` + recipientsHeading,
		Example: `  bridge simulate carrier
  bridge simulate carrier --poll --min-poll-interval 5s
  bridge simulate carrier --listen :8090 --reply-url http://gateway:8080/wctp`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !s.quiet {
				out := terminal.NewPrinter(cmd.OutOrStdout())
				opts.OnPage = func(page carrier.Page) { out.Linef("%s %s", clock(), sim.Page(page)) }
				opts.OnRefused = opts.OnPage
				opts.OnUpdate = func(u carrier.Update) { out.Linef("%s %s", clock(), sim.Update(u)) }
			}
			opts.Logger = newLogger(cmd.ErrOrStderr(), config.LogText, slog.LevelWarn)
			handler := carrier.New(opts)
			defer handler.Close()
			return s.serve(cmd, handler, "/wctp", opts.Logger)
		},
	}
	for _, b := range carrier.Behaviours() {
		cmd.Long += recipientRow(b.Suffix, b.Description)
	}
	s.addFlags(cmd, "127.0.0.1:8090")
	flags := cmd.Flags()
	flags.Var(urlFlag{&opts.ReplyURL}, "reply-url", "post every receipt and reply to this `URL`")
	flags.BoolVar(&opts.Poll, "poll", false, "hold every receipt and reply for PollForMessages")
	flags.BoolVar(&opts.Plain, "plain", false, "do not offer IHE's extension")
	flags.StringVar(&opts.SecurityCode, "security-code", "", "demand this `CODE` of senders")
	flags.Var(durationFlag{&opts.Delay}, "delay", "the `TIME` before each receipt or reply, such as 2s")
	flags.Var(durationFlag{&opts.MinNextPollInterval}, "min-poll-interval", "refuse a poller that comes back within this `TIME`")
	cmd.MarkFlagsMutuallyExclusive("reply-url", "poll")
	return cmd
}

func ppgCommand() *cobra.Command {
	var s simulator
	var opts ppg.Options
	cmd := &cobra.Command{
		Use:   "ppg",
		Short: "Run a simulated PAP push proxy gateway",
		Long: `Run a simulated PAP push proxy gateway, and print each push that arrives.

It answers on any path, and posts result notifications only to --notify-url or
to a loopback address.` + recipientsHeading,
		Example: `  bridge simulate ppg
  bridge simulate ppg --no-notifications --username bridge --password secret
  bridge simulate ppg --listen :8091 --notify-url http://gateway:8080/pap`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !s.quiet {
				out := terminal.NewPrinter(cmd.OutOrStdout())
				opts.OnPush = func(push ppg.Push) { out.Linef("%s %s", clock(), sim.Push(push)) }
			}
			opts.Logger = newLogger(cmd.ErrOrStderr(), config.LogText, slog.LevelWarn)
			handler := ppg.New(opts)
			defer handler.Close()
			return s.serve(cmd, handler, "/pap", opts.Logger)
		},
	}
	for _, b := range ppg.Behaviours() {
		cmd.Long += recipientRow(b.Suffix, b.Description)
	}
	s.addFlags(cmd, "127.0.0.1:8091")
	flags := cmd.Flags()
	flags.Var(urlFlag{&opts.NotifyURL}, "notify-url", "post every result notification to this `URL`")
	flags.BoolVar(&opts.NoNotifications, "no-notifications", false, "tell outcomes only when asked by statusquery")
	flags.StringVar(&opts.Username, "username", "", "demand this user `NAME` by HTTP Basic")
	flags.StringVar(&opts.Password, "password", "", "demand this `PASSWORD` by HTTP Basic")
	cmd.MarkFlagsMutuallyExclusive("notify-url", "no-notifications")
	return cmd
}

func recipientRow(suffix, description string) string {
	return fmt.Sprintf("\n  %-7s %s", cmp.Or(suffix, "others"), description)
}

func clock() string { return time.Now().Format(time.TimeOnly) }

// simulator is what the two simulators' commands have in common.
type simulator struct {
	listen string
	quiet  bool
}

func (s *simulator) addFlags(cmd *cobra.Command, listen string) {
	cmd.Flags().StringVar(&s.listen, "listen", listen, "the `ADDRESS` to listen on")
	cmd.Flags().BoolVarP(&s.quiet, "quiet", "q", false, "do not print what arrives")
}

// serve answers requests until the command is stopped.
func (s *simulator) serve(cmd *cobra.Command, handler http.Handler, path string, log *slog.Logger) error {
	server, err := httpd.Listen(s.listen, httpd.Options{ReadTimeout: time.Minute, WriteTimeout: time.Minute, Log: log})
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "The simulated %s listens on http://%s%s\n", cmd.Name(), server.Addr(), path)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(handler) }()
	select {
	case err = <-failed:
	case <-cmd.Context().Done():
	}
	stop, cancel := context.WithTimeout(context.WithoutCancel(cmd.Context()), 5*time.Second)
	defer cancel()
	return cmp.Or(err, server.Shutdown(stop))
}
