package link

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// profileOf says in translate's terms what the configuration says of a link.
func profileOf(cfg *config.Link, env Env) translate.Link {
	p := translate.Link{
		Name: cfg.Name, Codes: *cfg.Table(), Address: cfg.Address,
		SenderID: cfg.SenderID, SecurityCode: cfg.SecurityCode.Reveal(),
		ReturnTo: cmp.Or(cfg.ReturnAddress, returnAddress(cfg, env.PublicURL)),
		Receipts: cfg.Receipts, ReceiptTimeout: cfg.ReceiptTimeout, ReplyWindow: cfg.ReplyWindow,
		MaxLength: cfg.MaxLength, Truncate: cfg.Overflow == config.Truncate, MaxDepth: env.Limits.XMLDepth,
		UTF8: cfg.UTF8, Binary: cfg.Binary, SI: cfg.Content == config.ContentSI,
		Networks: cfg.Networks, Bearers: cfg.Bearers,
	}
	if cfg.Overflow == config.Split {
		p.MaxParts = env.Limits.SplitParts
	}
	// The configuration has been checked, so these cannot fail.
	if cfg.Protocol == config.PAP {
		p.PAPVersion, _ = pap.ParseVersion(cfg.Version)
		p.Ask, p.Host = cfg.Mode == config.Poll, ppgName(cfg.URL)
	} else {
		p.WCTPVersion, _ = wctp.ParseVersion(cfg.Version)
		p.Ask = cfg.Mode == config.Transient
	}
	return p
}

// ppgName returns what stands after the @ of a PAP address, which has no room
// for an IPv6 address.
func ppgName(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || strings.Contains(u.Hostname(), ":") {
		return "ppg"
	}
	return u.Hostname()
}

// returnAddress tells a link where results go, unless its sender id already does.
func returnAddress(cfg *config.Link, publicURL string) string {
	if cfg.Mode == config.Push {
		return strings.TrimSuffix(publicURL, "/") + "/" + string(cfg.Protocol)
	}
	domain := cfg.SenderID[strings.LastIndexByte(cfg.SenderID, '@')+1:]
	if cfg.Mode == config.Transient || cfg.PollerID == cfg.SenderID || strings.EqualFold(cfg.PollerID, domain) {
		return ""
	}
	return cfg.PollerID
}
