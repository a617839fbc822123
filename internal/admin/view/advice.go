package view

import (
	"fmt"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	checkURL   = "Check the link's url"
	checkBasic = "Check the link's username and password"
)

// advice names the key to check, by how the cause of a link's trouble begins.
var advice = []struct{ cause, text string }{
	{"WCTP 300", "Check the link's mode and version"},
	{"WCTP 301", "Check the link's version and doctype"},
	{"WCTP 302", "Check the link's version and doctype"},
	{"WCTP 303", "Check the link's version and doctype"},
	{"WCTP 304", "Check the link's version and doctype"},
	{"WCTP 401", "Check the link's sender_id"},
	{"WCTP 402", "Check the link's security_code"},
	{"WCTP 432", "Check the link's poller_id and security_code"},
	{"WCTP 600", "Check the link's poll_interval and rate"},
	{"PAP 2001", checkBasic},
	{"PAP 3002", "Check the link's version"},
	{"HTTP 3", "The link redirects, and a page never follows. " + checkURL},
	{"HTTP 401", checkBasic},
	{"HTTP 403", checkBasic + ", and that the link admits this gateway's address"},
	{"HTTP 404", checkURL},
	{"HTTP 405", checkURL},
	{"HTTP 407", "Check the password in HTTP_PROXY or HTTPS_PROXY"},
	{"HTTP 429", "Check the link's rate"},
	{"dial ", checkURL + ", and the firewall"},
	{"no connection", checkURL + ", and the firewall"},
	{"no answer", "Check the link's timeout"},
	{"tls: ", "Check the link's tls.ca, and the host in its url"},
	{"remote error: tls", "Check the link's tls.cert and tls.key"},
}

// Advice says what to check when a link is in trouble, or nothing.
func Advice(s bus.Status) string {
	cause := Cause(s)
	for _, a := range advice {
		if strings.HasPrefix(cause, a.cause) {
			return a.text
		}
	}
	return ""
}

// Cause gives a link's trouble with the meaning of its code, and without the
// peer's own words.
func Cause(s bus.Status) string {
	switch {
	case s.Protocol == bus.WCTP && s.Code != 0:
		return fmt.Sprintf("WCTP %d %s", s.Code, wctp.Code(s.Code).Text())
	case s.Protocol == bus.PAP && s.Code != 0:
		return fmt.Sprintf("PAP %d %s", s.Code, pap.Code(s.Code).Text())
	case s.Protocol != "":
		return s.Word
	default:
		return s.Text
	}
}
