package config

import (
	"path/filepath"
	"strings"
	"time"
)

// Operator is someone who may use the admin listener.
type Operator struct {
	Name  string `yaml:"name"`
	Token Secret `yaml:"token"`
	Role  Role   `yaml:"role"`
}

// Role is what an operator may do.
type Role string

// The values of an operator's role.
const (
	RoleViewer   Role = "viewer"   // may look
	RoleOperator Role = "operator" // may also act
)

// The names of those who act without being listed as operators.
const (
	AdminName = "admin_token" // whoever has that token
	LocalName = "(local)"     // whoever is on the machine, where no token is needed
)

// Heartbeat is a page that the gateway sends at intervals. Without a Recipient
// there is none.
type Heartbeat struct {
	Recipient string        `yaml:"recipient"`
	Link      string        `yaml:"link"` // empty for that of the recipient's route
	Interval  time.Duration `yaml:"interval"`
}

// TokenHolders returns everyone who has a token, including admin_token itself.
func (c *Config) TokenHolders() []Operator {
	if c.AdminToken == "" {
		return c.Operators
	}
	return append([]Operator{{Name: AdminName, Token: c.AdminToken, Role: RoleOperator}}, c.Operators...)
}

func (l *loader) checkOperators(c *Config) {
	tokens := map[Secret]key{c.AdminToken: "admin_token"}
	for i, o := range c.Operators {
		k := key("operators").item(i)
		l.name(k.sub("name"), "operator", o.Name)
		if strings.EqualFold(o.Name, AdminName) {
			l.fail(k.sub("name"), "is the name of whoever has admin_token")
		}
		l.require(k.sub("role"), o.Role != "")
		if first, taken := tokens[o.Token]; l.require(k.sub("token"), o.Token != "") && taken {
			l.fail(k.sub("token"), "is the same as the token on line %d, so nobody could tell who acted", l.line(first))
		}
		if strings.TrimSpace(o.Token.Reveal()) != o.Token.Reveal() {
			l.fail(k.sub("token"), "must not begin or end with white space")
		}
		tokens[o.Token] = k.sub("token")
	}
}

// checkHistory runs after checkNATS, which resolves nats.dir.
func (l *loader) checkHistory(c *Config) {
	switch {
	case c.HistoryDir != "":
		c.HistoryDir = l.resolve(c.HistoryDir)
	case c.NATS.Dir != "":
		c.HistoryDir = filepath.Join(c.NATS.Dir, "history")
	case c.History > 0:
		l.fail("history", "needs history_dir, since with nats.url the gateway has no directory of its own")
	}
	switch {
	case c.History > 0 && c.History < c.Retention && !l.failed["retention"]:
		l.fail("history", "must not be shorter than retention")
	case c.History == 0 && c.HistoryText && !l.failed["history"]:
		l.fail("history_text", "needs history")
	}
}

func (l *loader) checkHeartbeat(k key, h *Heartbeat, c *Config) {
	if !l.given(k) {
		return
	}
	if l.require(k.sub("interval"), l.given(k.sub("interval"))) && h.Interval < time.Second {
		l.fail(k.sub("interval"), "must be at least 1s")
	}
	switch {
	case !l.require(k.sub("recipient"), h.Recipient != ""):
	case h.Link != "":
		l.linkName(k.sub("link"), h.Link, c)
	case len(c.Routes) > 0 && c.Route(h.Recipient) == nil:
		l.fail(k.sub("recipient"), "matches no route; add one, or name the heartbeat's link")
	}
}
