package scenario

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

// upgraded is the configuration of testdata/killed. The binary of the first release
// wrote that store, and was then killed, while every callback was down. Its times
// are 20 years long, so that its work stays open.
const upgraded = storeAdmin + `
retention: 7300d
notify: {max_age: 7300d}
accounts:
  - {name: hook, password: pw, webhook: {url: %[1]q, secret: abcdefghabcdefghabcdefghabcdefgh}}
  - {name: host, password: pw, sender_ids: "*@host.example", wctp_url: %[2]q}
links:
  - &link {name: up, protocol: wctp, version: v1r3, url: %[3]q, sender_id: gw@h.example, receipt_timeout: 7300d}
  - {<<: *link, name: hang}
  - {<<: *link, name: split, max_length: 24}
  - {<<: *link, name: paused}
  - {<<: *link, name: trans, mode: transient, poll_interval: 10ms}
routes: [{match: "*", link: up}]`

const deliveredHistory = `<wctp-Operation wctpVersion="wctp-dtd-v1r3"><wctp-ClientQueryResponse><wctp-ClientMessage><wctp-ClientStatusInfo>
<wctp-ClientResponseHeader><wctp-Originator senderID="trans1"/><wctp-Recipient recipientID="gw@h.example"/></wctp-ClientResponseHeader>
<wctp-Notification type="DELIVERED"/></wctp-ClientStatusInfo></wctp-ClientMessage></wctp-ClientQueryResponse></wctp-Operation>`

func TestWorkThatTheFirstReleaseLeftHalfDoneIsFinished(t *testing.T) {
	t.Parallel()
	dir, hook, host, metro := t.TempDir(), gt.NewListener(t), gt.NewListener(t), gt.NewCarrier(t, carrier.Options{})
	intercept(metro.Peer, `trackingNumber="T1"`, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, deliveredHistory) })
	must.Succeed(t, os.CopyFS(filepath.Join(dir, "data"), os.DirFS("testdata/killed")))
	g := gt.StartIn(t, dir, fmt.Sprintf(upgraded, hook.URL, host.URL, metro.URL))

	pages := map[string]carrier.Page{}
	for range 3 {
		page := metro.Pages.Next(t)
		pages[page.Text] = page
	}
	gt.Equal(t, "the id of the attempt that was cut off", pages["in-flight"].MessageID, "yx4cvmsw8rpnvgyp0000002yjyda2ddn")
	gt.Equal(t, "the rest of the split page", pages["(2/3) five six seven"].Recipient+" "+pages["(3/3) eight nine ten"].Recipient, "split1 split1")

	var heard []string
	for range 3 {
		switch op := host.WCTP(t).Operation.(type) {
		case *wctp.StatusInfo:
			heard = append(heard, fmt.Sprint(op.Header.ResponseToMessageID, ": ", op.Notification))
		case *wctp.MessageReply:
			heard = append(heard, fmt.Sprint(op.Header.ResponseToMessageID, ": ", op.Payload))
		case *wctp.SubmitRequest:
			heard = append(heard, fmt.Sprint(op.Originator.SenderID, ": ", op.Payload))
		}
	}
	slices.Sort(heard)
	gt.Equal(t, "what the host hears", strings.Join(heard, "; "), "answered: on my way; transient: DELIVERED; up9: from a pager")
	gt.Contains(t, "the first post to the webhook", string(hook.Posts.Next(t).Body), "message.accepted")
	gt.Contains(t, "the second", string(hook.Posts.Next(t).Body), "message.outcome")

	gt.Equal(t, "paused links", pausedLinks(t, g), []string{"paused"})
	gt.Equal(t, "pages before the resume", len(metro.Pages.All()), 3)
	resumeLinks(t, g, "paused")
	gt.Contains(t, "the page with a sealed code", string(metro.Pages.Next(t).Raw), `recipientID="paused1" authorizationCode="4711"`)
}
