package config

import (
	"strings"
)

// check finds the mistakes that decoding cannot, and fills in the defaults that
// depend on other keys.
func (l *loader) check(c *Config) {
	reachable := l.checkListeners(c)
	l.checkPaths("paths", c.Paths)
	l.checkNATS("nats", &c.NATS)
	l.positive("retention", c.Retention)
	l.checkHistory(c)
	l.checkOperators(c)
	l.positive("shutdown_timeout", c.ShutdownTimeout)
	l.checkLimits("limits", &c.Limits)
	l.checkNotify("notify", &c.Notify)

	l.require("links", len(c.Links) > 0)
	for i := range c.Links {
		l.checkLink(key("links").item(i), &c.Links[i], reachable)
		l.doubtReturnAddress(key("links").item(i), &c.Links[i], c)
	}
	l.require("accounts", len(c.Accounts) > 0)
	for i := range c.Accounts {
		l.checkAccount(key("accounts").item(i), &c.Accounts[i], c)
	}
	l.require("routes", len(c.Routes) > 0)
	for i := range c.Routes {
		l.checkRoute(key("routes").item(i), &c.Routes[i], c)
	}
	l.checkHeartbeat("heartbeat", &c.Heartbeat, c)
	l.checkGroups("groups", c)
}

// checkListeners reports whether the gateway knows an address of its own that
// it can give to a link.
func (l *loader) checkListeners(c *Config) (reachable bool) {
	reachable = true
	if l.require("listen", c.Listen != "") {
		host, ok := l.listener("listen", c.Listen)
		reachable = !ok || !isWildcard(host)
	}
	l.loadServerTLS("tls", &c.TLS)
	if c.PublicURL != "" || l.failed["public_url"] {
		l.baseURL("public_url", c.PublicURL)
		c.PublicURL, reachable = strings.TrimRight(c.PublicURL, "/"), true
	}

	if strings.EqualFold(c.AdminListen, "off") {
		c.AdminListen = ""
	}
	if c.AdminListen != "" {
		host, ok := l.listener("admin_listen", c.AdminListen)
		if ok && !isLoopback(host) && len(c.TokenHolders()) == 0 && !l.failed["admin_token"] && !l.failed["operators"] {
			l.fail("admin_listen", "is not a loopback address, so admin_token is required, or a list of operators")
		}
	}
	l.loadServerTLS("admin_tls", &c.AdminTLS)
	return reachable
}

func (l *loader) checkNATS(k key, n *NATS) {
	if n.URL != "" || l.failed[k.sub("url")] {
		l.checkExternalNATS(k, n)
		return
	}
	l.forbid(k, "is for an external server, and needs nats.url", "username", "password", "token", "credentials", "tls")
	if n.Replicas != 1 {
		l.fail(k.sub("replicas"), "must be 1 for the embedded server; more need a cluster at nats.url")
	}
	l.require(k.sub("dir"), n.Dir != "")
	n.Dir = l.resolve(n.Dir)

	if n.Listen == "" && !l.failed[k.sub("listen")] {
		l.forbid(k, "needs nats.listen", "subscribers", "listen_tls")
		return
	}
	l.listener(k.sub("listen"), n.Listen)
	l.loadServerTLS(k.sub("listen_tls"), &n.ListenTLS)
	if len(n.Subscribers) == 0 && !l.failed[k.sub("subscribers")] {
		l.fail(k.sub("listen"), "needs nats.subscribers, or nobody could connect")
	}
	for i, s := range n.Subscribers {
		k := k.sub("subscribers").item(i)
		l.name(k.sub("name"), "subscriber", s.Name)
		l.require(k.sub("password"), s.Password != "")
	}
}

func (l *loader) checkExternalNATS(k key, n *NATS) {
	l.forbid(k, "is for the embedded server, and cannot be used with nats.url", "dir", "sync", "on_damage", "listen", "listen_tls", "subscribers")
	n.Dir = ""
	for server := range strings.SplitSeq(n.URL, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		l.url(k.sub("url"), server, "nats", "tls", "ws", "wss")
	}
	within(l, k.sub("replicas"), n.Replicas, 1, 5)

	const oneWay = "give only one of username and password, token, and credentials"
	switch {
	case n.Username != "" || n.Password != "":
		l.require(k.sub("username"), n.Username != "")
		l.require(k.sub("password"), n.Password != "")
		l.forbid(k, oneWay, "token", "credentials")
	case n.Token != "":
		l.forbid(k, oneWay, "credentials")
	case n.Credentials != "":
		l.readFor(k.sub("credentials"), n.Credentials)
		n.Credentials = l.resolve(n.Credentials)
	}
	l.loadClientTLS(k.sub("tls"), &n.TLS)
}

func (l *loader) checkLimits(k key, m *Limits) {
	// A message this large still fits the embedded server's max_payload.
	within(l, k.sub("body"), m.Body, KiB, 4*MiB)
	within(l, k.sub("answer"), m.Answer, KiB, 64*MiB)
	within(l, k.sub("header"), m.Header, 256, MiB)
	within(l, k.sub("recipients"), m.Recipients, 1, 9999)
	within(l, k.sub("xml_depth"), m.XMLDepth, 4, 10_000)
	within(l, k.sub("mime_parts"), m.MIMEParts, 2, 1000)
	within(l, k.sub("split_parts"), m.SplitParts, 1, 99)
	within(l, k.sub("connections"), m.Connections, 1, 1_000_000)
	l.positive(k.sub("schedule_ahead"), m.ScheduleAhead)
	l.positive(k.sub("read_timeout"), m.ReadTimeout)
	l.positive(k.sub("write_timeout"), m.WriteTimeout)
	l.positive(k.sub("lookup_wait"), m.LookupWait)
}

func (l *loader) checkNotify(k key, n *Notify) {
	l.positive(k.sub("timeout"), n.Timeout)
	l.retry(k.sub("retry"), &n.Retry)
	l.positive(k.sub("max_age"), n.MaxAge)
	l.positive(k.sub("poll_max_age"), n.PollMaxAge)
	l.loadClientTLS(k.sub("tls"), &n.TLS)
}

func (l *loader) checkRoute(k key, r *Route, c *Config) {
	l.require(k.sub("match"), r.Match != "")
	if strings.Contains(string(r.Match), ",") {
		l.warn(k.sub("match"), "this is one pattern, which matches only recipients with a comma; give each pattern a route of its own")
	}
	if l.require(k.sub("link"), r.Link != "") {
		l.linkName(k.sub("link"), r.Link, c)
	}
	switch r.Fallback {
	case "":
		l.forbid(k, "needs a fallback", "fallback_after")
	case r.Link:
		l.fail(k.sub("fallback"), "must be another link than the route's own")
	default:
		l.linkName(k.sub("fallback"), r.Fallback, c)
	}
}
