package wctp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
)

// CheckLink implements [config.Protocol].
func (Protocol) CheckLink(s config.Section, link *config.Link) {
	s.Forbid("is for PAP links only", "content")
	if ihe := iheVersionOf(link.Version); ihe == 0 {
		link.Version = checkVersion(s, "version", cmp.Or(link.Version, "v1r1"), "v1r1, v1r2, v1r3, ihe-v1r1 or ihe-v1r2")
	} else if link.Version = iheNames[ihe]; link.Mode == config.Transient {
		s.Fail("mode", "must be push or poll for IHE, whose statuses and updates name a page by its messageID")
	}
	link.Address = cmp.Or(link.Address, "{recipient}")
	s.Require("sender_id", link.SenderID)
	if link.Mode == config.Poll {
		link.PollerID = cmp.Or(link.PollerID, link.SenderID)
	} else if !s.Failed("mode") {
		s.Forbid("needs mode: poll", "poller_id")
	}
	protocol.CheckCodes(s, translate.WCTPCodes(), link)
}

// CheckAccount implements [config.Protocol].
func (Protocol) CheckAccount(s config.Section, a *config.Account) {
	s.URL("wctp_url", a.WCTPURL)
	if a.WCTPURL != "" && a.PollerID != "" {
		s.Fail("poller_id", "cannot be used with wctp_url: results are either pushed or polled")
	}
	s.Unique("poller_id", "poller_id", a.PollerID)
	a.WCTPVersion = checkVersion(s, "wctp_version", a.WCTPVersion, "v1r1, v1r2 or v1r3")
	for i, alias := range a.Aliases {
		key := fmt.Sprintf("aliases[%d].", i)
		s.Require(key+"name", alias.Name)
		s.Unique(key+"name", "alias", alias.Name)
		s.Require(key+"address", alias.Address)
	}
}

// checkVersion returns a version as "v1r1", however WCTP documents spell it.
func checkVersion(s config.Section, key, text, allowed string) string {
	version := strings.TrimPrefix(strings.ToLower(text), "wctp-dtd-")
	if minor, ok := strings.CutPrefix(version, "1."); ok {
		version = "v1r" + minor
	}
	if !slices.Contains([]string{"v1r1", "v1r2", "v1r3"}, version) {
		s.Fail(key, "must be "+allowed+" for WCTP")
	}
	return version
}
