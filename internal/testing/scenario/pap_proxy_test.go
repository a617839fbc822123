package scenario

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// papWatched returns a WCTP request that asks to hear of queueing and delivery.
func papWatched(id string) *wctp.SubmitRequest {
	request := papRequest(id, "9550100")
	request.Control.NotifyWhenQueued, request.Control.NotifyWhenDelivered = true, true
	return request
}

func TestPAPLinkGetsAWCTPSendersOptionsAndContent(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: `version: "2.1", address: "WAPPUSH=+{id}/TYPE=PLMN@ppg", networks: [gsm], bearers: [sms, csd]`})
	request := papWatched("m1")
	request.Control.Priority = wctp.PriorityHigh
	r.post(request, wctp.CodeOK)
	doc := r.phones.all.Next(t)
	push := r.phones.pushes.Next(t)
	gt.Equal(t, "version", doc.Version, pap.Version21)
	gt.Equal(t, "deviations", doc.Deviations, nil)
	gt.Equal(t, "address", push.Addresses, []string{"WAPPUSH=+9550100/TYPE=PLMN@ppg"})
	gt.Equal(t, "notify address", push.NotifyTo, r.URL()+"/pap")
	gt.Equal(t, "quality", *push.QoS, pap.QoS{Priority: pap.PriorityHigh, DeliveryMethod: pap.DeliveryPreferConfirmed, Network: "gsm", NetworkRequired: true})

	for _, tt := range []struct {
		payload wctp.Payload
		read    bool
		code    wctp.Code
		want    string
	}{
		{wctp.Alphanumeric("Bed 4"), true, 219, "text/plain Bed 4"},
		{&wctp.MCR{Text: "Come?", Choices: []wctp.Choice{{Text: "Yes"}, {Text: "No"}}}, false, 220, "text/plain Come?\n1) Yes\n2) No"},
		{&wctp.TransparentData{Data: []byte{0, 1, 255}}, false, 200, "application/octet-stream \x00\x01\xff"},
	} {
		request := papRequest("m2", "9550100")
		request.Payload, request.Control.NotifyWhenRead = tt.payload, tt.read
		r.post(request, tt.code)
		content := r.phones.pushes.Next(t).Content
		gt.Equal(t, "content", content.MediaType()+" "+string(content.Body), tt.want)
	}
	r.post(&wctp.DeviceLocation{Originator: request.Originator, Control: wctp.LookupControl{MessageID: "m3"}, Recipient: request.Recipient}, 400)

	r.Reload(r.yaml(papSettings{phones: "content: si, receipts: false"}))
	request.Payload = wctp.Alphanumeric("K < 3 & falling")
	r.post(request, 218)
	push = r.phones.pushes.Next(t)
	gt.Equal(t, "type", push.Content.MediaType(), "text/vnd.wap.si")
	gt.Contains(t, "indication", string(push.Content.Body), ">K &lt; 3 &amp; falling</indication>")
	gt.Equal(t, "notify address", push.NotifyTo, "")
}

func TestPAPLinkRefusalsReachAWCTPSenderUnasked(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for code, want := range map[pap.Code][2]int{ // for text, and for binary content
		2002: {403, 403}, 2003: {403, 403}, 2005: {400, 430}, 2006: {400, 430}, 3006: {400, 430},
		3007: {417, 417}, 2007: {400, 400}, 2777: {400, 400},
	} {
		for i, payload := range []wctp.Payload{wctp.Alphanumeric("Bed 4"), &wctp.TransparentData{Data: []byte{1}}} {
			request := papRequest(fmt.Sprintf("m%d", code), "9550100")
			request.Payload = payload
			r.phones.says(code)
			r.post(request, wctp.CodeOK)
			r.hears(fmt.Sprintf("m%d %d", code, want[i]))
		}
	}
}

func TestPAPLinkResultsReachAWCTPSender(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for i, tt := range []struct {
		state  pap.State
		code   pap.Code
		method pap.DeliveryMethod
		want   string
	}{
		{pap.StateDelivered, 1000, pap.DeliveryConfirmed, "DELIVERED"},
		{pap.StateDelivered, 1000, pap.DeliveryUnconfirmed, "QUEUED"},
		{pap.StateDelivered, 1000, pap.DeliveryNotSpecified, "QUEUED"},
		{pap.StateExpired, 4000, 0, "501"},
		{pap.StateTimeout, 4000, 0, "500"},
		{pap.StateCancelled, 1000, 0, "900"},
		{pap.StateAborted, 4000, 0, "901"},
		{pap.StateAborted, 5123, 0, "902"},
		{pap.StateUnknown, 4000, 0, "903"},
		{pap.StateUndeliverable, 2002, 0, "403"},
		{pap.StateRejected, 4001, 0, "500"},
	} {
		id := fmt.Sprint("m", i)
		r.post(papWatched(id), wctp.CodeOK)
		r.hears(id + " QUEUED")
		push := r.phones.pushes.Next(t)
		r.report(push, tt.state, tt.code, tt.method)
		r.report(push, tt.state, tt.code, tt.method)
		r.hears(id + " " + tt.want)
	}
}

func TestAPushKeepsItsIDOnlyWhileItIsInDoubt(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for i, tt := range []struct {
		answers []pap.Code
		ids     int
	}{
		{[]pap.Code{3000, 1001}, 1},
		{[]pap.Code{4000, 2007}, 1},
		{[]pap.Code{4001, 1001}, 2},
		{[]pap.Code{3007, 1001}, 2},
		{[]pap.Code{4001, 2007, 1001}, 3},
		{[]pap.Code{3007, 2007, 1001}, 3},
		{[]pap.Code{3000, 4001, 2007, 1001}, 2}, // the 2007 may stem from the refusal
	} {
		id, ids := fmt.Sprint("m", i), map[string]bool{}
		r.phones.says(tt.answers...)
		r.post(papWatched(id), wctp.CodeOK)
		r.hears(id + " QUEUED")
		var last *pap.Push
		for range tt.answers {
			last = r.phones.pushes.Next(t)
			ids[last.PushID] = true
		}
		gt.Equal(t, fmt.Sprint("push-ids after ", tt.answers), len(ids), tt.ids)
		if !slices.Contains(tt.answers, 3007) {
			r.report(last, pap.StateDelivered, 1000, pap.DeliveryConfirmed)
			r.hears(id + " DELIVERED")
		}
	}
}

func TestPAPLinkCodesCanBeOverridden(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "codes: {2002: {code: 420}, 2001: {retry: true}, 4001: {retry: false, code: 605}, expired: {code: 950}}"})
	for code, want := range map[pap.Code]string{2002: "420", 2001: "QUEUED", 4001: "605"} {
		r.phones.says(code)
		r.post(papWatched("m1"), wctp.CodeOK)
		r.hears("m1 " + want)
	}
	r.post(papWatched("m2"), wctp.CodeOK)
	r.hears("m2 QUEUED")
	pushes := r.phones.pushes.All()
	r.report(pushes[len(pushes)-1], pap.StateExpired, 4000, 0)
	r.hears("m2 950")
}

func TestPAPLinkIsAskedForResults(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "mode: poll, poll_interval: 5ms"})
	results := []pap.StatusResult{
		{State: pap.StatePending, Code: 1001},
		{State: pap.StateUnknown, Code: 4001}, // the query failed, not the push
		{State: pap.StateRejected, Code: 3001},
		{State: pap.StateDelivered, Code: 1000, QoS: &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed}},
	}
	var asked atomic.Int64
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if query, ok := op.(*pap.StatusQuery); ok {
			i := min(int(asked.Add(1)), len(results)) - 1
			return &pap.StatusQueryResponse{PushID: query.PushID, Results: results[i : i+1]}
		}
		return nil
	})
	r.push(r.page("p1", pap.DeliveryPreferConfirmed, "9550100"), pap.CodeAccepted)
	r.ends("p1", "delivered 1000 confirmed")
	gt.Equal(t, "notify address", r.phones.pushes.Next(t).NotifyTo, "")
}

func TestPAPLinkIsToldWhyItsNotificationCannotBeRead(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	answer := r.As("", "").RawPAP("application/xml",
		[]byte(`<pap><resultnotification-message push-id="p" message-state="delivered"><address address-value="1"/></resultnotification-message></pap>`))
	response := gt.Is[*pap.ResultNotificationResponse](t, answer.Operation)
	gt.Equal(t, "code", response.Code, pap.CodeBadRequest)
	gt.Contains(t, "desc", response.Desc, "no code")
}

func TestPAPToPAPPassesTheEntitiesOnUnchanged(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "max_length: 20"})
	for i, content := range []pap.Entity{
		{ContentType: "text/plain; charset=ISO-8859-1", Body: []byte(" 5 \xb5g,\nand more than twenty characters\r\n")},
		{ContentType: "text/plain; charset=utf-8", Body: []byte("Привет")},
		{ContentType: "application/vnd.wap.sic", Body: []byte{2, 5, 0x6a, 0, '\r', 0xff}, Headers: []pap.Header{{Name: "X-Wap-Application-Id", Value: "2"}}},
		{ContentType: "text/vnd.wap.si", Body: []byte(`<si><indication si-id="7" action="delete"/></si>`)},
	} {
		push := r.page(fmt.Sprint("p", i), pap.DeliveryConfirmed, "WAPPUSH=9550100/TYPE=PLMN@gw")
		push.Content, push.Capabilities = content, new(pap.Profile{MaxMessageSize: 4000}.Entity())
		push.SourceReference, push.DeliverBefore = "Ward 7", time.Now().Add(time.Hour).Truncate(time.Second).UTC()
		r.push(push, pap.CodeAccepted)

		got, want := r.phones.pushes.Next(t), *push
		want.PushID, want.NotifyTo, want.Addresses = got.PushID, r.URL()+"/pap", []string{"WAPPUSH=9550100/TYPE=PLMN@127.0.0.1"}
		gt.Equal(t, "push", *got, want)
	}
}

func TestPAPToPAPPassesTheResultBack(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for i, tt := range []struct {
		state  pap.State
		code   pap.Code
		method pap.DeliveryMethod
		want   string
	}{
		{pap.StateDelivered, 1000, pap.DeliveryConfirmed, "delivered 1000 confirmed"},
		{pap.StateDelivered, 1000, pap.DeliveryUnconfirmed, "unknown 3007"},
		{pap.StateAborted, 5123, 0, "aborted 5123"},
		{pap.StateUndeliverable, 2503, 0, "undeliverable 2503"},
		{pap.StateExpired, 1000, 0, "expired 4000"}, // some initiators read only the code
	} {
		id := fmt.Sprint("p", i)
		r.push(r.page(id, pap.DeliveryConfirmed, "9550100"), pap.CodeAccepted)
		r.report(r.phones.pushes.Next(t), tt.state, tt.code, tt.method)
		r.ends(id, tt.want)
	}
}
