package scenario

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

// What a pager writes, with two controls and a byte of Latin-1, and what its
// reader is to get.
const (
	damagedText = "In the caf\xe9,\x04 bed 1\x002"
	markedText  = "In the caf?, bed 1?2"
)

var damagedTextChanges = []bus.Change{{Kind: "removed", Count: 1}, {Kind: "replaced", Count: 2}}

// damage puts damagedText in the place of a document's text "OK", since no writer would.
func damage(document []byte) []byte {
	return bytes.ReplaceAll(document, []byte(">OK</wctp-Alphanumeric>"), []byte(">"+damagedText+"</wctp-Alphanumeric>"))
}

// damageAnswers damages every text in the carrier's answers.
func (r *wctpRig) damageAnswers() {
	r.metro.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		answer := httptest.NewRecorder()
		r.metro.Normal().ServeHTTP(answer, request)
		body, _ := io.ReadAll(answer.Body)
		httpd.Reply(w, answer.Code, "text/xml", damage(body))
	})
}

// postDamaged posts an operation as the carrier, with its text damaged.
func (r *wctpRig) postDamaged(op wctp.Operation) {
	r.t.Helper()
	body, err := (&wctp.Document{Version: wctp.Version13, Operation: op}).Marshal(wctp.WriteOptions{})
	must.Succeed(r.t, err)
	r.answered(wctp.CodeOK, gt.ValidWCTP(r.t, r.As("metro", "inbound").Post("/wctp", "text/xml", damage(body)).Body))
}

func TestTextOfADamagedReplyIsMarkedInEachMode(t *testing.T) {
	t.Parallel()
	for mode, pager := range map[string]string{"push": "5550103", "poll": "5550102", "transient": "5550102"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: mode == "poll"}, metro: "mode: " + mode})
			r.damageAnswers()
			query := r.track(wctpPage(laptopClient, "", pager, "Where are you?"))
			page := r.paged()
			if mode == "push" {
				r.postDamaged(&wctp.MessageReply{Header: wctpAbout(page), Payload: wctp.Alphanumeric("OK")})
			}
			r.history(query, "reply "+markedText)

			history, err := r.Store().History(t.Context(), r.Await(bus.ID(query.TrackingNumber), (*bus.Delivery).Final)[0])
			must.Succeed(t, err)
			var changes []bus.Change
			for _, e := range history {
				if e.Reply != nil {
					changes = append(changes, e.Reply.Changes...)
				}
			}
			gt.Equal(t, "stored changes", changes, damagedTextChanges)
		})
	}
}

func TestTextOfADamagedMessageFromADeviceIsMarked(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll"})
	r.postDamaged(wctpPage(wctp.Originator{SenderID: "9001"}, "d1", "desk@clinic.example", "OK"))
	r.hears("9001 writes " + markedText)

	r.damageAnswers()
	r.originate("9002", "orders@depot.example", "OK")
	r.collects("9002 writes " + markedText)
}
