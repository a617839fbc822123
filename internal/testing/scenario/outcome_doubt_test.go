package scenario

import (
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestARefusedRepeatSaysNothingOfTheAttemptBeforeIt(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	const internalError, noSuchRecipient = 604, 403 // the first leaves an attempt in doubt

	r.metro.says(internalError, noSuchRecipient)
	r.push(r.page("confirmed", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.Await(r.PushID("ward", "confirmed"), func(d *bus.Delivery) bool { return d.Attempts == 2 && d.Parts[0].Failure != nil })
	r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
	r.ends("confirmed", "delivered 1000 confirmed")

	r.metro.says(internalError, noSuchRecipient)
	r.push(r.page("unconfirmed", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	r.ends("unconfirmed", "unknown 4000")
}

func TestADuplicateThatThePushProxyDoesNotHaveIsSentUnderANewID(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if query, ok := op.(*pap.StatusQuery); ok {
			return &pap.StatusQueryResponse{PushID: query.PushID, Results: []pap.StatusResult{{State: pap.StateUnknown, Code: pap.CodePushIDNotFound}}}
		}
		push, pushes := op.(*pap.Push), r.phones.pushes.All()
		switch {
		case len(pushes) == 1:
			return &pap.PushResponse{PushID: push.PushID, Code: pap.CodeInternalServerError}
		case push.PushID == pushes[0].PushID:
			return &pap.PushResponse{PushID: push.PushID, Code: pap.CodeDuplicatePushID}
		default:
			return nil
		}
	})
	r.push(r.page("p1", pap.DeliveryConfirmed, "9990100"), pap.CodeAccepted)
	r.taken("p1")

	pushes := r.phones.pushes.All()
	if last := pushes[len(pushes)-1]; last.PushID == pushes[0].PushID {
		t.Errorf("the push counts as taken after %d attempts, all under the id that was refused", len(pushes))
	}
}

func TestAPushProxyMaySpellOurPushIDInCapitals(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if push, ok := op.(*pap.Push); ok {
			return &pap.PushResponse{PushID: strings.ToUpper(push.PushID), Code: pap.CodeAccepted}
		}
		return nil
	})
	r.push(r.page("p1", pap.DeliveryConfirmed, "9990100"), pap.CodeAccepted)
	r.taken("p1")

	push := *r.phones.pushes.Next(t)
	push.PushID = strings.ToUpper(push.PushID)
	r.report(&push, pap.StateDelivered, pap.CodeOK, pap.DeliveryConfirmed)
	r.ends("p1", "delivered 1000 confirmed")
	gt.Equal(t, "pushes", len(r.phones.pushes.All()), 1)
}

func TestASenderThatAskedOnlyForAReceiptHearsThatNoneWillCome(t *testing.T) {
	t.Parallel()
	const cannotConfirm = 212
	r := newPAPRig(t, papSettings{})
	submit := func(id string) *wctp.SubmitRequest {
		page := papRequest(id, "5550100")
		whenDelivered(page)
		r.post(page, wctp.CodeOK)
		return r.metro.pages.Next(t)
	}
	hearsOfNoReceipt := func(id string) {
		status := gt.Is[*wctp.StatusInfo](t, r.app.WCTP(t).Operation)
		gt.Equal(t, "status", wctpSummary(status)+" "+status.Header.Originator.MiscInfo, id+" QUEUED no-receipt")
	}

	r.metro.says(cannotConfirm)
	submit("in-the-answer")
	hearsOfNoReceipt("in-the-answer")

	r.failure(submit("in-a-status"), cannotConfirm)
	hearsOfNoReceipt("in-a-status")
	gt.Equal(t, "pages", r.metro.texts(), []string{"in-the-answer", "in-a-status"})
}

func TestOnlyTheRecipientsOwnReplyConfirmsAPage(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for author, want := range map[string]bus.State{
		"noc@carrier.example":     bus.Pending,
		"5550101":                 bus.Pending,
		"+5550100":                bus.Delivered,
		"555-0100":                bus.Delivered,
		"5550100@carrier.example": bus.Delivered,
	} {
		r.push(r.page(author, pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
		header := papResponseHeader(r.metro.pages.Next(t).Control.MessageID)
		header.Originator.SenderID = author
		r.post(&wctp.MessageReply{Header: header, Payload: wctp.Alphanumeric("Out of range")}, wctp.CodeOK)
		d := r.Await(r.PushID("ward", author), func(d *bus.Delivery) bool { return d.Replies == 1 })[0]
		gt.Equal(t, "the state after a reply from "+author, d.State, want)
	}
}
