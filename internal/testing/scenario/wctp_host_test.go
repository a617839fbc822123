package scenario

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func wctpRespond(w http.ResponseWriter, op wctp.Operation) {
	_ = (&wctp.Document{Version: wctp.Version13, Operation: op}).Respond(w, wctp.WriteOptions{})
}

func TestWCTPStatusIsRepeatedUntilConfirmedAndHoldsBackTheNext(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	var attempts gt.Inbox[[]byte]
	answers := []http.HandlerFunc{
		func(http.ResponseWriter, *http.Request) {}, // an empty 200
		gt.Unavailable,
		func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Thanks</html>") },
		func(w http.ResponseWriter, _ *http.Request) {
			wctpRespond(w, &wctp.Confirmation{Result: wctp.Failure(wctp.CodeServiceUnavailable, "")})
		},
	}
	r.host.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		attempts.Add(body)
		n := len(attempts.All())
		if n == len(answers) {
			r.host.Behave()
		}
		answers[n-1](w, request)
	})

	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550102", "Ring me", whenQueued, whenDelivered, whenRead))
	r.hears("m1 QUEUED", "m1 DELIVERED", "m1 READ", "m1 reply OK")
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Settled)
	gt.Equal(t, "confirmed posts", len(r.host.Posts.All()), 4)
	for range answers {
		gt.Equal(t, "an unconfirmed post", string(attempts.Next(t)), string(r.host.Posts.All()[0].Body))
	}
}

func TestWCTPStatusThatTheHostRefusesForGoodMakesWay(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.host.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
		r.host.Behave()
		wctpRespond(w, &wctp.Confirmation{Result: wctp.Failure(wctp.CodeUnknownMessage, "")})
	})
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Ring me", whenQueued, whenDelivered))
	r.hears("m1 DELIVERED")
	gt.Equal(t, "abandoned notices", len(r.Await(r.messageOf(r.paged()), (*bus.Delivery).Settled)[0].Abandoned), 1)
}

func TestWCTPReturnToSvcResumesABacklogAtOnce(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{top: "notify: {retry: {min: 1h, max: 1h}}"})
	r.host.Misbehave(gt.Unavailable)
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Ring me", whenQueued, whenDelivered))
	r.Await(r.messageOf(r.paged()), func(d *bus.Delivery) bool { return len(d.Due) == 2 && d.Due[0].Failed })

	r.host.Behave()
	r.expect(wctp.CodeInvalidAddress, &wctp.ReturnToSvc{Address: "app@elsewhere.example"})
	gt.Equal(t, "posts before ReturnToSvc", len(r.host.Posts.All()), 0)
	r.expect(wctp.CodeOK, &wctp.ReturnToSvc{Address: strings.TrimPrefix(r.host.URL, "http://")})
	r.hears("m1 QUEUED", "m1 DELIVERED")
}

func TestWCTPResponsesGoWhereTheSenderSays(t *testing.T) {
	t.Parallel()
	apps := gt.NewListener(t)
	at := strings.TrimPrefix(apps.URL, "http://")
	callbacks := fmt.Sprintf(`callbacks: ["%[1]s/wctp", "%[1]s/apps"]`, apps.URL)
	r := startWCTP(t, wctpSetup{
		ward:  callbacks + fmt.Sprintf(`, aliases: [{name: Lab, address: "%[1]s/apps/lab"}, {name: "!icu", address: "desk@%[1]s/apps/icu"}]`, at),
		depot: callbacks,
	})

	for address, target := range map[string]string{
		at:                             "/wctp",
		"app@" + at + "/apps/one?k=v":  "/apps/one?k=v",
		"app@//" + at + "/apps":        "/apps",
		"a/b@http://" + at + "/apps/b": "/apps/b",
		"lab":                          "/apps/lab",
		"blood@Lab":                    "/apps/lab",
		"!icu":                         "/apps/icu",
	} {
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Hello", whenDelivered, wctpResponsesTo(address)))
		post := apps.Posts.Next(t)
		status := gt.Is[*wctp.StatusInfo](t, gt.ValidWCTP(t, post.Body).Operation)
		gt.Equal(t, "target and recipient", post.Target+" "+status.Header.Recipient.RecipientID, target+" "+address)
	}

	// An address of the account's own stands for the account's own way.
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m2", "5550100", "Hello", whenDelivered, wctpResponsesTo("desk@clinic.example")))
	r.hears("m2 DELIVERED")
	r.expect(wctp.CodeOK, wctpPage(wctp.Originator{SenderID: "ward", SecurityCode: "secret"}, "m2", "5550100", "Hello", whenDelivered, wctpResponsesTo("ward")))
	r.hears("m2 DELIVERED") // and so does the senderID, whatever it is
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m3", "5550100", "Hello", whenDelivered, wctpResponsesTo("van@DEPOT.example")))
	r.collects("m3 DELIVERED")
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m4", "5550100", "Hello", whenDelivered, wctpResponsesTo(at)))
	gt.Equal(t, "a poller's post", wctpSummary(apps.WCTP(t).Operation), "m4 DELIVERED")

	for _, address := range []string{
		at + "/", at + "/appsx", at + "/apps/../admin", "https:" + at + "/apps", // outside the callbacks
		"van@depot.example", "unknown", "mailto:desk@elsewhere.example",
		"http://lab", "lab/apps", "lab:80", // an alias is a whole address (Table 8)
	} {
		r.expect(wctp.CodeInvalidAddress, wctpPage(wardHost, "m5", "5550100", "Hello", wctpResponsesTo(address)))
	}
}

// The pages are held for a day, so nothing is posted to these hosts.
func TestWCTPAddressesResolveAsInTable5(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{ward: `callbacks: ["http://127.0.0.1", "http://127.0.0.1:81", "http://lab.invalid", "http://wctp.lab.invalid", "http://wctp.lab.invalid:81"]`})
	tomorrow := func(page *wctp.SubmitRequest) { page.Control.DeliveryAfter = time.Now().Add(24 * time.Hour) }
	for address, want := range map[string]string{
		"127.0.0.1":             "http://127.0.0.1/wctp",
		"127.0.0.1:81/":         "http://127.0.0.1:81/",
		"wctp.lab.invalid/desk": "http://wctp.lab.invalid/desk",
		"//lab.invalid/desk":    "http://lab.invalid/desk",
		"//lab.invalid":         "http://lab.invalid/wctp",
		"lab.invalid":           "http://wctp.lab.invalid/wctp",
		"lab.invalid/desk":      "http://wctp.lab.invalid/desk",
		"lab.invalid:81/desk":   "http://wctp.lab.invalid:81/desk",
	} {
		query := r.track(wctpPage(laptopClient, "", "5550100", "Hello", tomorrow, wctpResponsesTo("app@"+address)))
		m, err := r.Store().Message(t.Context(), bus.ID(query.TrackingNumber))
		if err != nil {
			t.Fatal(err)
		}
		gt.Equal(t, "the URL of "+address, m.Notify.URL, want)
	}
}

func TestWCTPSenderMustBeKnown(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	from := func(id, code string) *wctp.SubmitRequest {
		return wctpPage(wctp.Originator{SenderID: id, SecurityCode: code}, "m1", "5550100", "Hello")
	}
	r.expect(wctp.CodeInvalidSender, from("who@elsewhere.example", "secret"))
	r.expect(wctp.CodeInvalidSecurityCode, from(wardHost.SenderID, "hidden"))
	r.expect(wctp.CodeInvalidSecurityCode, from(wardHost.SenderID, ""))
	r.expect(wctp.CodeInvalidSecurityCode, (*wctp.SubmitClientMessage)(from(wardHost.SenderID, "")))
	r.pagedNothingMore()
	r.answered(wctp.CodeOK, r.As("ward", "secret").WCTP(wctp.Version11, from("anything", "")))
}

func TestWCTPRequestIsARetryOnlyIfIdenticalWithIDAndTime(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	noon := wctpStamped("2031-03-09T12:00:00")
	for _, page := range []*wctp.SubmitRequest{
		wctpPage(wardHost, "m1", "5550100", "once", noon),
		wctpPage(wardHost, "m1", "5550100", "once", noon),
		wctpPage(wardHost, "m1", "5550100", "other text", noon),
		wctpPage(wardHost, "m1", "5550100", "once", wctpStamped("2031-03-09T12:00:01")),
		wctpPage(wardHost, "m2", "5550100", "no time"),
		wctpPage(wardHost, "m2", "5550100", "no time"),
	} {
		r.expect(wctp.CodeOK, page)
	}
	anonymous := wctpPage(laptopClient, "", "5550100", "no id", noon)
	if first, second := r.track(anonymous), r.track(anonymous); first.TrackingNumber == second.TrackingNumber {
		t.Error("two pages without a messageID share a tracking number")
	}
	for _, text := range []string{"once", "other text", "once", "no time", "no time", "no id", "no id"} {
		gt.Equal(t, "page", r.metro.Pages.Next(t).Text, text)
	}

	multi := wctpMulti(false, "5550001", "nobody")
	multi.SubmitTimestamp = "2031-03-09T12:00:00"
	first := r.expect(wctp.CodeSomeRecipientsFailed, multi)
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Settled)
	r.Restart("")
	gt.Equal(t, "the answer to a retry", r.send(multi), first)
	r.pagedNothingMore()
}
