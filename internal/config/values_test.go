package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestSecretNeverPrints(t *testing.T) {
	c := parse(t, minimal)
	var out bytes.Buffer
	fmt.Fprintf(&out, "%v %+[1]v %#[1]v %q %[2]d", c, c.Accounts[0].Password)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "config", c, "secret", c.Accounts[0].Password)
	if err := json.NewEncoder(&out).Encode(c.Accounts); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(out.String(), "hunter2") || !strings.Contains(out.String(), placeholder) {
		t.Errorf("printed %s", &out)
	}
}

func TestSecretEqual(t *testing.T) {
	s := Secret("abc")
	equal(t, []bool{s.Equal("abc"), s.Equal("ABC"), s.Equal("ab"), s.Equal(""), Secret("").Equal("")}, []bool{true, false, false, false, false})
}

func TestWebhookKey(t *testing.T) {
	for _, secret := range []Secret{"keys", "whsec_a2V5cw==", "whsec_a2V5cw"} {
		equal(t, string(Webhook{Secret: secret}.Key()), "keys")
	}
}

func TestPatternAgreesWithRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(alphabet ...rune) string {
		runes := make([]rune, random.IntN(7))
		for i := range runes {
			runes[i] = alphabet[random.IntN(len(alphabet))]
		}
		return string(runes)
	}
	toRegexp := strings.NewReplacer("*", ".*", "?", ".")
	for range 20_000 {
		pattern, s := text('a', 'É', '*', '?'), text('A', 'a', 'é', '*')
		want := regexp.MustCompile("(?i)^" + toRegexp.Replace(pattern) + "$").MatchString(s)
		if got := Pattern(pattern).Match(s); got != want {
			t.Fatalf("Pattern(%q).Match(%q) = %v", pattern, s, got)
		}
	}
}

func TestPatternWithManyStarsFinishes(t *testing.T) {
	equal(t, Pattern(strings.Repeat("*a", 100)+"b").Match(strings.Repeat("a", 1<<20)), false)
}

func TestRetryDelay(t *testing.T) {
	for n, seconds := range map[int]time.Duration{0: 1, 1: 1, 2: 2, 6: 32, 7: 60, 64: 60, math.MaxInt: 60} {
		equal(t, defaultRetry.Delay(n), seconds*time.Second)
	}
}

func TestLookups(t *testing.T) {
	c := parse(t, edited(`"*"`, `"555*"`)+"  - {match: '55*', link: metro}")
	equal(t, []*Route{c.Route("5550100"), c.Route("5510100"), c.Route("1")}, []*Route{&c.Routes[0], &c.Routes[1], nil})
	equal(t, []*Account{c.Account("dispatch"), c.Account("x")}, []*Account{&c.Accounts[0], nil})
	equal(t, []*Link{c.Link("metro"), c.Link("x")}, []*Link{&c.Links[0], nil})
}
