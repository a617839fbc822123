package config

import (
	"math"
	"net/http"
)

// maxConcurrency bounds the requests in flight to one peer.
const maxConcurrency = 4096

func (l *loader) checkAccount(k key, a *Account, c *Config) {
	l.name(k.sub("name"), "account", a.Name)
	if len(a.AllowFrom) == 0 && !l.failed[k.sub("allow_from")] {
		l.require(k.sub("password"), a.Password != "")
	}
	l.sources(k.sub("allow_from"), "account's source address", a.AllowFrom)
	for i, name := range a.Links {
		l.linkName(k.sub("links").item(i), name, c)
	}

	if !l.given(k.sub("rate")) {
		l.forbid(k, "needs a rate", "burst")
	}
	if !l.given(k.sub("burst")) {
		a.Burst = max(1, int(math.Ceil(a.Rate)))
	} else if a.Burst < 1 {
		l.fail(k.sub("burst"), "must be 1 or more")
	}

	for i, callback := range a.Callbacks {
		l.baseURL(k.sub("callbacks").item(i), callback)
	}
	if a.PAPHTTPStatus != http.StatusAccepted && a.PAPHTTPStatus != http.StatusOK {
		l.fail(k.sub("pap_http_status"), "must be 202 or 200")
	}
	l.checkWebhook(k.sub("webhook"), a.Webhook)
	l.checkWCTPAccount(k, a)
}

func (l *loader) checkWebhook(k key, w Webhook) {
	if !l.given(k.sub("url")) && !l.given(k.sub("secret")) {
		return
	}
	if l.require(k.sub("url"), w.URL != "") {
		l.httpURL(k.sub("url"), w.URL)
	}
	if l.require(k.sub("secret"), w.Secret != "") && len(w.Key()) == 0 {
		l.fail(k.sub("secret"), "starts with whsec_, so the rest must be base64")
	}
}

func (l *loader) checkWCTPAccount(k key, a *Account) {
	if a.WCTPURL != "" {
		l.httpURL(k.sub("wctp_url"), a.WCTPURL)
		if a.PollerID != "" {
			l.fail(k.sub("poller_id"), "cannot be used with wctp_url: results are either pushed or polled")
		}
	}
	l.unique(k.sub("poller_id"), "poller_id", a.PollerID)
	a.WCTPVersion = l.wctpVersion(k.sub("wctp_version"), a.WCTPVersion)
	within(l, k.sub("wctp_concurrency"), a.WCTPConcurrency, 1, maxConcurrency)

	for i, alias := range a.Aliases {
		k := k.sub("aliases").item(i)
		l.require(k.sub("name"), alias.Name != "")
		l.unique(k.sub("name"), "alias", alias.Name)
		l.require(k.sub("address"), alias.Address != "")
	}
}
