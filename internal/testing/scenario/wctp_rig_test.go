package scenario

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/wctp"
)

// The senders of a wctpRig.
var (
	wardHost     = wctp.Originator{SenderID: "nurse@clinic.example", SecurityCode: "secret"}
	depotPoller  = wctp.Originator{SenderID: "stock@depot.example", SecurityCode: "hidden"}
	laptopClient = wctp.Originator{SenderID: "laptop@clinic.example", MiscInfo: "secret"}
)

// wctpRig is a gateway with two WCTP accounts and a link of each protocol. The
// account ward is posted to at host, and depot polls. Recipients that start
// with 555 are on the carrier metro, and those with 777 on the proxy phones.
// Each link gets one request at a time, but only one pager's pages are sure to keep their order.
type wctpRig struct {
	*gt.Gateway
	t       *testing.T
	version wctp.Version // in which the rig's senders write
	metro   *gt.Carrier
	phones  *gt.PPG
	host    *gt.Listener
}

// wctpSetup adds to the configuration of a wctpRig.
type wctpSetup struct {
	carrier                    carrier.Options
	ward, depot, metro, phones string // further keys, in flow style
	top                        string // further lines
}

func startWCTP(t *testing.T, s wctpSetup) *wctpRig {
	t.Helper()
	r := &wctpRig{t: t, version: wctp.Version13, metro: gt.NewCarrier(t, s.carrier), phones: gt.NewPPG(t, ppg.Options{}), host: gt.NewListener(t)}
	r.Gateway = gt.Start(t, r.config(s))
	return r
}

func (r *wctpRig) config(s wctpSetup) string {
	const quick = "concurrency: 1, poll_interval: 10ms, retry: {min: 10ms, max: 50ms}"
	return fmt.Sprintf(`
accounts:
  - {name: ward, password: secret, sender_ids: ["*@clinic.example"], wctp_url: "%[1]s/wctp", %[2]s}
  - {name: depot, password: hidden, sender_ids: ["*@depot.example"], poller_id: depot.example, %[3]s}
links:
  - {name: metro, protocol: wctp, url: %[4]q, sender_id: gw@bridge.example, inbound: {username: metro, password: inbound}, %[8]s, %[5]s}
  - {name: phones, protocol: pap, url: %[6]q, %[8]s, %[7]s}
routes: [{match: "555*", link: metro}, {match: "777*", link: phones}]
%[9]s`, r.host.URL, s.ward, s.depot, r.metro.URL, s.metro, r.phones.URL, s.phones, quick, s.top)
}

// send posts an operation without HTTP credentials.
func (r *wctpRig) send(op wctp.Operation) *wctp.Document {
	r.t.Helper()
	return r.As("", "").WCTP(r.version, op)
}

// expect sends an operation, whose answer must have a code.
func (r *wctpRig) expect(code wctp.Code, op wctp.Operation) *wctp.Document {
	r.t.Helper()
	return r.answered(code, r.send(op))
}

// fromMetro is like expect, for what the carrier posts.
func (r *wctpRig) fromMetro(code wctp.Code, op wctp.Operation) {
	r.t.Helper()
	r.answered(code, r.As("metro", "inbound").WCTP(wctp.Version13, op))
}

func (r *wctpRig) answered(code wctp.Code, answer *wctp.Document) *wctp.Document {
	r.t.Helper()
	if result, _ := answer.Result(); result.Code != code || result.OK != code.Success() {
		r.t.Fatalf("the %s says %+v, want code %d", answer.Operation.Name(), result, code)
	}
	return answer
}

// paged waits for the carrier's next page, which must be valid.
func (r *wctpRig) paged() carrier.Page {
	r.t.Helper()
	page := r.metro.Pages.Next(r.t)
	gt.ValidWCTP(r.t, page.Raw)
	return page
}

// pagedNothingMore shows that no page is on its way, as it would come before a new one.
func (r *wctpRig) pagedNothingMore() {
	r.t.Helper()
	r.expect(wctp.CodeOK, wctpPage(wardHost, "last", "5550100", "The last page"))
	gt.Equal(r.t, "the next page", r.metro.Pages.Next(r.t).Text, "The last page")
}

// hears waits for the next posts to the host, and returns the last of them.
func (r *wctpRig) hears(want ...string) (last wctp.Operation) {
	r.t.Helper()
	for _, news := range want {
		last = r.host.WCTP(r.t).Operation
		gt.Equal(r.t, "what the host is told", wctpSummary(last), news)
	}
	return last
}

// stored waits until the gateway owes the sender of a page so many notices.
func (r *wctpRig) stored(page carrier.Page, notices int) {
	r.t.Helper()
	r.Await(r.messageOf(page), func(d *bus.Delivery) bool { return len(d.Due) == notices })
}

func (r *wctpRig) messageOf(page carrier.Page) bus.ID {
	r.t.Helper()
	ticket, ok := r.Store().Redeem(page.MessageID)
	if !ok {
		r.t.Fatalf("the gateway did not issue the id %q", page.MessageID)
	}
	return ticket.Message
}

// poll polls as depot, acknowledging messages. A batch of 0 asks for none.
func (r *wctpRig) poll(batch int, received ...wctp.PolledMessage) *wctp.PollResponse {
	r.t.Helper()
	poll := &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden", MaxMessages: batch, AcknowledgeOnly: batch == 0}
	for _, m := range received {
		poll.Received = append(poll.Received, wctp.MessageReceived{SequenceNo: m.SequenceNo, Result: wctp.Success(wctp.CodeOK, "")})
	}
	return gt.Is[*wctp.PollResponse](r.t, r.send(poll).Operation)
}

// collects polls until as much waits for depot as is wanted, and acknowledges it.
func (r *wctpRig) collects(want ...string) (last wctp.Operation) {
	r.t.Helper()
	var messages []wctp.PolledMessage
	gt.Eventually(r.t, fmt.Sprint("a poll to bring ", want), func() bool {
		messages = r.poll(99).Messages
		return len(messages) >= len(want)
	})
	r.brought(messages, want...)
	r.brought(r.poll(99, messages...).Messages)
	return messages[len(messages)-1].Operation
}

func (r *wctpRig) brought(messages []wctp.PolledMessage, want ...string) {
	r.t.Helper()
	var got []string
	for _, m := range messages {
		got = append(got, wctpSummary(m.Operation))
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the poll brought %q, want %q", got, want)
	}
}

// track submits a page as a transient client, and returns the query for it.
func (r *wctpRig) track(page *wctp.SubmitRequest) *wctp.ClientQuery {
	r.t.Helper()
	answer := gt.Is[*wctp.SubmitClientResponse](r.t, r.expect(wctp.CodeOK, (*wctp.SubmitClientMessage)(page)).Operation)
	return &wctp.ClientQuery{SenderID: page.Originator.SenderID, RecipientID: page.Recipient.RecipientID, TrackingNumber: answer.TrackingNumber}
}

// history queries until a message's history is as long as the one wanted.
func (r *wctpRig) history(query *wctp.ClientQuery, want ...string) (messages []wctp.ClientMessage) {
	r.t.Helper()
	gt.Eventually(r.t, fmt.Sprint("the history ", want), func() bool {
		messages = gt.Is[*wctp.ClientQueryResponse](r.t, r.expect(wctp.CodeOK, query).Operation).Messages
		return len(messages) >= len(want)
	})
	var got []string
	for _, m := range messages {
		got = append(got, wctpNews(m.Notification, m.Failure, m.Reply))
	}
	gt.Equal(r.t, "history", got, want)
	return messages
}
