package wctp

import (
	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// receiptReader is a link of this package, whether it is polled or not.
type receiptReader interface {
	read(m *bus.Message, op wctp.Operation) (bus.Report, error)
}

func (l *link) read(m *bus.Message, op wctp.Operation) (bus.Report, error) {
	report, ok := l.Profile.WCTPReceipt(m, op)
	if !ok {
		return report, engine.Refuse(engine.Unsupported, "A %s cannot answer that message", op.Name())
	}
	return discreet(m, report), nil
}

// receiptOf returns a link's status, reply or answer as the engine takes it.
func receiptOf(op wctp.Operation) engine.Receipt {
	id, _ := translate.WCTPSubject(op)
	return engine.Receipt{Protocol: bus.WCTP, ID: id, Read: func(l engine.Link, m *bus.Message) (bus.Report, error) {
		return l.(receiptReader).read(m, op)
	}}
}

// inboundOf returns a device's message, which came in the given body, as the
// engine takes it.
func inboundOf(link string, m *bus.Message, body []byte) engine.Inbound {
	translate.MendInbound(m)
	return engine.Inbound{Link: link, Message: m, Identity: identity(m, body), AddressTo: func(account *config.Account) {
		version, _ := wctp.ParseVersion(account.WCTPVersion) // the configuration has been checked
		m.Sender.Version, m.Notify.Channel = version.Name(), ownChannel(account)
	}}
}
