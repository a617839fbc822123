package scenario

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
)

// fallbackPair is a route with a fallback, and the carriers at both ends.
type fallbackPair struct {
	faultWard
	first, spare *gt.Carrier
	g            *gt.Gateway
}

func startFallbackPair(t *testing.T, after, spareKeys string) fallbackPair {
	t.Helper()
	p := fallbackPair{faultWard: newFaultWard(t), first: gt.NewCarrier(t, carrier.Options{}), spare: gt.NewCarrier(t, carrier.Options{})}
	yaml := p.config(faultLink("first", p.first.URL, ""), faultLink("spare", p.spare.URL, spareKeys))
	p.g = gt.Start(t, strings.Replace(yaml, "link: first}", "link: first, fallback: spare, fallback_after: "+after+"}", 1))
	return p
}

func TestFallbackMarksWhatTheFirstLinkMayHave(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		handler http.HandlerFunc
		repeat  bool
	}{
		"refused":     {gt.Unavailable, false},
		"no answer":   {dropsTheConnection, true},
		"answer HTML": {answersWithAPortal, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := startFallbackPair(t, "100ms", "")
			tries := watchPeer(p.first.Peer, tc.handler)
			p.push(p.g, p.page("p1", "first1"))

			desc := p.hears("p1 delivered 1000")
			gt.Equal(t, "marked as a possible repeat", strings.Contains(desc, "possible repeat"), tc.repeat)
			gt.Contains(t, "the request to the first link", tries.Next(t), `messageID="`+p.spare.Pages.Next(t).MessageID+`"`)

			p.push(p.g, p.page("p2", "first1"))
			gt.Equal(t, "a page that went straight there is marked", strings.Contains(p.hears("p2 delivered 1000"), "repeat"), false)
			gt.Equal(t, "pages at the fallback", textsTakenBy(p.spare), []string{"p1", "p2"})
		})
	}
}

func TestABacklogMovesToTheFallbackInOrder(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "700ms", "")
	p.first.Misbehave(gt.Unavailable)
	var want []string
	for i := range 12 {
		want = append(want, fmt.Sprint("p", i))
		p.push(p.g, p.page(want[i], "first1"))
	}
	gt.Eventually(t, "every page at the fallback", func() bool { return len(p.spare.Pages.All()) == len(want) })
	gt.Equal(t, "pages at the fallback", textsTakenBy(p.spare), want)
}

func TestABacklogDoesNotOvertakeTheAttemptThatIsUnderWay(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "100ms", "")
	moved, move := context.WithCancel(t.Context())
	tries := watchPeer(p.first.Peer, func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(peekAtBody(r), "first1") {
			<-moved.Done()
		}
		gt.Unavailable(w, r)
	})
	p.push(p.g, p.page("p0", "first1"))
	p.push(p.g, p.page("p1", "first1"))
	gt.Contains(t, "the attempt that hangs", tries.Next(t), "first1")
	p.push(p.g, p.page("other", "first2"))
	p.hears("other delivered 1000")
	move()

	gt.Eventually(t, "every page at the fallback", func() bool { return len(p.spare.Pages.All()) == 3 })
	gt.Equal(t, "pages at the fallback", textsTakenBy(p.spare), []string{"other", "p0", "p1"})
}

func TestFallbackWaitsForItsTime(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "1h", "")
	tries := watchPeer(p.first.Peer, gt.Unavailable)
	p.push(p.g, p.page("p1", "first1"))
	gt.Eventually(t, "an outage that is noticed", func() bool {
		return len(tries.All()) > 10 && strings.Contains(p.g.Log(), "link is down")
	})
	p.first.Behave()
	p.hears("p1 delivered 1000")
	gt.Equal(t, "pages at the fallback", textsTakenBy(p.spare), nil)
}

func TestPagesReturnFromTheFallback(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "100ms", "")
	p.first.Misbehave(gt.Unavailable)
	p.push(p.g, p.page("p0", "first1"))
	p.hears("p0 delivered 1000")

	p.first.Behave()
	sent := 1
	gt.Eventually(t, "the first link to be up", func() bool {
		id := fmt.Sprint("p", sent)
		sent++
		p.push(p.g, p.page(id, "first1"))
		p.hears(id + " delivered 1000")
		return strings.Contains(p.g.Log(), "link is up again")
	})
	p.push(p.g, p.page("last", "first1"))
	gt.Equal(t, "link", p.settled(p.g, "last").Link, "first")
	gt.Equal(t, "pages at both links", len(p.first.Pages.All())+len(p.spare.Pages.All()), sent+1)
}

func TestALinkThatAnswersOnlyProbesKeepsNoPage(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "100ms", "")
	var probes gt.Inbox[bool]
	watchPeer(p.first.Peer, func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(peekAtBody(r), "wctp-VersionQuery") {
			p.first.Normal().ServeHTTP(w, r)
			probes.Add(true)
		} else {
			gt.Unavailable(w, r)
		}
	})
	for _, id := range []string{"p1", "p2", "p3"} {
		p.push(p.g, p.page(id, "first1"))
		p.hears(id + " delivered 1000")
		gt.Eventually(t, "a probe", func() bool { return len(probes.All()) > 0 })
	}
	gt.Equal(t, "pages at the fallback", textsTakenBy(p.spare), []string{"p1", "p2", "p3"})
}

func TestAPageThatTheFallbackCannotCarryWaitsForTheFirstLink(t *testing.T) {
	t.Parallel()
	p := startFallbackPair(t, "100ms", "max_length: 20, overflow: reject")
	p.first.Misbehave(gt.Unavailable)
	const long = "a-text-too-long-for-the-fallback"
	p.push(p.g, p.page(long, "first1"))
	p.push(p.g, p.page("short", "first1"))
	p.hears("short delivered 1000")

	p.first.Behave()
	p.hears(long + " delivered 1000")
	gt.Equal(t, "pages at the first link", textsTakenBy(p.first), []string{long})
}
