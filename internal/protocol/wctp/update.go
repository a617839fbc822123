package wctp

import (
	"context"

	"github.com/pagebridge/pagebridge/wctp"
)

// update takes an update to one of an account's pages (K.8.20).
func (q *request) update(ctx context.Context, op *wctp.SubmitRequestUpdate) *wctp.Document {
	q.Reference = op.MessageToUpdate // a refusal is looked for under the page's id
	account := q.sender(op.Originator)
	if account == nil {
		return q.unknownSender(op.Originator)
	}
	if refusal := q.admit(account); refusal != nil {
		return refusal
	}
	done, err := q.Intake.Update(ctx, account, q.message, op.MessageToUpdate, identity(q.message, q.body))
	if err != nil {
		return q.fail(err)
	}
	return q.confirm(done)
}
