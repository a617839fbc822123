package wctp

import (
	"errors"
	"net/http"

	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/wctp"
)

// read sets the request's document. With an error, that holds only what could be
// made out, which shows who to answer and how.
func (q *request) read(r *http.Request) (err error) {
	opts := wctp.ReadOptions{ContentType: r.Header.Get("Content-Type"), MaxDepth: q.Setup.Limits.XMLDepth}
	q.doc, err = wctp.Read(q.body, opts)
	if e, ok := errors.AsType[*wctp.Error](err); ok {
		q.doc = &wctp.Document{Version: e.Version, VersionName: e.VersionName, Operation: e.Partial}
		// Only its sender tells a device's message from a page, and it is read more leniently.
		if op, ok := e.Partial.(*wctp.SubmitRequest); !ok || q.fromLink(op) == nil {
			return err
		}
		opts.FromCarrier = true
		doc, err := wctp.Read(q.body, opts)
		if err != nil {
			return err
		}
		q.doc = doc
	}
	q.doc.Deviations = append(q.doc.Deviations, protocol.HTTPDeviations[wctp.Deviation](r)...)
	return nil
}

// unreadable refuses a request whose body was not taken whole, or is not WCTP.
func (q *request) unreadable(err error) *wctp.Document {
	from := originator(q.doc.Operation)
	if q.Account = q.sender(from); q.Account == nil {
		q.Link = q.Setup.Guard.Link(q.Credentials, from.SenderID, from.SecurityCode)
	}
	switch e, ok := errors.AsType[*wctp.Error](err); {
	case ok:
		return q.refuse(e.Code, e.Text)
	case errors.Is(err, httpd.ErrTooLarge):
		return q.refuse(wctp.CodeMessageTooLong, err.Error())
	case errors.Is(err, httpd.ErrBusy):
		return q.refuse(wctp.CodeServiceUnavailable, err.Error())
	default:
		return q.refuse(wctp.CodeCannotParse, err.Error())
	}
}

// wantsDoctype goes by who the request is from or, failing that, claims to be from.
func (q *request) wantsDoctype() bool {
	if q.Link != nil {
		return q.Link.Doctype
	}
	account := q.Account
	if account == nil {
		account = q.Setup.Guard.Claimed(q.Credentials, originator(q.doc.Operation).SenderID)
	}
	return account == nil || account.Doctype
}

// originator returns who a request says that it is from.
func originator(op wctp.Operation) wctp.Originator {
	switch op := op.(type) {
	case *wctp.SubmitRequest:
		return op.Originator
	case *wctp.SubmitClientMessage:
		return op.Originator
	case *wctp.SubmitRequestUpdate:
		return op.Originator
	case *wctp.SendMsgMulti:
		return op.Originator
	case *wctp.LookupSubscriber:
		return op.Originator
	case *wctp.DeviceLocation:
		return op.Originator
	case *wctp.MessageReply:
		return op.Header.Originator
	case *wctp.StatusInfo:
		return op.Header.Originator
	case *wctp.ClientQuery:
		return wctp.Originator{SenderID: op.SenderID}
	case *wctp.PollForMessages:
		return wctp.Originator{SenderID: op.PollerID, SecurityCode: op.SecurityCode}
	case *wctp.VersionQuery:
		return wctp.Originator{SenderID: op.Inquirer}
	case *wctp.ReturnToSvc:
		return wctp.Originator{SenderID: op.Address}
	}
	return wctp.Originator{}
}
