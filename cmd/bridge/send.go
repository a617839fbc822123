package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/tool/send"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

const sendHelp = `Send a page in PAP or WCTP, to this gateway or to any other.

The text is the argument, or else standard input. The password comes from
--password or, unseen by other users of the machine, from BRIDGE_PASSWORD.

--wait asks the device for a confirmation, and follows the page by statusquery or
ClientQuery. Only a page that the device has confirmed is called delivered.

Exit codes:
  0  accepted for every recipient; with --wait, delivered to every one
  1  failed for some recipient
  2  a mistake on the command line; nothing was sent
  3  not known for some recipient: unconfirmed, or no answer within --timeout`

// sendFlags is the command line of send.
type sendFlags struct {
	gateway                 send.Gateway
	page                    send.Page
	confirmed, wait, asJSON bool
	timeout                 time.Duration
}

func sendCommand() *cobra.Command {
	f := sendFlags{gateway: send.Gateway{URL: "http://127.0.0.1:8080"}, timeout: time.Minute}
	cmd := &cobra.Command{
		Use:   "send --to RECIPIENT [TEXT]",
		Short: "Send a page, and wait for its outcome if asked",
		Long:  sendHelp,
		Example: `  export BRIDGE_PASSWORD=demo
  bridge send --user dispatch --to 5550100 --wait "Bed 4: call the lab"
  bridge send --user dispatch --to 5550100 --to +447700900123 --priority high < page.txt
  bridge send --url https://carrier.example/wctp --from ward7@hospital.example --to 5550100 "Test"`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return errors.New("the text is one argument: put it in quotes")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.complete(); err != nil {
				return usageError(err)
			}
			if err := f.readText(args, cmd.InOrStdin()); err != nil {
				return usageError(err)
			}
			results := send.Send(cmd.Context(), f.gateway, f.page, f.wait, f.timeout)
			if f.asJSON {
				return cmp.Or(terminal.JSON(cmd.OutOrStdout(), results), verdict(results))
			}
			printResults(cmd.OutOrStdout(), results)
			return verdict(results)
		},
	}
	flags := cmd.Flags()
	flags.Var(urlFlag{&f.gateway.URL}, "url", "the gateway's `URL`; without a path, /pap or /wctp is added")
	addChoiceFlag(cmd, &f.gateway.Protocol, "protocol", "`pap|wctp`; by default wctp if the URL ends in /wctp or --from is given",
		map[string]bus.Protocol{"pap": bus.PAP, "wctp": bus.WCTP})
	flags.StringVarP(&f.gateway.User, "user", "u", "", "the account's `NAME`, for HTTP Basic")
	flags.StringVar(&f.gateway.Password, "password", "", "its `PASSWORD`; in WCTP without --user it goes in miscInfo")
	flags.StringVar(&f.gateway.SenderID, "from", "", "the WCTP `SENDERID`; by default the user name")
	flags.StringArrayVarP(&f.page.To, "to", "t", nil, "a `RECIPIENT`, or a whole PAP address; repeat the flag for more")
	addChoiceFlag(cmd, &f.page.Priority, "priority", "`low|normal|high`; by default normal",
		map[string]bus.Priority{"low": bus.Low, "normal": bus.Normal, "medium": bus.Normal, "high": bus.High})
	flags.BoolVar(&f.confirmed, "confirmed", false, "ask for a confirmation; in PAP, fail where none is possible")
	flags.BoolVarP(&f.wait, "wait", "w", false, "follow the page to its outcome")
	flags.Var(durationFlag{&f.timeout}, "timeout", "the `TIME` for sending and waiting together")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	_ = cmd.MarkFlagRequired("to")
	return cmd
}

// complete fills in what follows from the other flags and the environment.
func (f *sendFlags) complete() error {
	g := &f.gateway
	u, _ := url.Parse(g.URL) // the flag has checked it
	if g.Protocol == "" && (g.SenderID != "" || strings.EqualFold(path.Base(u.Path), "wctp")) {
		g.Protocol = bus.WCTP
	}
	g.Protocol = cmp.Or(g.Protocol, bus.PAP)
	if u.Path == "" || u.Path == "/" {
		g.URL = u.JoinPath(string(g.Protocol)).String()
	}
	g.SenderID, g.Password = cmp.Or(g.SenderID, g.User), cmp.Or(g.Password, os.Getenv("BRIDGE_PASSWORD"))

	if f.confirmed {
		f.page.Confirm = bus.ConfirmRequired
	} else if f.wait {
		f.page.Confirm = bus.ConfirmPreferred
	}
	switch {
	case slices.ContainsFunc(f.page.To, func(to string) bool { return strings.TrimSpace(to) == "" || strings.Contains(to, ",") }):
		return errors.New("--to takes one recipient; repeat the flag for more")
	case g.Protocol == bus.WCTP && g.SenderID == "":
		return errors.New("WCTP needs a sender: give --from or --user")
	case g.Protocol == bus.PAP && g.User == "" && g.Password != "":
		return errors.New("there is a password, but no --user")
	case f.timeout == 0:
		return errors.New("--timeout must be more than 0")
	}
	return nil
}

func (f *sendFlags) readText(args []string, in io.Reader) (err error) {
	if len(args) == 1 && args[0] != "-" {
		in = strings.NewReader(args[0])
	} else if len(args) == 0 && interactive(in) {
		return errors.New("give the text as an argument, or on standard input")
	}
	f.page.Text, err = send.ReadText(in)
	return err
}

func interactive(in io.Reader) bool {
	file, ok := in.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

func printResults(w io.Writer, results []send.Result) {
	out := terminal.NewPrinter(w)
	for _, r := range results {
		detail := r.Detail
		if r.Code != 0 {
			detail = strconv.Itoa(r.Code) + " " + detail
		}
		if r.ID != "" {
			detail += " (id " + r.ID + ")"
		}
		out.Linef("%s  %s  %s", r.To, r.Status, detail)
	}
}

// verdict turns the worst of the results into the command's error.
func verdict(results []send.Result) error {
	count := map[send.Status]int{}
	for _, r := range results {
		count[r.Status]++
	}
	if n := count[send.Failed]; n > 0 {
		return fmt.Errorf("the page failed for %d of %d recipients", n, len(results))
	}
	if n := count[send.Unknown] + count[send.Unconfirmed]; n > 0 {
		return exitError{fmt.Errorf("the page is not known to have reached %d of %d recipients", n, len(results)), exitUnknown}
	}
	return nil
}
