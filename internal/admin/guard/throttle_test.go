package guard

import (
	"fmt"
	"net/netip"
	"testing"
	"time"
)

func TestWrongTokensAreSlowedDownAndRightOnesDoNotStandOut(t *testing.T) {
	var limit throttle
	now := time.Unix(1_800_000_000, 0)
	attempt := func(source string, right bool) string {
		return fmt.Sprint(limit.attempt(netip.MustParseAddr(source), right, now))
	}
	want := func(what, got, want string) {
		t.Helper()
		if got != want {
			t.Errorf("%s: got %s, want %s", what, got, want)
		}
	}
	for range 5 {
		want("a slip", attempt("2001:db8::1", false), "0s true")
	}
	want("the sixth", attempt("2001:db8::1", false), "250ms true")
	want("a right one, from the same network", attempt("2001:db8::2", true), "500ms true")
	want("a right one, from elsewhere", attempt("192.0.2.1", true), "0s true")
	for range 100 {
		attempt("2001:db8::1", false)
	}
	want("a right one amid a flood", attempt("2001:db8::1", true), "0s false")
	now = now.Add(5 * time.Second)
	want("a right one soon after it", attempt("2001:db8::1", true), "0s true")
}
