package config

import "math"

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
	l.checkWebhook(k.sub("webhook"), a.Webhook)
	l.loadClientTLS(k.sub("tls"), &a.TLS)
	within(l, k.sub("wctp_concurrency"), a.WCTPConcurrency, 1, maxConcurrency)
	for _, p := range l.protocols {
		p.CheckAccount(Section{l, k}, a)
	}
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
