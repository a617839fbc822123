package scenario

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/cli"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// exitCoder is how cmd/bridge learns an exit code other than 1.
type exitCoder interface {
	error
	ExitCode() int
}

// bridge runs a command against the rig, wants an exit code, and returns what it
// printed and then its error.
func (r adminRig) bridge(wantCode int, command string, args ...string) string {
	r.t.Helper()
	var out strings.Builder
	root := &cobra.Command{Use: "bridge", SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(cli.Commands()...)
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(append(append(strings.Fields(command), "--admin", r.AdminURL()), args...))
	code := 0
	if err := root.ExecuteContext(r.t.Context()); err != nil {
		code = 1
		out.WriteString(err.Error())
		if coder, ok := errors.AsType[exitCoder](err); ok {
			code = coder.ExitCode()
		}
	}
	if code != wantCode {
		r.t.Errorf("%s %q exits with %d, want %d:\n%s", command, args, code, wantCode, &out)
	}
	return out.String()
}

// prints is like bridge, and wants the output to hold a text, whatever its spacing.
func (r adminRig) prints(want string, wantCode int, command string, args ...string) {
	r.t.Helper()
	gt.Contains(r.t, fmt.Sprint(command, args), strings.Join(strings.Fields(r.bridge(wantCode, command, args...)), " "), want)
}

func TestAdminCommandsTakeAnyIDThatNamesOneMessage(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.metro.says(wctp.CodeInvalidRecipient, wctp.CodeInvalidRecipient)
	failed := r.settle("p1", "5550100", "5550101")
	r.prints("metro wctp paused 0", 0, "pause", "metro")
	r.post(papRequest("m1", "5550102"), wctp.CodeOK)
	r.post(papRequest("m1", "5550103"), wctp.CodeOK)
	r.send(failed, "5550104") // a push-id that is another message's id
	r.finds(api.Query{State: "pending"}, failed+" 5550104 pending", "m1 5550103 pending", "m1 5550102 pending")

	r.prints("ward p1 5550101 metro undeliverable", 0, "messages", "--state", "failed")
	r.prints("There are more", 0, "messages", "--limit", "1")
	r.prints("metro wctp paused 3", 0, "links")
	r.prints("2002 undeliverable 403 No such recipient", 0, "show", "p1")
	r.prints("push-id p1", 0, "show", failed)

	r.prints(`2 messages have the id "m1"`, 1, "cancel", "m1")
	r.prints("--recipient is empty", 2, "cancel", "p1", "--recipient", "")
	r.prints("the id is empty", 2, "cancel", " ")
	r.prints(`no stored message has the id "m1" in the account "lab"`, 1, "cancel", "m1", "--account", "lab")
	r.prints("5550103 yes Cancelled", 0, "cancel", "m1", "--recipient", "5550103")
	r.prints("not done for 2 of 2 recipients", 1, "cancel", "p1")
	r.prints("No notification was given up", 1, "retry", "p1", "--notifications")

	page := r.metro.pages.Next(t)
	r.prints(page.Recipient.RecipientID+" yes Accepted as a new message", 0, "retry", page.Control.MessageID)
	r.finds(api.Query{State: "pending"}, "p1 "+page.Recipient.RecipientID+" pending", failed+" 5550104 pending", "m1 5550102 pending")
	r.prints("repeats "+failed, 1, "retry", "p1")

	r.prints(`there is no state "lost"`, 2, "messages", "--state", "lost")
	r.prints(`there is no link "subway"`, 1, "resume", "subway")
	r.prints("metro paused :4", 0, "__complete resume", "m")
	r.prints("pending delivered failed", 0, "__complete messages", "--state", "")
	r.prints("metro wctp up", 0, "resume", "metro")
	r.prints("ready", 0, "health")
}

func TestAdminCommandsPrintEveryRecipientAndNothingThatATerminalObeys(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "show_text: true"})
	r.pause("metro")
	const id = "a\u009b2J\u202e<b>"
	var to []string
	for i := range api.MaxLimit + 1 {
		to = append(to, fmt.Sprint(5550000+i))
	}
	push := r.page(id, 0, to...)
	push.NotifyTo, push.Content.Body = "", []byte("Call the lab")
	r.push(push, pap.CodeAccepted)
	r.finds(api.Query{Recipient: "5550500"}, id+" 5550500 pending")

	var page api.Page
	must.Succeed(t, json.Unmarshal([]byte(r.bridge(0, "messages", id, "--json", "--limit", "1000")), &page))
	var m api.Message
	must.Succeed(t, json.Unmarshal([]byte(r.bridge(0, "show", id, "--json")), &m))
	gt.Equal(t, "deliveries and timelines", []int{len(page.Deliveries), len(m.Timelines)}, []int{len(to), len(to)})
	gt.Equal(t, "the push-id", m.Reference, id)
	for _, command := range []string{"messages", "messages --json", "show"} {
		out := r.bridge(0, command, id, "--recipient", "5550500")
		gt.Contains(t, command, out, `a\u009b2J\u202e<b>`)
		gt.Equal(t, command+" holds a control, or another recipient", strings.ContainsAny(out, "\u009b\u202e") || strings.Contains(out, "5550499"), false)
	}
}

func TestAdminCommandsSayWhenNobodyKnowsWhetherTheyActed(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	admin, err := url.Parse(r.AdminURL())
	must.Succeed(t, err)
	proxy := httputil.NewSingleHostReverseProxy(admin)
	proxy.ModifyResponse = func(*http.Response) error { panic(http.ErrAbortHandler) }
	r.prints("safe to repeat", 3, "pause", "metro", "--admin", gt.NewPeer(t, proxy).URL)
	r.prints("metro wctp paused", 0, "links")

	r.prints("This is a paging gateway", 1, "pause", "metro", "--admin", r.URL())
	r.prints("must be a URL", 2, "links", "--admin", "ftp://127.0.0.1")
}

func TestAdminOverTLSWithATokenAndAClientCertificate(t *testing.T) {
	t.Parallel()
	_, cert, key := securityCert(t)
	_, clientCert, clientKey := securityCert(t)
	settings := func(cert, key string) papSettings {
		return papSettings{top: fmt.Sprintf("admin_token: %s\nadmin_tls: {cert: %q, key: %q, client_ca: %q}", adminToken, cert, key, clientCert)}
	}
	r := newAdminRig(t, settings(cert, key))
	token := filepath.Join(t.TempDir(), "token")
	inUTF16 := "\xff\xfe" + strings.Join(strings.Split(adminToken+"\r\n", ""), "\x00") + "\x00"
	must.Succeed(t, os.WriteFile(token, []byte(inUTF16), 0o600))
	links := func(want string, wantCode int, args ...string) {
		t.Helper()
		r.prints(want, wantCode, "links", append([]string{"--cert", clientCert, "--key", clientKey}, args...)...)
	}

	links("metro wctp up", 0, "--token-file", token, "--ca", cert)
	links("set BRIDGE_ADMIN_TOKEN", 1, "--ca", cert)
	links("unknown authority", 1, "--token-file", token)
	links("holds no certificate", 2, "--ca", token)
	r.prints("no answer from", 1, "links", "--token-file", token, "--ca", cert)
	r.prints("takes HTTPS", 2, "links", "--token-file", token, "--admin", strings.Replace(r.AdminURL(), "https", "http", 1))

	_, renewed, renewedKey := securityCert(t)
	r.reload(settings(renewed, renewedKey))
	links("metro wctp up", 0, "--token-file", token, "--ca", renewed)
	links("unknown authority", 1, "--token-file", token, "--ca", cert)
}
