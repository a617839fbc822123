package carrier

import (
	"cmp"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

const pagerLength = 240

func (c *Carrier) lookup(req request, op *wctp.LookupSubscriber) wctp.Operation {
	to := cmp.Or(op.Control.SendResponsesToID, op.Originator.SenderID)
	b := behaviourOf(op.Recipient.RecipientID)
	response := &wctp.LookupResponse{
		ResponseToMessageID: op.Control.MessageID,
		TransactionID:       op.Control.TransactionID,
		Originator:          wctp.Originator{SenderID: op.Recipient.RecipientID},
		Recipient:           wctp.Recipient{RecipientID: to},
		Failure:             b.lookupFailure(),
	}
	if response.Failure == nil {
		twoWay := b.code != wctp.CodeSentDeviceNoDeliveryAck && b.code != wctp.CodeDeviceNoDeliveryAck
		response.Data = &wctp.LookupData{MaxMessageLength: pagerLength, MCRSupported: &twoWay, CanRespond: &twoWay}
	}
	return c.answerLater(req, b, to, response)
}

// locate finds every pager at the Royal Observatory in Greenwich.
func (c *Carrier) locate(req request, op *wctp.DeviceLocation) wctp.Operation {
	to := cmp.Or(op.Control.SendResponsesToID, op.Originator.SenderID)
	b := behaviourOf(op.Recipient.RecipientID)
	response := &wctp.DeviceLocationResponse{
		ResponseToMessageID: op.Control.MessageID,
		TransactionID:       op.Control.TransactionID,
		Originator:          wctp.Originator{SenderID: op.Recipient.RecipientID},
		Recipient:           wctp.Recipient{RecipientID: to},
		Failure:             b.lookupFailure(),
	}
	if response.Failure == nil {
		response.Data = &wctp.LocationData{
			Status: wctp.LocationOK, FixType: op.FixType, FixTimestamp: wctp.FormatTime(time.Now()),
			Longitude: "00000.0900W", Latitude: "05128.6700N", Altitude: "46",
		}
	}
	return c.answerLater(req, b, to, response)
}

// answerLater confirms a lookup and sends its response separately (8.5).
func (c *Carrier) answerLater(req request, b Behaviour, to string, response wctp.Operation) wctp.Operation {
	if c.outbox.Full() {
		return confirm(wctp.CodeServiceUnavailable)
	}
	if !b.silent {
		c.send(to, req.Document, response)
	}
	return confirm(wctp.CodeOK)
}

func (b Behaviour) lookupFailure() *wctp.Result {
	if b.code == wctp.CodeInvalidRecipient || b.code == wctp.CodeInvalidAuthorizationCode {
		return new(result(b.code))
	}
	return nil
}

func (c *Carrier) versions(req request, op *wctp.VersionQuery) wctp.Operation {
	response := &wctp.VersionResponse{
		Responder:     "//" + req.host,
		DateTimeOfRsp: wctp.FormatTime(time.Now()),
		Inquirer:      op.Inquirer,
		DateTimeOfReq: op.DateTime,
		ListDTDs:      true,
	}
	for v := wctp.Version10; v <= wctp.Version13; v++ {
		response.DTDs = append(response.DTDs, wctp.DTDSupport{Name: v.Name()})
	}
	if !c.opts.Plain {
		response.DTDs = append(response.DTDs, wctp.DTDSupport{Name: wctp.IHEV1R1.Name()}, wctp.DTDSupport{Name: wctp.IHEV1R2.Name()})
	}
	return response
}
