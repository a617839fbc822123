package scenario

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/wctp"
)

// The simulated carrier accepts a page to these, and then reports that it failed.
const failingPager, otherFailingPager = "5550105", "55510105"

func stampedPage(from wctp.Originator, to string) *wctp.SubmitRequest {
	page := wctpPage(from, "m1", to, "Bed 4")
	page.SubmitTimestamp, page.Control.NotifyWhenDelivered = "2027-03-09T14:05:00", true
	return page
}

func TestWCTPHostThatSubmitsAgainWhileItIsToldOfAFailureGetsANewPage(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	page, told, answer := stampedPage(wardHost, failingPager), make(chan struct{}), make(chan struct{})
	r.host.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		r.host.Behave()
		close(told)
		<-answer
		r.host.Normal().ServeHTTP(w, request)
	})
	r.expect(wctp.CodeOK, page)
	first := r.paged()
	<-told

	// The host takes one notice at a time, so it cannot hear of the second failure yet.
	r.expect(wctp.CodeOK, page)
	second := r.paged()
	r.Await(r.messageOf(second), (*bus.Delivery).Final)
	r.expect(wctp.CodeOK, page)
	close(answer)
	if first.MessageID == second.MessageID {
		t.Errorf("both pages have the id %s, so a carrier would take them for one", first.MessageID)
	}
	r.pagedNothingMore()
}

func TestWCTPHostThatCannotBeReachedHasHeardOfNoFailure(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.Reload(strings.Replace(r.config(wctpSetup{}), r.host.URL, strings.Replace(r.host.URL, "http:", "https:", 1), 1)) // it speaks no TLS
	page := stampedPage(wardHost, failingPager)
	r.expect(wctp.CodeOK, page)
	r.Await(r.messageOf(r.paged()), func(d *bus.Delivery) bool { return len(d.Due) == 1 && d.Due[0].Failed })
	r.expect(wctp.CodeOK, page)
	r.pagedNothingMore()
}

func TestWCTPClientGetsANewPageOnlyOnceItHasAskedOnAnyGateway(t *testing.T) {
	t.Parallel()
	r := &wctpRig{t: t, version: wctp.Version13, metro: gt.NewCarrier(t, carrier.Options{}), phones: gt.NewPPG(t, ppg.Options{}), host: gt.NewListener(t)}
	other := *r
	r.Gateway, other.Gateway = startGatewayPair(t, r.config(wctpSetup{}))

	// The DTD gives a transient client no messageID, but some write one.
	page := stampedPage(laptopClient, failingPager)
	body, err := (&wctp.Document{Operation: (*wctp.SubmitClientMessage)(page)}).Marshal(wctp.WriteOptions{})
	must.Succeed(t, err)
	body = bytes.Replace(body, []byte("<wctp-ClientMessageControl"), []byte(`<wctp-ClientMessageControl messageID="m1"`), 1)
	track := func(at *wctpRig) *wctp.ClientQuery {
		answer := gt.Is[*wctp.SubmitClientResponse](t, at.answered(wctp.CodeOK, at.As("", "").RawWCTP(body)).Operation)
		return &wctp.ClientQuery{SenderID: laptopClient.SenderID, RecipientID: failingPager, TrackingNumber: answer.TrackingNumber}
	}

	first := track(r)
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Final)
	gt.Equal(t, "a retry before the client has asked", track(&other), first)

	other.expect(wctp.CodeOK, first)
	second := track(r)
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Final)
	gt.Equal(t, "the second try is the first", second.TrackingNumber == first.TrackingNumber, false)
	gt.Equal(t, "a retry of the second try", track(&other), second)
	r.pagedNothingMore()
}

func TestWCTPPollerGetsNewPagesOnlyForTheFailuresThatItHasPolled(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	page := stampedPage(depotPoller, "")
	multi := &wctp.SendMsgMulti{
		SubmitTimestamp: page.SubmitTimestamp, Originator: page.Originator, Control: page.Control, Payload: page.Payload,
		Recipients: []wctp.Recipient{{RecipientID: "5550103"}, {RecipientID: failingPager}, {RecipientID: otherFailingPager}},
	}
	submit := func() {
		answer := gt.Is[*wctp.SendMsgMultiResponse](t, r.expect(wctp.CodeOK, multi).Operation)
		gt.Equal(t, "valid recipients", *answer.NumValidRecips, 3)
	}
	submit()
	r.paged()
	r.paged()
	r.Await(r.messageOf(r.paged()), func(d *bus.Delivery) bool { return d.Final() || d.Recipient == 0 }) // the first stays pending
	submit()
	r.pagedNothingMore()

	var polled []wctp.PolledMessage
	for range 2 {
		acknowledged := polled
		gt.Eventually(t, "a failure", func() bool {
			polled = r.poll(1, acknowledged...).Messages
			return len(polled) == 1
		})
		submit() // before the failure is acknowledged
		gt.Equal(t, "who is paged again", r.paged().Recipient, gt.Is[*wctp.StatusInfo](t, polled[0].Operation).Header.OnBehalfOfRecipientID)
		submit()
		r.pagedNothingMore()
	}
}
