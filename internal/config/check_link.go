package config

import (
	"net/url"
	"strings"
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
	within(l, k.sub("max_sends"), link.MaxSends, 1, 1000)
	l.positive(k.sub("timeout"), link.Timeout)
	l.retry(k.sub("retry"), &link.Retry)
	l.positive(k.sub("max_age"), link.MaxAge)
	l.positive(k.sub("receipt_timeout"), link.ReceiptTimeout)
	l.positive(k.sub("poll_interval"), link.PollInterval)

	if link.Mode == Push && !reachable && link.ReturnAddress == "" && !l.failed[k.sub("return_address")] {
		l.fail(k.sub("mode"), "a push link must be told where to send results, and listen names no host: "+
			"set public_url, or this link's return_address")
	}
	if p := l.protocol(k.sub("protocol"), &link.Protocol); p != nil {
		p.CheckLink(Section{l, k}, link)
	}
	if link.Address != "" {
		l.checkTemplate(k.sub("address"), link.Address)
	}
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

var dropPlaceholders = strings.NewReplacer("{recipient}", "", "{id}", "")

func (l *loader) checkTemplate(k key, template string) {
	switch rest := dropPlaceholders.Replace(template); {
	case strings.ContainsAny(rest, "{}"):
		l.fail(k, "takes no placeholder but {recipient} and {id}")
	case rest == template:
		l.fail(k, "needs {recipient} or {id}, or every page would go to one address")
	}
}
