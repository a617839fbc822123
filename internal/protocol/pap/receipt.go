package pap

import (
	"context"

	"github.com/pagebridge/pagebridge/pap"
)

// notification returns the request as a link's result notification, if it is one.
// It needs no account: the push-id that it names is its proof.
func (q *request) notification() (*pap.ResultNotification, bool) {
	if q.doc == nil {
		return nil, false
	}
	n, ok := q.doc.Operation.(*pap.ResultNotification)
	return n, ok
}

// isNotification reports whether the request is a result notification, even one
// that could not be read. Its sender has no password, and is owed the real cause.
func (q *request) isNotification() bool {
	_, ok := q.notification()
	return ok || q.unread != nil && q.unread.Operation == new(pap.ResultNotification).Name()
}

// receipt answers a resultnotification-message (9.6).
func (q *request) receipt(ctx context.Context, n *pap.ResultNotification) *pap.Document {
	if err := q.NeedStore(); err != nil {
		return q.fail(err)
	}
	link, err := q.Intake.Receipt(ctx, receiptOf(n))
	if err != nil {
		return q.fail(err)
	}
	q.Forgive(link)
	return q.doc.Reply(&pap.ResultNotificationResponse{PushID: n.PushID, Code: pap.CodeOK, Address: n.Address})
}
