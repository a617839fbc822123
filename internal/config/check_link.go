package config

import (
	"cmp"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/translate"
)

// checkLink checks one link. reachable says whether the gateway can tell it
// where to send results.
func (l *loader) checkLink(k key, link *Link, reachable bool) {
	l.name(k.sub("name"), "link", link.Name)
	var u *url.URL
	if l.require(k.sub("url"), link.URL != "") {
		u = l.httpURL(k.sub("url"), link.URL)
	}
	l.loadClientTLS(k.sub("tls"), &link.TLS)
	if u != nil && u.Scheme == "http" && link.TLS.Loaded != nil {
		l.fail(k.sub("tls"), "has no effect unless url starts with https://")
	}
	l.checkLinkCredentials(k, link)

	within(l, k.sub("concurrency"), link.Concurrency, 1, maxConcurrency)
	l.positive(k.sub("timeout"), link.Timeout)
	l.retry(k.sub("retry"), &link.Retry)
	l.positive(k.sub("max_age"), link.MaxAge)
	l.positive(k.sub("receipt_timeout"), link.ReceiptTimeout)
	l.positive(k.sub("poll_interval"), link.PollInterval)

	if link.Mode == Push && !reachable && link.ReturnAddress == "" && !l.failed[k.sub("return_address")] {
		l.fail(k.sub("mode"), "a push link must be told where to send results, and listen names no host: "+
			"set public_url, or this link's return_address")
	}
	if !l.require(k.sub("protocol"), link.Protocol != "") {
		return
	}
	if link.Protocol == PAP {
		l.checkPAPLink(k, link)
	} else {
		l.checkWCTPLink(k, link)
	}
	if link.Address != "" {
		l.checkTemplate(k.sub("address"), link.Address)
	}
	l.buildTable(k.sub("codes"), link)
}

func (l *loader) checkLinkCredentials(k key, link *Link) {
	if link.Password != "" && link.Username == "" {
		l.fail(k.sub("username"), "is required with password, for HTTP Basic; WCTP's own password is security_code")
	}
	if strings.Contains(link.Username, ":") {
		l.fail(k.sub("username"), "must not hold a colon (RFC 7617, section 2)")
	}
	k, in := k.sub("inbound"), link.Inbound
	if in.Username != "" || in.Password != "" {
		l.require(k.sub("username"), in.Username != "")
		l.require(k.sub("password"), in.Password != "")
		l.unique(k.sub("username"), "inbound username", in.Username)
	}
	l.sources(k.sub("allow_from"), "link's source address", in.AllowFrom)
}

func (l *loader) checkWCTPLink(k key, link *Link) {
	l.forbid(k, "is for PAP links only", "content")
	link.Version = l.wctpVersion(k.sub("version"), cmp.Or(link.Version, defaultWCTPVersion))
	link.Address = cmp.Or(link.Address, "{recipient}")
	l.require(k.sub("sender_id"), link.SenderID != "")
	if link.Mode == Poll {
		link.PollerID = cmp.Or(link.PollerID, link.SenderID)
	} else if !l.failed[k.sub("mode")] {
		l.forbid(k, "needs mode: poll", "poller_id")
	}
}

// papAddress is the shape of a client address. Some push
// proxy gateways never answer a push to anything less.
var papAddress = regexp.MustCompile(`(?i)^/?WAPPUSH=[^@\s]+/TYPE=[^@/\s]+/?@[^@\s]+$`)

func (l *loader) checkPAPLink(k key, link *Link) {
	l.forbid(k, "is for WCTP links only", "sender_id", "security_code", "poller_id", "reply_window")
	if link.Mode == Transient {
		l.fail(k.sub("mode"), "must be push or poll for PAP")
	}
	switch link.Version {
	case "", "1":
		link.Version = "1.0"
	case "2":
		link.Version = "2.0"
	case "1.0", "2.0", "2.1":
	default:
		l.fail(k.sub("version"), "must be 1.0, 2.0 or 2.1 for PAP")
	}
	if link.ReturnAddress != "" {
		l.httpURL(k.sub("return_address"), link.ReturnAddress)
	}

	if link.Address != "" && !papAddress.MatchString(link.Address) {
		l.fail(k.sub("address"), `must give a whole PAP address, such as "WAPPUSH=+{id}/TYPE=PLMN@ppg.example"`)
	}
}

var dropPlaceholders = strings.NewReplacer("{recipient}", "", "{id}", "")

func (l *loader) checkTemplate(k key, template string) {
	switch rest := dropPlaceholders.Replace(template); {
	case strings.ContainsAny(rest, "{}"):
		l.fail(k, "takes no placeholder but {recipient} and {id}")
	case rest == template:
		l.fail(k, "needs {recipient} or {id}, or every page would go to one address")
	}
}

// buildTable applies overrides of classes before those of codes ("4xx" sorts
// after "499"), because a code without a row starts from its class.
func (l *loader) buildTable(k key, link *Link) {
	table := *link.Table()
	for _, code := range slices.Backward(slices.Sorted(maps.Keys(link.Codes))) {
		k, rule := k.sub(code), link.Codes[code]
		if l.failed[k.sub("state")] || l.failed[k.sub("code")] || l.failed[k.sub("retry")] {
			continue
		}
		changed, err := table.Override(code, translate.Override{State: rule.State, Code: rule.Code, Retry: rule.Retry})
		if err != nil {
			l.fail(k, "%v", err)
			continue
		}
		table = changed
	}
	link.table = &table
}
