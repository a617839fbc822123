package scenario

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const fieldMultipart = "multipart/related; boundary=cut"

// fieldPush returns the body of a push to a pager, with pairs of old and new text replaced.
func fieldPush(id string, edits ...string) []byte {
	return []byte(strings.NewReplacer(edits...).Replace("--cut\r\nContent-Type: application/xml\r\n\r\n" +
		`<pap><push-message push-id="` + id + `"><address address-value="5550123"/></push-message></pap>` +
		"\r\n--cut\r\nContent-Type: text/plain\r\n\r\nTheatre 2 is ready\r\n--cut--\r\n"))
}

// fieldWCTP returns an operation as a body, with pairs of old and new text replaced.
func fieldWCTP(t *testing.T, op wctp.Operation, edits ...string) []byte {
	t.Helper()
	body, err := (&wctp.Document{Version: wctp.Version13, Operation: op}).Marshal(wctp.WriteOptions{})
	must.Succeed(t, err)
	for i := 0; i < len(edits); i += 2 {
		gt.Contains(t, "the request", string(body), edits[i])
	}
	return []byte(strings.NewReplacer(edits...).Replace(string(body)))
}

func TestFieldPushWithoutHostIsAcceptedWithADeviation(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	conn, err := net.Dial("tcp", strings.TrimPrefix(r.URL(), "http://"))
	must.Succeed(t, err)
	defer conn.Close()
	body := fieldPush("p1")
	fmt.Fprintf(conn, "POST /pap?user=ward&password=%s HTTP/1.1\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", papWardPassword, fieldMultipart, len(body), body)
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must.Succeed(t, err)
	defer answer.Body.Close()
	body, err = io.ReadAll(answer.Body)
	must.Succeed(t, err)
	gt.Equal(t, "code", gt.Is[*pap.PushResponse](t, gt.ValidPAP(t, "", body).Operation).Code, pap.CodeAccepted)
	m, err := r.Store().Message(t.Context(), r.PushID("ward", "p1"))
	must.Succeed(t, err)
	gt.Contains(t, "deviations", fmt.Sprint(m.Deviations), "has no Host")
}

func TestFieldDamagedFramingNeverReachesThePager(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "receipts: false"})
	for i, tt := range []struct {
		edits         []string
		page, refusal string
	}{
		{edits: []string{"--cut--", "–cut–"}, page: "Theatre 2 is ready"},
		{
			edits: []string{"Content-Type: text/plain", `"Content-Type: text/vnd.wap.si`, "Theatre 2 is ready", `<si><indication href="http://lab.example/7">Result</indication></si>`},
			page:  "Result http://lab.example/7",
		},
		{edits: []string{"--", "–"}, refusal: "en dash"},
		{edits: []string{`"5550123"`, "“5550123”"}, refusal: "curly quote"},
	} {
		id := fmt.Sprint("p", i)
		answer := gt.Is[*pap.PushResponse](t, r.ward.RawPAP(fieldMultipart, fieldPush(id, tt.edits...)).Operation)
		gt.Equal(t, "push-id", answer.PushID, id)
		if gt.Contains(t, "desc", answer.Desc, tt.refusal); tt.refusal != "" {
			gt.Equal(t, "code", answer.Code, pap.CodeBadRequest)
		} else {
			gt.Equal(t, "page", strings.Fields(fmt.Sprint(r.metro.pages.Next(t).Payload)), strings.Fields(tt.page))
		}
	}
}

func TestFieldPathsAreAddedBesideTheUsualOnes(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: `paths: {wctp: [/servlet/wctp, "/old%20one"], pap: /}`})
	page := fieldWCTP(t, papRequest("m1", "5550100"))
	for _, path := range []string{"/wctp", "/servlet/wctp", "/Servlet/WCTP/?F=1", "/old%20one"} {
		gt.Contains(t, path, string(r.ward.Post(path, wctp.ContentType, page).Body), `successCode="200"`)
	}
	for _, path := range []string{"/pap", "/wappush", "/"} {
		gt.Contains(t, path, string(r.ward.Post(path, fieldMultipart, fieldPush(path)).Body), `code="1001"`)
	}
	gt.Equal(t, "a path below one", r.ward.Post("/servlet/wctp/more", wctp.ContentType, page).Status, http.StatusNotFound)
	r.Reload(r.yaml(papSettings{}))
	gt.Equal(t, "after a reload", r.ward.Post("/servlet/wctp", wctp.ContentType, page).Status, http.StatusNotFound)
}

func TestFieldPAPRefusalsAreInTheAccountsDialect(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {body: 16KiB}", ward: "pap_http_status: 200, doctype: false"})
	oversize := fieldPush("p1", "ready", strings.Repeat("ready ", 4000))
	for name, tt := range map[string]struct {
		client  gt.Client
		body    []byte
		status  int
		code    pap.Code
		doctype bool
	}{
		"oversize":          {r.ward, oversize, 200, pap.CodeBadRequest, false},
		"not well-formed":   {r.ward, fieldPush("p1", "</pap>", "</papp>"), 200, pap.CodeBadRequest, false},
		"wrong password":    {r.As("ward", "wrong"), oversize, 401, pap.CodeForbidden, false},
		"another's dialect": {r.As("lab", papLabPassword), oversize, 202, pap.CodeBadRequest, true},
	} {
		answer := tt.client.Post("/pap", fieldMultipart, tt.body)
		response := gt.Is[*pap.PushResponse](t, gt.ValidPAP(t, "", answer.Body).Operation)
		gt.Equal(t, name, fmt.Sprint(answer.Status, response.Code, response.PushID), fmt.Sprint(tt.status, tt.code, "p1"))
		gt.Equal(t, name+": DOCTYPE", bytes.Contains(answer.Body, []byte("<!DOCTYPE")), tt.doctype)
	}
}

func TestFieldWCTPRefusalsAreInTheAccountsDialect(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{top: "limits: {body: 16KiB}", ward: "doctype: false", depot: "allow_from: 127.0.0.1"})
	client := func(from wctp.Originator, edits ...string) []byte {
		return fieldWCTP(t, (*wctp.SubmitClientMessage)(wctpPage(from, "", "5550100", "TEXT")), edits...)
	}
	const response = "wctp-SubmitClientResponse"
	for name, tt := range map[string]struct {
		body    []byte
		code    wctp.Code
		doctype bool
	}{
		"cut short":            {client(laptopClient, "</wctp-Operation>", "</wctp-Operati"), wctp.CodeCannotParse, false},
		"undeclared Latin-1":   {client(laptopClient, "TEXT", "5 \xb5g"), wctp.CodeCannotParse, false},
		"not WCTP":             {client(laptopClient, "TEXT", "<b/>"), wctp.CodeInvalidDocument, false},
		"oversize":             {client(laptopClient, "TEXT", strings.Repeat("é", 9000)), wctp.CodeMessageTooLong, false},
		"a slip in a password": {client(laptopClient, "secret", "secrte"), wctp.CodeInvalidSecurityCode, false},
		"another's dialect":    {client(wctp.Originator{SenderID: depotPoller.SenderID}, "TEXT", "<b/>"), wctp.CodeInvalidDocument, true},
	} {
		body := r.As("", "").Post("/wctp", wctp.ContentType, tt.body).Body
		answer := gt.ValidWCTP(t, body)
		result, _ := answer.Result()
		gt.Equal(t, name, fmt.Sprint(answer.Operation.Name(), answer.Version, result.Code), fmt.Sprint(response, wctp.Version13, tt.code))
		gt.Equal(t, name+": DOCTYPE", bytes.Contains(body, []byte("<!DOCTYPE")), tt.doctype)
	}

	// Under the source's own senderID, miscInfo is free text. It is also the first page to go.
	r.answered(wctp.CodeOK, r.As("", "").RawWCTP(client(wctp.Originator{SenderID: depotPoller.SenderID, MiscInfo: "aisle 9"})))
	gt.Contains(t, "the first page", string(r.paged().Raw), `miscInfo="aisle 9"`)
}

func TestFieldMisspeltDeliverAfterHoldsThePage(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	page := wctpPage(wardHost, "m1", "5550100", "Round at nine")
	page.Control.DeliveryAfter = time.Now().Add(time.Hour)
	r.answered(wctp.CodeOK, r.As("", "").RawWCTP(fieldWCTP(t, page, "deliveryAfter", "deliverAfter")))
	r.pagedNothingMore()
}

func TestFieldNoInputIsTheStoresFault(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	anyone, ward := r.As("", ""), r.As("ward", "secret")
	for i, tt := range []struct {
		attribute, time string
		wctp            wctp.Code
		pap             pap.Code
	}{
		{"Before", "9999-12-31T24:00:00", wctp.CodeOK, pap.CodeAccepted},
		{"Before", "9999-12-31T23:59:60", wctp.CodeOK, pap.CodeAccepted},
		{"Before", "9999-12-31T23:00:00-14:00", wctp.CodeOK, pap.CodeAccepted},
		{"Before", "0001-01-01T00:00:01", 408, pap.CodeBadRequest},
		{"After", "9999-12-31T24:00:00", 407, pap.CodeBadRequest},
		{"After", "0001-01-01T00:00:01", wctp.CodeOK, pap.CodeAccepted},
		{"After", "0001-01-01T00:00:00+14:00", wctp.CodeInvalidTime, pap.CodeBadRequest},
	} {
		id := fmt.Sprint("m", i)
		r.answered(tt.wctp, anyone.RawWCTP(fieldWCTP(t, wctpPage(wardHost, id, "5550123", id), "messageID", fmt.Sprintf("delivery%s=%q messageID", tt.attribute, tt.time))))
		push := fieldPush(id, "push-id", fmt.Sprintf("deliver-%s-timestamp=%q push-id", strings.ToLower(tt.attribute), tt.time))
		gt.Equal(t, tt.time, gt.Is[*pap.PushResponse](t, ward.RawPAP(fieldMultipart, push).Operation).Code, tt.pap)
		if tt.wctp == wctp.CodeOK {
			gt.Equal(t, "the pages for "+tt.time, r.paged().Text+", "+r.paged().Text, id+", Theatre 2 is ready")
			r.Await(r.PushID("ward", id), func(d *bus.Delivery) bool { return d.Queued })
		}
	}

	// What a sender names is looked up in the store, where these mean something else.
	for _, name := range []string{"*", ">", "a.b c", "0", "18446744073709551615", "9223372036854775807", strings.Repeat("é", 3000)} {
		r.expect(wctp.CodeUnknownMessage, &wctp.ClientQuery{SenderID: laptopClient.SenderID, RecipientID: "5550100", TrackingNumber: name})
		r.poll(0, wctp.PolledMessage{SequenceNo: name})
		r.fromMetro(wctp.CodeUnknownMessage, &wctp.StatusInfo{Header: papResponseHeader(name), Notification: wctp.NotificationRead})
		cancelled := gt.Is[*pap.CancelResponse](t, ward.PAP(pap.Version20, &pap.Cancel{PushID: name}))
		gt.Equal(t, "cancel", cancelled.Results[0].Code, pap.CodePushIDNotFound)
	}
	if strings.Contains(r.Log(), "the store did not serve") {
		t.Error("the log blames the store")
	}
}

func TestFieldAcknowledgementInsideAConfirmationCounts(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m1", "5550100", "Count shelf 4", whenQueued))
	var held []wctp.PolledMessage
	gt.Eventually(t, "a status", func() bool { held = r.poll(1).Messages; return len(held) > 0 })
	poll := &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden", Received: []wctp.MessageReceived{{SequenceNo: held[0].SequenceNo, Result: wctp.Success(wctp.CodeOK, "")}}}
	answer := r.As("", "").RawWCTP(fieldWCTP(t, poll, "<wctp-Success", "<wctp-Confirmation><wctp-Success", "</wctp-MessageReceived>", "</wctp-Confirmation></wctp-MessageReceived>"))
	r.brought(gt.Is[*wctp.PollResponse](t, r.answered(wctp.CodeOK, answer).Operation).Messages)
}
