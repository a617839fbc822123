package translate

import (
	"errors"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// textTypes are the types of content that become text on a pager.
var textTypes = []string{"text/plain", "text/vnd.wap.si", "text/vnd.wap.sl", "text/vnd.wap.wml", "text/html"}

// checkProfile refuses a push that was made for a device which a WCTP link is
// known not to have (PAP 11.1.3). A PAP link is given the profile to judge itself.
func (l *Link) checkProfile(m *bus.Message) *Refusal {
	if m.Content.Profile == nil || l.speaks(bus.PAP) {
		return nil
	}
	assumed, err := pap.ReadProfile(*entityOf(m.Content.Profile))
	switch {
	case err != nil:
		return nil //nolint:nilerr // Nothing is known not to fit.
	case l.MaxLength > 0 && assumed.MaxMessageSize > l.MaxLength:
		return mismatch("The push assumes messages of %d bytes, and link %s takes %d", assumed.MaxMessageSize, l.Name, l.MaxLength)
	case !l.Binary && slices.ContainsFunc(assumed.ContentTypes, isBinaryType):
		return mismatch("The push assumes binary content, and link %s takes only text", l.Name)
	}
	return nil
}

func isBinaryType(contentType string) bool {
	_, err := pagetext.Extract(contentType, nil, 0)
	return errors.Is(err, pagetext.ErrNotText) && !strings.Contains(contentType, "*")
}

func mismatch(format string, args ...any) *Refusal {
	return Refuse(pap.CodeCapabilitiesMismatch, wctp.CodeFunctionNotSupported, format, args...)
}

// deviceOf reads a push proxy's profile of a device. PAP carries no replies.
func (l *Link) deviceOf(e *pap.Entity) *bus.Device {
	device := &bus.Device{MaxLength: l.MaxLength, Choices: new(false), Replies: new(false), Profile: bodyOf(e)}
	if profile, err := pap.ReadProfile(*e); err == nil && profile.MaxMessageSize > 0 {
		device.MaxLength = profile.MaxMessageSize
	}
	return device
}

// CapabilitiesResponse answers the ccq-message behind m, whose delivery is in
// state d. A pager is never said to take more than its link's maxLength, if that
// is not 0, since a push that relied on it would be refused.
func CapabilitiesResponse(m *bus.Message, d *bus.Delivery, maxLength int) *pap.CapabilitiesResponse {
	r := &pap.CapabilitiesResponse{QueryID: m.Sender.Reference, Address: m.Recipients[0].Address}
	switch {
	case d.Answer != nil && d.Answer.Device != nil:
		r.Code, r.Capabilities = pap.CodeOK, entityOf(d.Answer.Device.Profile)
		if r.Capabilities == nil {
			size := d.Answer.Device.MaxLength
			if maxLength > 0 && (size <= 0 || size > maxLength) {
				size = maxLength
			}
			r.Capabilities = new(pap.Profile{MaxMessageSize: size, ContentTypes: textTypes}.Entity())
		}
	case !d.Final():
		r.Code, r.Desc = pap.CodeCapabilitiesNotAvailable, "The link did not answer in time"
	default:
		r.Code, r.Desc = pap.CodeCapabilitiesNotAvailable, d.Describe()
		if code := pap.Code(d.Outcome.PAPCode); code >= pap.CodeForbidden && code <= pap.CodeAddressNotFound {
			r.Code = code
		}
	}
	return r
}
