package access_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
)

const file = `
listen: 127.0.0.1:0
accounts:
  - name: dispatch
    password: d-pass
    allow_from: [10.0.0.0/8]
    sender_ids: ["*@hospital.example"]
    callbacks: ["https://apps.example/pap/", "http://[::1]:9000"]
    wctp_url: https://wctp.example/in?key=1
    rate: 0.001
    burst: 2
  - name: icu
    password: i-pass
    sender_ids: ["icu*@hospital.example", "desk@lab.example"]
    poller_id: icu.example
    aliases: [{name: Ward, address: ward.example/wctp}]
    links: [metro]
    recipients: ["555*"]
  - {name: legacy, allow_from: [10.1.0.0/16, "fe80::/10"], poller_id: lab.example}
links:
  - name: metro
    protocol: pap
    url: http://metro.example/
    inbound: {username: metro-in, password: m-pass, allow_from: [192.0.2.0/24]}
  - {name: closed, protocol: pap, url: "http://closed.example/"}
routes: [{match: "*", link: metro}]
`

func load(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := config.Parse([]byte(text), t.TempDir(), []config.Protocol{papside.Protocol{}, wctpside.Protocol{}})
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func name(a *config.Account) string {
	if a == nil {
		return ""
	}
	return a.Name
}

// from returns credentials from a source, with "user:password" or without.
func from(source, basic string) access.Credentials {
	user, password, _ := strings.Cut(basic, ":")
	return access.Credentials{Username: user, Password: config.Secret(password), Source: netip.MustParseAddr(source)}
}

const (
	stranger     = "203.0.113.1"
	dispatchHost = "10.0.0.1"
	legacyHost   = "10.1.0.1"
	metroHost    = "192.0.2.1"
)

func TestAccount(t *testing.T) {
	guard := access.New(load(t, file), nil)
	const icu, wrong, empty = "Basic aWN1OmktcGFzcw==", "Basic aWN1Ong=", "Basic Og=="
	for _, c := range []struct{ peer, query, authorization, want string }{
		{stranger, "", "", ""},
		{stranger, "", icu, "icu"},
		{stranger, "username=icu&password=i-pass", "", "icu"},
		{stranger, "User=icu&Password=i%2Dpass", empty, "icu"},
		{stranger, "user=icu&password=i-pass", wrong, ""},
		{stranger, "user=icu&password=d-pass", "", ""},
		{stranger, "user=legacy&password=", "", ""},
		{dispatchHost, "", "", "dispatch"},
		{dispatchHost, "", empty, "dispatch"},
		{dispatchHost, "", icu, "icu"},
		{dispatchHost, "", wrong, ""},
		{dispatchHost, "", "Basic !", ""},
		{dispatchHost, "password=100%", "", ""},
		{legacyHost, "", "", "legacy"},
		{"[::ffff:10.1.0.1]", "", "", "legacy"},
		{"[fe80::1%eth0]", "", "", "legacy"},
	} {
		r := httptest.NewRequest(http.MethodPost, "/pap?"+c.query, nil)
		r.RemoteAddr = c.peer + ":1234"
		r.Header.Set("Authorization", c.authorization)
		r.Header.Set("X-Forwarded-For", dispatchHost)
		if got := name(guard.Account(access.FromRequest(r))); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

type attempt struct{ source, basic, id, code, want string }

func TestSender(t *testing.T) {
	guard := access.New(load(t, file), nil)
	for _, c := range []attempt{
		{stranger, "icu:i-pass", "anyone", "anything", "icu"},
		{stranger, "icu:wrong", "a@hospital.example", "d-pass", ""},
		{stranger, "", "A@Hospital.Example", "d-pass", "dispatch"},
		{stranger, "", "icu1@hospital.example", "i-pass", "icu"},
		{stranger, "", "icu", "i-pass", "icu"},
		{stranger, "", "a@hospital.example", "i-pass", ""},
		{stranger, "", "a@hospital.example", "", ""},
		{stranger, "", "anyone", "d-pass", ""},
		{stranger, "", "legacy", "", ""},
		{dispatchHost, "", "anyone", "", "dispatch"},
		{dispatchHost, "", "anyone", "d-pass", "dispatch"},
		{dispatchHost, "", "anyone", "wrong", ""},
		{dispatchHost, "", "a@hospital.example", "wrong", ""},
		{legacyHost, "", "anyone", "left over", "legacy"},
		{legacyHost, "", "icu", "wrong", ""},
	} {
		if got := name(guard.Sender(from(c.source, c.basic), c.id, c.code)); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestPoller(t *testing.T) {
	guard := access.New(load(t, strings.Replace(file, "links: [metro]", "allow_from: 10.2.0.1", 1)), nil)
	for _, c := range []attempt{
		{stranger, "", "ICU.example", "i-pass", "icu"},
		{stranger, "icu:i-pass", "icu.example", "anything", "icu"},
		{stranger, "", "icu.example", "d-pass", ""},
		{stranger, "dispatch:d-pass", "icu.example", "i-pass", ""},
		{stranger, "dispatch:d-pass", "", "", ""},
		{stranger, "", "lab.example", "", ""},
		{legacyHost, "", "lab.example", "anything", "legacy"},
		{legacyHost, "", "icu.example", "", ""},
		{"10.2.0.1", "", "icu.example", "", "icu"},
		{"10.2.0.1", "", "icu.example", "wrong", ""},
	} {
		if got := name(guard.Poller(from(c.source, c.basic), c.id, c.code)); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestLink(t *testing.T) {
	cfg := load(t, file)
	guard := access.New(cfg, nil)
	for _, c := range []attempt{
		{stranger, "metro-in:m-pass", "5550100", "", "metro"},
		{stranger, "", "metro-in", "m-pass", "metro"},
		{stranger, "", "5550100", "m-pass", ""},
		{stranger, "", "", "", ""},
		{stranger, "icu:i-pass", "", "", ""},
		{metroHost, "", "5550100", "the device's", "metro"},
		{metroHost, "", "metro-in", "wrong", ""},
		{metroHost, "metro-in:wrong", "", "", ""},
	} {
		if got := guard.Link(from(c.source, c.basic), c.id, c.code); got != cfg.Link(c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestOwner(t *testing.T) {
	guard := access.New(load(t, file), nil)
	for address, want := range map[string]string{
		"a@hospital.example": "dispatch", "icu7@hospital.example": "icu",
		"ICU.example": "icu", "bob@icu.example": "icu",
		"ward": "icu", "bob@WARD": "icu", "bob@ward.example/wctp": "icu",
		"desk@lab.example": "icu", "bench@lab.example": "legacy",
		"": "", "bob@": "", "bob@elsewhere.example": "",
	} {
		if got := name(guard.Owner(address)); got != want {
			t.Errorf("Owner(%q) = %q, want %q", address, got, want)
		}
	}
}

func TestMayReach(t *testing.T) {
	cfg := load(t, file)
	for _, c := range []struct {
		account, link, recipient string
		want                     bool
	}{
		{"dispatch", "closed", "1", true},
		{"icu", "metro", "5550100", true},
		{"icu", "closed", "5550100", false},
		{"icu", "metro", "15550100", false},
	} {
		if got := access.MayReach(cfg.Account(c.account), c.link, c.recipient); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRateIsKeptAcrossAReload(t *testing.T) {
	var guard *access.Guard
	for i, step := range []struct {
		text    string
		allowed int
	}{{file, 2}, {file, 0}, {strings.Replace(file, "rate: 0.001", "rate: 0", 1), 5}} {
		cfg := load(t, step.text)
		guard = access.New(cfg, guard)
		allowed := 0
		for range 5 {
			if guard.Allow(cfg.Account("dispatch")) {
				allowed++
			}
		}
		if allowed != step.allowed || !guard.Allow(cfg.Account("icu")) {
			t.Errorf("configuration %d: allowed %d, want %d and no limit on others", i, allowed, step.allowed)
		}
	}
}

func TestCallbackAllows(t *testing.T) {
	account := load(t, file).Account("dispatch")
	for asked, want := range map[string]string{
		"https://apps.example/pap":               "https://apps.example/pap",
		"HTTPS://Apps.Example:443/pap/a?b=c d\n": "https://Apps.Example:443/pap/a?b=c%20d",
		"https://apps.example/x/../pap/./a#top":  "https://apps.example/pap/a",
		"https://apps.example/pap/a%20b;v=1":     "https://apps.example/pap/a%20b;v=1",
		"/pap/results":                           "https://apps.example/pap/results",
		"results":                                "https://apps.example/pap/results",
		"http://[::1]:9000/anything":             "http://[::1]:9000/anything",
		"https://wctp.example/in?key=1":          "https://wctp.example/in?key=1",
		"https://wctp.example:443/in":            "https://wctp.example:443/in",
	} {
		if got, err := access.Callback(account, asked); got != want || err != nil {
			t.Errorf("Callback(%q) = %q, %v; want %q", asked, got, err, want)
		}
	}
}

func TestCallbackRefuses(t *testing.T) {
	cfg := load(t, file)
	for cause, urls := range map[string][]string{
		"is not under": {
			"https://apps.example/paperwork?hunter2", "https://apps.example/PAP/", "https://apps.example/pap/../admin",
			"http://apps.example/pap/", "https://apps.example:8443/pap/", "https://apps.example.evil.example/pap/",
			"https://evil.example#@apps.example/pap/", "//evil.example/pap/", "../admin", "https://wctp.example/in/more",
		},
		"escaped dot segment": {
			"/pap/%2e%2E/admin", "/pap/.%2e/admin", "/pap/..%2fadmin", "/pap/%252e%252e/admin", `/pap/..\admin`,
			"/pap/..;/admin", "/pap/..%20/admin", "/pap/%00",
		},
		"user name or password": {"https://apps.example@evil.example/pap/", "https://u:hunter2@apps.example/pap/"},
		"must start with http":  {"file:///pap/", "https:pap", "https:///pap/"},
		"neither a URL nor":     {"", "https://u:hunter2@apps.example/%zz", "/pap/\r\nHost: x"},
		"longer than":           {"/pap/" + strings.Repeat("a", 4096)},
	} {
		for _, asked := range urls {
			got, err := access.Callback(cfg.Account("dispatch"), asked)
			if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("Callback(%q) = %q, %v; want %q", asked, got, err, cause)
			}
		}
	}
	for _, asked := range []string{"/pap/", "https://apps.example/pap/"} {
		if _, err := access.Callback(cfg.Account("icu"), asked); err == nil || !strings.Contains(err.Error(), "has no callback") {
			t.Errorf("Callback(%q) without callbacks: %v", asked, err)
		}
	}
}
