package scenario

// The flows of SkyTel's "Sending To Multiple Recipients", document S268.

import (
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func startMultiUseCase(t *testing.T) *wctpRig {
	t.Helper()
	r := startWCTP(t, wctpSetup{top: "limits: {recipients: 3}"})
	r.version = wctp.Version12
	return r
}

// sendMulti checks the answer's code and counts, and the recipients that it refuses.
func (r *wctpRig) sendMulti(code wctp.Code, multi *wctp.SendMsgMulti, valid int, refused ...string) {
	r.t.Helper()
	answer := gt.Is[*wctp.SendMsgMultiResponse](r.t, r.expect(code, multi).Operation)
	gt.Equal(r.t, "counts", []*int{&answer.MaxNumRecips, answer.NumValidRecips, answer.NumInvalidRecips}, []*int{new(3), &valid, new(len(refused))})
	var failed []string
	for _, f := range answer.FailedRecipients {
		failed = append(failed, f.RecipientID)
		gt.Equal(r.t, "the code for "+f.RecipientID, f.Code, wctp.CodeInvalidRecipient)
	}
	gt.Equal(r.t, "failed recipients", failed, refused)
}

func (r *wctpRig) pagedEach(recipients ...string) {
	r.t.Helper()
	for _, recipient := range recipients {
		page := r.paged()
		gt.Equal(r.t, "page", page.Recipient+" "+page.Text, recipient+" Trauma team to bay 2")
	}
	r.pagedNothingMore()
}

func TestMultiUseCase1Success(t *testing.T) {
	t.Parallel()
	r := startMultiUseCase(t)
	r.sendMulti(wctp.CodeOK, wctpMulti(true, "5550001", "5550002", "5550003"), 3)
	r.pagedEach("5550001", "5550002", "5550003")
}

func TestMultiUseCase2Failure(t *testing.T) {
	t.Parallel()
	r := startMultiUseCase(t)
	r.sendMulti(wctp.CodeInvalidRecipient, wctpMulti(true, "5550001", "nobody", "5550003"), 2, "nobody")
	r.pagedNothingMore()
}

func TestMultiUseCase3PartialSuccess(t *testing.T) {
	t.Parallel()
	r := startMultiUseCase(t)
	r.sendMulti(wctp.CodeSomeRecipientsFailed, wctpMulti(false, "5550001", "nobody", "5550003"), 2, "nobody")
	r.pagedEach("5550001", "5550003")
	r.sendMulti(wctp.CodeInvalidRecipient, wctpMulti(false, "nobody", "none"), 0, "nobody", "none")
}

func TestMultiUseCase4TooManyRecipients(t *testing.T) {
	t.Parallel()
	r := startMultiUseCase(t)
	answer := r.expect(wctp.CodeTooManyRecipients, wctpMulti(false, "5550001", "5550002", "5550003", "5550004"))
	gt.Equal(t, "maxNumRecips", gt.Is[*wctp.SendMsgMultiResponse](t, answer.Operation).MaxNumRecips, 3)
	r.pagedNothingMore()
}
