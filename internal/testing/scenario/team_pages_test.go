package scenario

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	teams = `
groups:
  - {name: code-blue, members: ["5550101", night, "5550103"]}
  - {name: night, members: ["5550101", "5550102"]}
  - {name: mixed, members: ["5550102", "7770100", nowhere]}
  - {name: nobody, members: [nowhere]}`
	codeBlue = "WAPPUSH=Code-Blue/TYPE=USER@ppg"
)

// teamPaged waits for the pages of a push, and returns them by recipient.
func (r *papRig) teamPaged(id string, members int) map[string]*wctp.SubmitRequest {
	r.t.Helper()
	pages := map[string]*wctp.SubmitRequest{}
	for range members {
		page := r.metro.pages.Next(r.t)
		pages[page.Recipient.RecipientID] = page
	}
	gt.Equal(r.t, "members paged", len(pages), members)
	r.taken(id)
	return pages
}

func TestGroupIsDeliveredWithItsFirstMember(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: teams})
	r.push(r.page("p", pap.DeliveryConfirmed, codeBlue), pap.CodeAccepted)
	pages := r.teamPaged("p", 3)
	r.failure(pages["5550101"], wctp.CodeInvalidRecipient)
	gt.Equal(t, "status", r.status("p"), []string{"[" + codeBlue + "] pending 1001"})

	r.receipt(pages["5550103"], wctp.NotificationDelivered)
	gt.Equal(t, "the result's address", r.app.Result(t).Address, codeBlue)
	gt.Equal(t, "status", r.status("p", "Code-Blue"), []string{"[Code-Blue] delivered 1000 confirmed"})
	r.receipt(pages["5550102"], wctp.NotificationDelivered)
	gt.Contains(t, "desc", r.ends("p", "delivered 1000 confirmed"), "Member 5550103")
	gt.Equal(t, "pages", len(r.metro.pages.All()), 3)
}

func TestGroupHasOneResultWhenAllEndBeforeAnyIsTold(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: teams})
	r.app.Misbehave(gt.Unavailable)
	r.push(r.page("failed", pap.DeliveryConfirmed, codeBlue), pap.CodeAccepted)
	pages := r.teamPaged("failed", 3)
	r.failure(pages["5550101"], wctp.CodeInvalidRecipient)
	r.failure(pages["5550102"], wctp.CodeNoFurtherResponses)
	r.failure(pages["5550103"], wctp.CodeInvalidRecipient)
	r.push(r.page("arrived", pap.DeliveryConfirmed, codeBlue), pap.CodeAccepted)
	for _, page := range r.teamPaged("arrived", 3) {
		r.receipt(page, wctp.NotificationDelivered)
	}
	r.Restart("")
	r.app.Behave()
	r.ends("failed", "unknown 4000")
	r.ends("arrived", "delivered 1000 confirmed")
}

func TestMemberNamedTwiceGetsOnePageAndEachAddressItsResult(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: teams})
	r.push(r.page("p", pap.DeliveryConfirmed, "night", "5550101", "code-blue"), pap.CodeAccepted)
	pages := r.teamPaged("p", 3)
	r.failure(pages["5550101"], wctp.CodeInvalidRecipient)
	r.failure(pages["5550102"], wctp.CodeInvalidRecipient)
	r.receipt(pages["5550103"], wctp.NotificationDelivered)
	var got []string
	for _, n := range r.results("p") {
		got = append(got, fmt.Sprint(n.Address, " ", n.State))
	}
	gt.Equal(t, "results", got, []string{"5550101 undeliverable", "code-blue delivered", "night undeliverable"})
	gt.Equal(t, "pages", len(r.metro.pages.All()), 3)
}

func TestGroupIsCancelledByItsAddressAndKeepsItsMembers(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: teams})
	held := r.page("held", pap.DeliveryConfirmed, "night")
	held.DeliverAfter = time.Now().Add(time.Hour)
	r.push(held, pap.CodeAccepted)
	r.Reload(r.yaml(papSettings{top: `groups: [{name: night, members: ["5550109"]}]`}))
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "held", "night"), []string{"[night] 1000"})
	gt.Contains(t, "desc", r.ends("held", "cancelled 1000"), "one of 2")

	r.push(r.page("sent", pap.DeliveryConfirmed, "night"), pap.CodeAccepted)
	gt.Equal(t, "the new member is paged", r.teamPaged("sent", 1)["5550109"] != nil, true)
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "sent"), []string{"[night] 2008"})
}

func TestWCTPSenderHearsOfEachMember(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{top: teams})
	page := wctpPage(wardHost, "m1", "mixed", "Bed 4")
	page.Control.NotifyWhenDelivered = true
	result, _ := r.expect(wctp.CodeOK, page).Result()
	gt.Contains(t, "the answer", result.Body, "1 of the 3 members of mixed cannot be reached")

	var got []string
	for range 4 {
		var h wctp.ResponseHeader
		op := r.host.WCTP(t).Operation
		if reply, ok := op.(*wctp.MessageReply); ok {
			h = reply.Header
		} else {
			h = gt.Is[*wctp.StatusInfo](t, op).Header
		}
		got = append(got, fmt.Sprint(h.Originator.SenderID, " for ", h.OnBehalfOfRecipientID, ": ", wctpSummary(op)))
	}
	slices.Sort(got)
	gt.Equal(t, "news", got, []string{
		"5550102 for mixed: m1 DELIVERED", "5550102 for mixed: m1 reply OK", "7770100 for mixed: m1 DELIVERED", "nowhere for mixed: m1 failure 403",
	})
	r.Await(r.messageOf(r.paged()), func(d *bus.Delivery) bool { return d.Group == "mixed" })

	page = wctpPage(laptopClient, "", "night", "Bed 5")
	page.Control.NotifyWhenDelivered, page.Control.NoResponse = true, true
	r.history(r.track(page), "DELIVERED", "DELIVERED")
}

func TestGroupCountsAsOneAddressOfSendMsgMulti(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{top: teams})
	answer := gt.Is[*wctp.SendMsgMultiResponse](t, r.expect(wctp.CodeSomeRecipientsFailed, wctpMulti(false, "nobody", "mixed", "night")).Operation)
	gt.Equal(t, "valid", *answer.NumValidRecips, 2)
	gt.Equal(t, "failed", answer.FailedRecipients[0].RecipientID, "nobody")
	var members []string
	for _, d := range r.Await(r.messageOf(r.paged()), (*bus.Delivery).Final) {
		members = append(members, d.Group+" "+d.To)
	}
	gt.Equal(t, "recipients", members, []string{"mixed nowhere", "mixed 5550102", "mixed 7770100", "night 5550101"})
}

func TestRightsAndLimitsOfGroups(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{ward: "recipients: [mixed, nobody, code-blue], links: [metro]", top: teams + `
  - {name: all, members: [code-blue, mixed]}
limits: {recipients: 4}`})
	r.expect(wctp.CodeInvalidRecipient, wctpPage(wardHost, "m1", "night", "Not allowed"))
	r.expect(wctp.CodeInvalidRecipient, wctpPage(wardHost, "m2", "5550102", "Not allowed"))
	r.expect(wctp.CodeInvalidRecipient, wctpPage(wardHost, "m3", "nobody", "No route"))
	r.expect(wctp.CodeInvalidRecipient, wctpLookup(wardHost, "m4", "code-blue"))
	r.expect(wctp.CodeTooManyRecipients, wctpPage(depotPoller, "m5", "all", "Five members"))

	result, _ := r.expect(wctp.CodeOK, wctpPage(wardHost, "m6", "mixed", "Only over metro")).Result()
	gt.Contains(t, "the answer", result.Body, "2 of the 3 members")
	gt.Equal(t, "the page", r.paged().Text, "Only over metro")
}
