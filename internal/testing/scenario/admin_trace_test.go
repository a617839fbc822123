package scenario

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// refused waits until a search gives these refusals, each as in "ward p1 [5550100] 2002".
func (r adminRig) refused(q api.Query, want ...string) *api.Refusals {
	r.t.Helper()
	var (
		page *api.Refusals
		got  []string
	)
	defer func() { gt.Equal(r.t, "the refusals for "+q.Encode(), got, want) }()
	gt.Eventually(r.t, "the refusals", func() bool {
		var err error
		page, err = r.api().Refusals(r.t.Context(), q)
		must.Succeed(r.t, err)
		got = nil
		for _, f := range page.Refusals {
			got = append(got, strings.TrimSpace(fmt.Sprint(f.Account, " ", f.Reference, " ", f.Recipients, " ", f.Code)))
		}
		return !page.Incomplete && fmt.Sprint(got) == fmt.Sprint(want)
	})
	return page
}

func TestAdminFindsRefusalsByEveryFilterAndAfterARestart(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.push(r.page("p1", 0, "WAPPUSH=+1-234/TYPE=PLMN@gw"), pap.CodeAddressError)
	r.post(papRequest("m1", "777"), wctp.CodeInvalidRecipient)
	r.As("ward", "a-wrong-password").PAP(pap.Version20, r.page("p2", 0, "5550100"))
	const noRoute, inWCTP, stranger = "ward p1 [1234] 2002", "ward m1 [777] 403", "p2 [5550100] 2001"
	gt.Contains(t, "the log", r.Log(), `reference=p1 to=1234`)

	for range 2 {
		all := r.refused(api.Query{}, stranger, inWCTP, noRoute).Refusals
		gt.Equal(t, "who was refused", []string{all[0].Source, all[0].Sender, all[2].Cause}, []string{"127.0.0.1", "ward", "No route matches the recipient"})
		r.refused(api.Query{ID: "m1"}, inWCTP)
		r.refused(api.Query{Recipient: "12-34"}, noRoute)
		r.refused(api.Query{Recipient: "55*"}, stranger)
		r.refused(api.Query{Account: "ward", Since: "1h"}, inWCTP, noRoute)
		r.refused(api.Query{}.Within(api.Period{Since: all[1].Time, Until: all[0].Time}), inWCTP)
		r.refused(api.Query{Cursor: r.refused(api.Query{Limit: 2}, stranger, inWCTP).Next}, noRoute)
		r.Restart("")
	}
	for _, typed := range []string{"p1", "1234"} {
		target := r.ask("GET /find?q="+typed, "").Header.Get("Location")
		gt.Contains(t, "the console's search for "+typed, string(r.ask("GET "+target[1:], "").Body), "No route matches the recipient")
	}
	r.prints("ward 127.0.0.1 m1 777 403", 0, "refusals", "--recipient", "777")
}

func TestAdminSearchesByTime(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.settle("p1", "5550100")
	second := r.message(r.settle("p2", "5550100")).Accepted
	const p1, p2 = "p1 5550100 unconfirmed", "p2 5550100 unconfirmed"
	r.finds(api.Query{Since: second.Format(time.RFC3339Nano)}, p2)
	r.finds(api.Query{Until: second.Format(time.RFC3339Nano)}, p1)
	r.finds(api.Query{ID: "p1", Since: second.Format(time.RFC3339Nano)})
	r.finds(api.Query{Since: "2h", Until: "9999-12-31"}, p2, p1)
	r.finds(api.Query{Until: "1h"})
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	must.Succeed(t, err)
	r.finds(api.Query{Since: second.Add(-time.Hour).In(tokyo).Format("15:04"), Until: second.Add(time.Hour).In(tokyo).Format("15:04"), Zone: "Asia/Tokyo"}, p2, p1)
	gt.Contains(t, "the console in Tokyo", string(r.ask("GET /messages", "", "Cookie: pagebridge_zone=Asia/Tokyo").Body), second.In(tokyo).Format("15:04:05")+" JST")
	r.prints("p2", 0, "messages", "--since", "5m")
	r.prints("it takes a time such as", 2, "messages", "--since", "yesterday")
}

func TestAdminNeverShowsAnAnsweredPageAsUnconfirmed(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.settle("silent", "5550101")
	r.metro.pages.Next(t)
	r.post(papRequest("asked", "5550100"), wctp.CodeOK)
	id := r.finds(api.Query{State: api.StateUnconfirmed, Limit: 1}, "asked 5550100 unconfirmed").Deliveries[0].Message
	r.post(&wctp.MessageReply{Header: papResponseHeader(r.metro.pages.Next(t).Control.MessageID), Payload: wctp.Alphanumeric("Coming")}, wctp.CodeOK)

	r.finds(api.Query{State: "delivered"}, "asked 5550100 delivered", "silent 5550101 unconfirmed")
	r.finds(api.Query{State: api.StateUnconfirmed}, "silent 5550101 unconfirmed")
	r.prints("delivered answered", 0, "messages", "asked")
	for _, path := range []string{"/messages/", api.Prefix + "/messages/"} {
		page := string(r.ask("GET "+path+string(id), "").Body)
		gt.Equal(t, path+" says answered, and not confirmed", []bool{strings.Contains(page, "answered"), strings.Contains(page, "not confirmed")}, []bool{true, false})
	}
}

func TestAdminSaysWhyAPageWaits(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "operators: [{name: alice, role: operator, token: " + adminToken + "}]"})
	waits := func(id, want string) {
		t.Helper()
		gt.Eventually(t, "the page to wait for: "+want, func() bool { return strings.Contains(r.message(id).Timelines[0].Delivery.Waiting, want) })
	}
	_, err := r.api().Switch(t.Context(), api.Pause, "metro", api.Reason{Reason: "carrier works"})
	must.Succeed(t, err)
	first := r.send("p1", "5550100")
	r.Restart("")
	waits(first, "Link metro is paused by alice (carrier works)")

	waits(r.send("p2", "5550100"), "behind an earlier page to the same pager, "+first)

	later := r.page("later", 0, "9550100")
	later.DeliverAfter = time.Now().Add(time.Hour).Truncate(time.Second)
	r.push(later, pap.CodeAccepted)
	waits(string(r.PushID("ward", "later")), "Held until "+api.Moment(later.DeliverAfter))

	r.metro.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-Confirmation><wctp-Failure errorCode="402"/></wctp-Confirmation></wctp-Operation>`)
	})
	r.resume("metro")
	waits(first, "WCTP 402 "+wctp.CodeInvalidSecurityCode.Text()+". Check the link's security_code")
	r.Await(bus.ID(first), func(d *bus.Delivery) bool { return d.Attempts > 4 })
	entries := r.message(first).Timelines[0].Entries
	if len(entries) > 3 || entries[1].Times < 4 || entries[1].Advice != "Check the link's security_code" {
		t.Errorf("the failures are not folded into one entry: %+v", entries)
	}
}

func TestAdminExportsEveryMatchAndNoFormula(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.pause("metro")
	var to []string
	for i := range api.MaxLimit + 2 {
		to = append(to, fmt.Sprint(5550000+i))
	}
	const id = `=HYPERLINK("x");@SUM(1)`
	push := r.page(id, 0, to...)
	push.NotifyTo = ""
	r.push(push, pap.CodeAccepted)
	r.send("other", "9550100")
	r.finds(api.Query{Recipient: "5550501"}, id+" 5550501 pending")

	rows, err := csv.NewReader(strings.NewReader(r.bridge(0, "messages", "--csv", "--link", "metro"))).ReadAll()
	must.Succeed(t, err)
	var got []string
	for _, row := range rows[1:] {
		got = append(got, row[3])
	}
	gt.Equal(t, "the recipients", got, to)
	gt.Equal(t, "the push-id", []string{rows[0][6], rows[1][6]}, []string{"reference", `'=HYPERLINK("x");'@SUM(1)`})
}

func TestAdminReportsByDayAndLinkOrAccount(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{phones: "receipts: false"})
	r.metro.says(wctp.CodeInvalidRecipient)
	day := r.message(r.settle("p1", "5550100", "9550100", "9550101")).Accepted.Format(time.DateOnly)
	r.finds(api.Query{State: "pending"})
	r.prints(day+" metro 1 0 0 1 0 0 - - "+day+" phones 2 0 2 0 0 0", 0, "report", "--tz", "UTC")
	r.prints(day+",ward,3,0,2,1,0,0,", 0, "report", "--tz", "UTC", "--by", "account", "--csv")
	gt.Contains(t, "the chart", string(r.ask("GET /report", "").Body), day+": 1 failed, 2 unconfirmed")
}

func TestAdminShowsThePushIDThatAProxyTook(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	var given gt.Inbox[string]
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if push, ok := op.(*pap.Push); ok {
			if given.Add(push.PushID); len(given.All()) < 3 {
				return &pap.PushResponse{PushID: push.PushID, Code: pap.CodeServiceUnavailable}
			}
		}
		return nil
	})
	id := r.send("p1", "9550100")
	r.taken("p1")
	var shown []string
	for _, entry := range r.message(id).Timelines[0].Entries {
		if entry.Ticket != "" {
			shown = append(shown, entry.Ticket)
		}
	}
	// The two refusals are one row.
	gt.Equal(t, "the ids of the attempts", shown, []string{given.All()[0], given.All()[2]})
}

func TestAdminNamesTheSenderOfARefusedUpdate(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	op := update(wctp.ActionCancel, "alarm-1", "5550100")
	op.Originator = wctp.Originator{SenderID: "monitor@ward.example", SecurityCode: "wrong"}
	postIHE(t, r.Gateway, wctp.CodeInvalidSecurityCode, op)
	gt.Equal(t, "the sender", r.refused(api.Query{}, "alarm-1 [5550100] 402").Refusals[0].Sender, "monitor@ward.example")
}
