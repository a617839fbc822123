package scenario

import (
	"bytes"
	"io"
	"net/http"
	"os"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

const iheLink = "version: ihe-v1r2"

// patientData is in the sample alarm, in every element that can hold any.
var patientData = []string{"Okafor", "P-7731", "Intensive care", "MDC_EVT_LO", "monitor://", "PHN2Zy8+", "nurse-31"}

// alarm returns an alarm of the account ward that has every extension.
func alarm(t *testing.T, id, to string) *wctp.SubmitRequest {
	t.Helper()
	body, err := os.ReadFile("../../../testdata/ihe/alarm.xml")
	must.Succeed(t, err)
	op := gt.Is[*wctp.SubmitRequest](t, gt.ValidWCTP(t, body).Operation)
	op.Originator, op.Control, op.Recipient.RecipientID = wardHost, wctp.MessageControl{MessageID: id}, to
	return op
}

func update(action wctp.UpdateAction, id, to string) *wctp.SubmitRequestUpdate {
	return &wctp.SubmitRequestUpdate{
		Originator: wardHost, Control: wctp.MessageControl{MessageID: "u1"}, Recipient: wctp.Recipient{RecipientID: to},
		MessageToUpdate: id, Action: action,
	}
}

// postIHE sends an operation in IHE's later version, and returns the words of the
// answer, which must have a code.
func postIHE(t *testing.T, g *gt.Gateway, code wctp.Code, op wctp.Operation) string {
	t.Helper()
	body, err := (&wctp.Document{Version: wctp.Version13, VersionName: wctp.IHEV1R2.Name(), Operation: op}).Marshal(wctp.WriteOptions{})
	must.Succeed(t, err)
	result, _ := g.As("", "").RawWCTP(body).Result()
	if result.Code != code {
		t.Fatalf("a %s got %+v, want %d", op.Name(), result, code)
	}
	return result.Body
}

func (r *wctpRig) ihe(code wctp.Code, op wctp.Operation) string {
	r.t.Helper()
	return postIHE(r.t, r.Gateway, code, op)
}

// updated wants the carrier's next update to be an action on a page, and returns it.
func (r *wctpRig) updated(action wctp.UpdateAction, page carrier.Page) carrier.Update {
	r.t.Helper()
	u := r.metro.Updates.Next(r.t)
	gt.Equal(r.t, "the update", []string{string(u.Action), u.MessageToUpdate, u.Recipient.RecipientID, u.Code.String()},
		[]string{string(action), page.MessageID, page.Recipient, wctp.CodeOK.String()})
	return u
}

// intercept has a handler answer, in a peer's place, the requests that hold a text.
func intercept(peer *gt.Peer, text string, handler http.HandlerFunc) {
	peer.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if r.Body = io.NopCloser(bytes.NewReader(body)); bytes.Contains(body, []byte(text)) {
			handler(w, r)
		} else {
			peer.Normal().ServeHTTP(w, r)
		}
	})
}

func wantNoPatientData(t *testing.T, what string, data []byte) {
	t.Helper()
	for _, word := range patientData {
		if bytes.Contains(data, []byte(word)) {
			t.Errorf("%s holds %q", what, word)
		}
	}
}
