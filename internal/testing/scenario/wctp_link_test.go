package scenario

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

// intercept has the carrier give the answer that a function returns for a
// request, or its own if that is nil.
func (r *wctpRig) intercept(answer func(wctp.Operation) wctp.Operation) {
	r.metro.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		if doc, err := wctp.Read(body, wctp.ReadOptions{}); err == nil {
			if op := answer(doc.Operation); op != nil {
				wctpRespond(w, op)
				return
			}
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		r.metro.Normal().ServeHTTP(w, request)
	})
}

func TestWCTPLinkBringsEverythingBackInEachModeAndVersion(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"push", "poll", "transient"} {
		for _, version := range []string{"v1r1", "v1r2", "v1r3"} {
			t.Run(mode+"/"+version, func(t *testing.T) {
				t.Parallel()
				r := startWCTP(t, wctpSetup{
					carrier: carrier.Options{Poll: mode == "poll", SecurityCode: "ours"},
					metro:   "security_code: ours, mode: " + mode + ", version: " + version,
				})
				question := &wctp.MCR{Text: "Bed 4?", Choices: []wctp.Choice{{Text: "Coming", Reply: "Y"}}}
				r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550102", "", wctpCarrying(question), whenQueued, whenDelivered, whenRead))
				gt.Equal(t, "version", r.paged().Document.VersionName, "wctp-dtd-"+version)
				r.hears("m1 QUEUED", "m1 DELIVERED", "m1 READ", "m1 reply Y")

				r.expect(wctp.CodeOK, wctpPage(wardHost, "m2", "5550105", "Fails later"))
				r.hears("m2 failure 500")
			})
		}
	}
}

func TestWCTPPolledReceiptIsAcknowledgedOnlyOnceStored(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll"})
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me"))
	page := r.paged()
	store, id := r.Store(), r.messageOf(page)

	// The carrier offers a reply until it has seen it acknowledged twice, as if
	// the first acknowledgement were lost.
	var repliesAtAcknowledgement gt.Inbox[int]
	r.intercept(func(op wctp.Operation) wctp.Operation {
		poll, ok := op.(*wctp.PollForMessages)
		if !ok {
			return nil
		}
		if slices.ContainsFunc(poll.Received, func(m wctp.MessageReceived) bool { return m.SequenceNo == "7" && m.Result.OK }) {
			var d bus.Delivery
			if m, err := store.Message(t.Context(), id); err == nil {
				d, _ = store.Delivery(t.Context(), m, 0)
			}
			repliesAtAcknowledgement.Add(d.Replies)
		}
		if poll.AcknowledgeOnly || len(repliesAtAcknowledgement.All()) >= 2 {
			return &wctp.PollResponse{}
		}
		return &wctp.PollResponse{Messages: []wctp.PolledMessage{{SequenceNo: "7", Operation: &wctp.MessageReply{Header: wctpAbout(page), Payload: wctp.Alphanumeric("Yes")}}}}
	})
	for range 2 {
		gt.Equal(t, "replies in the store", repliesAtAcknowledgement.Next(t), 1)
	}
	r.hears("m1 reply Yes")
}

func TestWCTPPolledMessageThatCannotBeStoredStaysWithTheCarrier(t *testing.T) {
	t.Parallel()
	var asked gt.Inbox[*wctp.Document]
	setup := wctpSetup{carrier: carrier.Options{Poll: true, OnRequest: asked.Add}, metro: "mode: poll", top: "nats: {sync: interval, max_bytes: 1MiB}"}
	r := startWCTP(t, setup)
	for size := 256 << 10; size > 0; size /= 8 {
		ballast := wctpPage(wardHost, "m1", "5550100", "", wctpCarrying(&wctp.TransparentData{Data: make([]byte, size)}))
		ballast.Control.DeliveryAfter = time.Now().Add(time.Hour)
		gt.Eventually(t, "the store to be full", func() bool {
			result, _ := r.send(ballast).Result()
			return result.Code == wctp.CodeServiceUnavailable
		})
	}

	r.originate("9001", "desk@clinic.example", "Keep me")
	for range len(asked.All()) + 3 {
		if poll, ok := asked.Next(t).Operation.(*wctp.PollForMessages); ok && len(poll.Received) > 0 {
			t.Fatalf("a full gateway answered %+v", poll.Received)
		}
	}
	gt.Equal(t, "messages with the carrier", r.metro.Sim.Pending(), 1)

	setup.top = ""
	r.Restart(r.config(setup))
	r.hears("9001 writes Keep me")
}

func TestWCTPLinkObeysMinNextPollIntervalAlsoAfterARestart(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll"})
	stray := &wctp.StatusInfo{Header: wctpAbout(carrier.Page{MessageID: "unknown", Sender: "gw@bridge.example", Recipient: "5550100"}), Notification: wctp.NotificationRead}
	var polls atomic.Int32
	var acknowledged gt.Inbox[wctp.MessageReceived]
	r.intercept(func(op wctp.Operation) wctp.Operation {
		poll, ok := op.(*wctp.PollForMessages)
		switch {
		case !ok:
			return nil
		case poll.AcknowledgeOnly:
			acknowledged.Add(poll.Received[0])
			return &wctp.PollResponse{}
		}
		polls.Add(1)
		return &wctp.PollResponse{MinNextPollInterval: time.Hour, Messages: []wctp.PolledMessage{{SequenceNo: "7", Operation: stray}}}
	})
	received := acknowledged.Next(t) // which does not wait for the hour
	gt.Equal(t, "the answer to a stray status", received.Result.Code, wctp.CodeUnknownMessage)

	r.Restart("")
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550104", "Sent at the third attempt", whenQueued))
	r.hears("m1 QUEUED")
	gt.Equal(t, "polls", polls.Load(), 1)
}

func TestWCTPTransientLinkWithoutATrackingNumberClaimsNoDelivery(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "mode: transient"})
	var asked gt.Inbox[string]
	r.intercept(func(op wctp.Operation) wctp.Operation {
		asked.Add(op.Name())
		return &wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")}
	})
	query := r.track(wctpPage(laptopClient, "", "5550100", "Ring me", whenQueued, whenDelivered))
	outcome := r.Await(bus.ID(query.TrackingNumber), (*bus.Delivery).Final)[0].Outcome
	gt.Equal(t, "confirmed", outcome.Confirmed, false)
	r.history(query, "QUEUED")
	gt.Equal(t, "requests", asked.All(), []string{"wctp-SubmitClientMessage"})

	r.expect(wctp.CodeFunctionNotSupported, wctpLookup(wardHost, "q1", "5550100"))
}
