package config

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// mistakes are files with exactly one mistake each. "hunter2" stands wherever a
// secret may be.
var mistakes = []struct {
	text string
	line int
	want string
}{
	// The file as a whole.
	{"# nothing\n", 1, "is empty"},
	{"hunter2", 1, "expected YAML keys and values"},
	{minimal + "---\nlisten: :1\n", 13, "second YAML document"},
	{minimal + "operators: [{name: a, token: hunter2}]", 13, "role: is required"},
	{minimal + "operators: [{name: a, role: admin, token: hunter2}]", 13, "must be viewer or operator"},
	{minimal + "operators: [{name: a, role: viewer}]", 13, "token: is required"},
	{minimal + "admin_token: hunter2\noperators: [{name: a, role: viewer, token: hunter2}]", 14, "the same as the token on line 13"},
	{minimal + "history: 1d", 13, "must not be shorter than retention"},
	{minimal + "history_text: true", 13, "needs history"},
	{minimal + "history: 400d\nnats: {url: nats.example}", 13, "needs history_dir"},
	{minimal + "heartbeat: {recipient: 5550100}", 13, "interval: is required"},
	{minimal + "heartbeat: {recipient: 5550100, interval: 5m, link: metor}", 13, `did you mean "metro"`},
	{edited("hunter2", "h\xfcnter2"), 4, "not UTF-8"},
	{edited("hunter2", "hunter2\x07"), 4, "U+0007"},
	{edited("    url", "\turl"), 8, "tab"},
	{edited("    url", "\u00a0   url"), 8, "U+00A0"},
	{edited("listen: ", "listen:\u00a0"), 1, "U+00A0"},
	{edited("hunter2", "hunter2\u202f# note"), 4, "U+202F"},
	{"```yaml\n" + minimal + "```\n", 1, "Markdown"},
	{edited("    url", "   url"), 8, "indentation"},
	{edited("url: ", "url:"), 8, "space is missing"},
	{edited(`"*"`, "*"), 11, "starts with * needs quotes"},
	{withAccount("sender_ids: [*@hospital.example]"), 5, "starts with * needs quotes"},
	{withAccount("webhook: {secret: ${X}}"), 5, "needs quotes"},
	{withLink("address: {id}@pager"), 10, "starts with { needs quotes"},
	{minimal + `nats: {dir: "C:\data"}`, 13, "single quotes"},
	{"&a {<<: *a}", 1, "refer to themselves"},

	// Paths.
	{minimal + "paths: {smtp: [/mail]}", 13, "pap"},
	{minimal + "paths: {wctp: [servlet/wctp]}", 13, "must be a path such as /servlet/wctp"},
	{minimal + `paths: {wctp: ["/wctp?F=1"]}`, 13, "without a host, a query"},
	{minimal + "paths: {wctp: [/WapPush/]}", 13, "is where pap is served"},
	{minimal + "paths: {wctp: [/old], pap: [/OLD/]}", 13, "this path is already used"},

	// Keys.
	{edited("password", "pasword"), 4, `unknown key "pasword"; did you mean "password"?`},
	{edited("listen", "Listen"), 1, `did you mean "listen"?`},
	{withLink("maxLength: 1"), 10, `did you mean "max_length"?`},
	{minimal + "log: {colour: red}", 13, "the keys here are level, format"},
	{minimal + "nats: {token:hunter2}", 13, "colon needs a space"},
	{withLink("inbound: {username: a, password: x,hunter2}"), 10, "comma needs quotes"},
	{withAccount("password: hunter2"), 5, "already set on line 4"},
	{withLink("codes: {4xx: {code: 2500}, 4XX: {code: 2501}}"), 10, "already set"},

	// Values.
	{edited("hunter2", "*hunter2"), 4, "needs quotes"},
	{edited("hunter2", "!hunter2"), 4, "needs quotes"},
	{edited("hunter2", "&hunter2"), 4, "need quotes"},
	{edited("hunter2", "#hunter2"), 4, "need quotes"},
	{edited("hunter2", "@hunter2"), 4, "needs quotes"},
	{edited("hunter2", "[hunter2]"), 4, "needs quotes"},
	{edited("hunter2", "“hunter2”"), 4, "typographic quotes"},
	{edited("hunter2", `""`), 4, "must not be empty"},
	{edited("hunter2", "${hunter2"), 4, "write $${"},
	{edited("hunter2", "${PAGEBRIDGE_UNSET}"), 4, "PAGEBRIDGE_UNSET is not set"},
	{edited("hunter2", "${file:missing}"), 4, "no such file"},
	{edited("hunter2", "${file:.}"), 4, "not a regular file"},
	{withAccount("strict: hunter2"), 5, "true or false"},
	{withAccount("rate: -1"), 5, "0 or more"},
	{withAccount("rate: 1,5"), 5, "such as 20 or 0.5"},
	{withAccount("allow_from: [hunter2]"), 5, "IP address"},
	{withAccount("recipients: 555*, 556*"), 5, "expected a list"},
	{withLink("timeout: 30"), 10, "needs a unit"},
	{withLink("timeout: 0s"), 10, "more than zero"},
	{withLink("timeout: 99999999999d"), 10, "at most"},
	{withLink("max_length: 1,000"), 10, "whole number"},
	{withLink("mode: hunter2"), 10, "must be push, poll or transient"},
	{withLink("retry: 5s"), 10, "expected keys and values"},
	{withLink("retry: {min: 2s, max: 1s}"), 10, "less than min"},
	{withLink("address: {recipient}"), 10, "needs quotes"},
	{minimal + "limits: {body: 5MiB}", 13, "from 1KiB to 4MiB"},
	{minimal + "limits: {body: 5 furlongs}", 13, "must be a size"},
	{minimal + "limits: {recipients: 10000}", 13, "1 to 9999"},
	{minimal + "limits: {split_parts: 100}", 13, "1 to 99"},

	// Listeners and the store.
	{edited("127.0.0.1:8080", "8080"), 1, "a host and a port"},
	{edited("127.0.0.1:8080", "0.0.0.0:8080"), 6, "set public_url"},
	{minimal + "admin_listen: :8081", 13, "admin_token is required"},
	{minimal + "admin_listen: 127.0.0.1:8080", 13, "already used on line 1"},
	{minimal + "notify: {tls: {ca: '-----BEGIN hunter2'}}", 13, "not its contents"},
	{minimal + "nats:\n  url: nats://a\n  dir: data", 15, "cannot be used with nats.url"},
	{minimal + "nats: {url: 'nats://a,hunter2@b'}", 13, "user name or password"},
	{minimal + "nats: {url: a, username: u, password: hunter2, token: hunter2}", 13, "only one of"},
	{minimal + "nats: {replicas: 3}", 13, "must be 1"},
	{minimal + "nats: {token: hunter2}", 13, "needs nats.url"},
	{minimal + "nats: {listen: ':4222'}", 13, "needs nats.subscribers"},

	// Accounts, links and routes.
	{edited("dispatch", "dis.patch"), 3, "letters"},
	{edited("    password: hunter2\n", ""), 3, "password: is required"},
	{edited("links:", "  - {name: Dispatch, password: x}\nlinks:"), 5, "account name is already used on line 3"},
	{edited("links:", "    poller_id: p\n  - {name: b, password: x, poller_id: P}\nlinks:"), 6, "poller_id is already used on line 5"},
	{edited("links:", "    allow_from: 10.0.0.1\n  - {name: b, allow_from: 10.0.0.1/32}\nlinks:"), 6, "already used on line 5"},
	{withAccount("links: [other]"), 5, `no link named "other"`},
	{withAccount("callbacks: ['http://a/?key=hunter2']"), 5, "query"},
	{withAccount("webhook: {url: 'http://a/'}"), 5, "secret: is required"},
	{withAccount("webhook: {url: 'http://a/', secret: whsec_hunter2!}"), 5, "base64"},
	{edited("https://", "https://u:hunter2@"), 8, "user name or password"},
	{edited("https://", "https://u:hunter2/@"), 8, "must be a URL"},
	{edited("https://", ""), 8, "must be a URL"},
	{edited("    sender_id: bridge@hospital.example\n", ""), 6, "sender_id: is required"},
	{withLink("password: hunter2"), 6, "security_code"},
	{withLink("address: '{number}'"), 10, "no placeholder but"},
	{withLink("address: 5550100"), 10, "every page would go to one address"},
	{withLink("codes: {403: {state: delivered}}"), 10, "only a receipt"},
	{edited("protocol: wctp", "protocol: smtp"), 7, "must be pap or wctp"},
	{edited("link: metro", "link: metor"), 12, `did you mean "metro"?`},
	{minimal + "    fallback: metro", 13, "another link"},
	{strings.Split(minimal, "routes:")[0], 1, "routes: is required"},
}

func mistakesOf(t *testing.T, err error) []Mistake {
	t.Helper()
	list, ok := errors.AsType[*Error](err)
	if !ok || len(list.Mistakes) == 0 {
		t.Fatalf("got %v, want mistakes", err)
	}
	return list.Mistakes
}

func TestEachMistakeIsNamedOnceWithItsLine(t *testing.T) {
	for _, m := range mistakes {
		t.Run(m.want, func(t *testing.T) {
			_, err := Parse([]byte(m.text), t.TempDir(), Protocols)
			got := mistakesOf(t, err)
			if len(got) != 1 || got[0].Line != m.line || !strings.Contains(err.Error(), m.want) {
				t.Errorf("got\n%v\nwant line %d: %s", err, m.line, m.want)
			}
			if strings.Contains(err.Error(), "hunter2") {
				t.Errorf("the secret is in %q", err)
			}
		})
	}
}

func TestAllMistakesComeAtOnceInOrder(t *testing.T) {
	path := write(t, t.TempDir(), "bridge.yaml", edited("127.0.0.1:8080", "x", "name: dispatch", "nmae: dispatch", "link: metro", "link: x")+"retention: 3")
	_, err := Load(path, Protocols)
	equal(t, strings.Split(strings.ReplaceAll(fmt.Sprint(err), path, "FILE"), "\n"), []string{
		"FILE:1: listen: must be a host and a port, such as 127.0.0.1:8080, or :8080 for every interface",
		`FILE:3: accounts[0]: unknown key "nmae"; did you mean "name"?`,
		`FILE:12: routes[0].link: there is no link named "x"`,
		"FILE:13: retention: needs a unit: ms, s, m, h or d",
	})
}

func TestAliasesCannotExpandWithoutBound(t *testing.T) {
	text := "a0: &a0 {x: 1}\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("a%d: &a%[1]d {<<: [%s]}\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	_, err := Parse([]byte(text+"log: *a11"), "/", Protocols)
	equal(t, mistakesOf(t, err)[0].Text, "its aliases refer to themselves or expand to too much")
}

func TestWildcardListenerIsFineWithAWayBack(t *testing.T) {
	for _, text := range []string{minimal + "public_url: https://gw.example", withLink("mode: poll"), withLink("return_address: gw.example")} {
		equal(t, parse(t, strings.Replace(text, "127.0.0.1:8080", ":0", 1)).Listen, ":0")
	}
}
