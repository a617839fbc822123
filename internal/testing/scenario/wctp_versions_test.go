package scenario

import (
	"fmt"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

// wctpDialogue holds everything that the gateway writes to one version's spelling.
type wctpDialogue struct {
	*wctpRig
	spelling string
	asked    *gt.Inbox[*wctp.Document] // what the carrier got
}

func (d wctpDialogue) says(op wctp.Operation) wctp.Operation {
	d.t.Helper()
	body, err := (&wctp.Document{Version: d.version, VersionName: d.spelling, Operation: op}).Marshal(wctp.WriteOptions{})
	if err != nil {
		d.t.Fatal(err)
	}
	answer := d.answered(wctp.CodeOK, d.As("", "").RawWCTP(body))
	gt.Equal(d.t, "the version of the answer to "+op.Name(), answer.VersionName, d.spelling)
	gt.Equal(d.t, "the answer to "+op.Name(), answer.Operation.Name(), (&wctp.Document{Operation: op}).Refuse(wctp.CodeInternalError, "").Operation.Name())
	return answer.Operation
}

func (d wctpDialogue) isTold(news string) {
	d.t.Helper()
	post := d.host.WCTP(d.t)
	gt.Equal(d.t, "what the host is told", post.VersionName+" "+wctpSummary(post.Operation), d.spelling+" "+news)
}

// wctpAsked skips to the carrier's next request of a type.
func wctpAsked[T wctp.Operation](t *testing.T, asked *gt.Inbox[*wctp.Document]) T {
	t.Helper()
	for {
		if op, ok := asked.Next(t).Operation.(T); ok {
			return op
		}
	}
}

func TestEveryWCTPOperationIsAnsweredInTheSendersVersion(t *testing.T) {
	t.Parallel()
	for version, spelling := range map[wctp.Version]string{
		wctp.Version10: "WCTP-DTD-V1R0", wctp.Version11: "wctp-dtd-v1r1", wctp.Version12: "WCTP-DTD-V1R2", wctp.Version13: "1.3",
	} {
		t.Run(spelling, func(t *testing.T) {
			t.Parallel()
			d := wctpDialogue{spelling: spelling, asked: &gt.Inbox[*wctp.Document]{}}
			d.wctpRig = startWCTP(t, wctpSetup{carrier: carrier.Options{OnRequest: d.asked.Add}})
			d.version = version
			pager, gateway := wctp.Originator{SenderID: "5550103"}, wctp.Recipient{RecipientID: "gw@bridge.example"}

			d.says(wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered))
			about := wctpAbout(d.paged())
			d.says(&wctp.StatusInfo{Header: about, Notification: wctp.NotificationDelivered})
			d.isTold("m1 DELIVERED")
			d.says(&wctp.MessageReply{Header: about, Payload: wctp.Alphanumeric("Will do")})
			d.isTold("m1 reply Will do")

			d.says(wctpLookup(wardHost, "q1", "5550103"))
			id := wctpAsked[*wctp.LookupSubscriber](t, d.asked).Control.MessageID
			d.says(&wctp.LookupResponse{ResponseToMessageID: id, Originator: pager, Recipient: gateway, Data: &wctp.LookupData{MaxMessageLength: 80}})
			d.isTold("q1 capabilities")

			accepted := gt.Is[*wctp.SubmitClientResponse](t, d.says((*wctp.SubmitClientMessage)(wctpPage(laptopClient, "", "5550100", "Hello"))))
			d.says(&wctp.ClientQuery{SenderID: laptopClient.SenderID, RecipientID: "5550100", TrackingNumber: accepted.TrackingNumber})
			d.says(&wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden"})
			d.says(&wctp.VersionQuery{Inquirer: "anyone.example"})
			if version >= wctp.Version12 {
				d.says(wctpMulti(true, "5550001", "5550002"))
				d.says(&wctp.ReturnToSvc{Address: wardHost.SenderID})
			}
			if version >= wctp.Version13 {
				d.says(wctpLocate(wardHost, "q2", "5550103"))
				id := wctpAsked[*wctp.DeviceLocation](t, d.asked).Control.MessageID
				d.says(&wctp.DeviceLocationResponse{ResponseToMessageID: id, Originator: pager, Recipient: gateway, Data: &wctp.LocationData{Status: wctp.LocationInvalid}})
				d.isTold("q2 location")
			}
		})
	}
}

func TestWCTPOperationNewerThanItsLabelIsAnsweredInItsOwnGrammar(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	body, err := (&wctp.Document{Version: wctp.Version12, Operation: wctpMulti(true, "5550001")}).Marshal(wctp.WriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	answer := r.As("", "").Post("/wctp", wctp.ContentType, []byte(strings.ReplaceAll(string(body), "v1r2", "v1r1")))
	gt.Contains(t, "answer", string(answer.Body), `wctp-dtd-v1r2.dtd`)
	gt.Contains(t, "answer", string(answer.Body), `successCode="200"`)
	r.pagedEach("5550001")
}

func TestWCTPResponseIsNotARequest(t *testing.T) {
	t.Parallel()
	startWCTP(t, wctpSetup{}).expect(wctp.CodeOperationNotSupported, &wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")})
}

func TestWCTPTokenChangesWithWhatIsOffered(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	token := func() string { return r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Hello")).Token }
	first := token()
	if first == "" {
		t.Fatal("the answer has no wctpToken")
	}

	r.Restart("")
	r.Reload(r.config(wctpSetup{ward: "strict: false"}))
	gt.Equal(t, "the token, with nothing changed", token(), first)

	r.Reload(r.config(wctpSetup{top: "limits: {recipients: 5}"}))
	second := token()
	r.Reload(r.config(wctpSetup{metro: "mode: transient"}))
	if third := token(); second == first || third == first || third == second {
		t.Errorf("three different offers have the tokens %s, %s and %s", first, second, third)
	}

	// No link can locate a device now, and the list says so.
	versions := gt.Is[*wctp.VersionResponse](t, r.send(&wctp.VersionQuery{Inquirer: "anyone.example"}).Operation)
	var exceptions []string
	for _, dtd := range versions.DTDs {
		exceptions = append(exceptions, fmt.Sprint(dtd.Name, " ", dtd.Exceptions))
	}
	gt.Equal(t, "exceptions", exceptions, []string{
		"wctp-dtd-ihepcd-pcd06-v1r2 true", "wctp-dtd-ihepcd-pcd06-v1r1 true",
		"wctp-dtd-v1r3 true", "wctp-dtd-v1r2 false", "wctp-dtd-v1r1 false", "wctp-dtd-v1r0 true",
	})
}
