package pap

import (
	"net/http"
	"regexp"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
)

// wholeAddress is the shape of a client address. Some push proxy gateways never
// answer a push to anything less.
var wholeAddress = regexp.MustCompile(`(?i)^/?WAPPUSH=[^@\s]+/TYPE=[^@/\s]+/?@[^@\s]+$`)

// CheckLink implements [config.Protocol].
func (Protocol) CheckLink(s config.Section, link *config.Link) {
	s.Forbid("is for WCTP links only", "sender_id", "security_code", "poller_id", "reply_window")
	if link.Mode == config.Transient {
		s.Fail("mode", "must be push or poll for PAP")
	}
	switch link.Version {
	case "", "1":
		link.Version = "1.0"
	case "2":
		link.Version = "2.0"
	case "1.0", "2.0", "2.1":
	default:
		s.Fail("version", "must be 1.0, 2.0 or 2.1 for PAP")
	}
	s.URL("return_address", link.ReturnAddress)
	if link.Address != "" && !wholeAddress.MatchString(link.Address) {
		s.Fail("address", `must give a whole PAP address, such as "WAPPUSH=+{id}/TYPE=PLMN@ppg.example"`)
	}
	protocol.CheckCodes(s, translate.PAPCodes(), link)
}

// CheckAccount implements [config.Protocol].
func (Protocol) CheckAccount(s config.Section, a *config.Account) {
	if a.PAPHTTPStatus != http.StatusAccepted && a.PAPHTTPStatus != http.StatusOK {
		s.Fail("pap_http_status", "must be 202 or 200")
	}
}
