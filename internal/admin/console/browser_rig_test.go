//go:build browser

package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

var screenshots = flag.String("screenshots", "", "a `directory` to save pictures of the pages in")

// tab is a page of headless Chromium, which can reach nothing but loopback.
type tab struct {
	t   *testing.T
	ctx context.Context
	log gt.Inbox[string] // script errors, and what the content security policy blocked
}

func newTab(t *testing.T) *tab {
	t.Helper()
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.NoSandbox, // which a container has no means for
		chromedp.Flag("host-resolver-rules", "MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-proxy-server", true),
		chromedp.IgnoreCertErrors, // a test signs its own
	)...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		quit()
		stop()
	})
	b := &tab{t: t, ctx: ctx}
	b.do(chromedp.EmulateViewport(1280, 800))
	b.liveIn("UTC")
	messages := chromedp.Console(ctx)
	go func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			b.log.Add(m.Text)
		}
	}()
	return b
}

// liveIn sets the reader's time zone.
func (b *tab) liveIn(zone string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: zone})
	b.must(err)
}

func (b *tab) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	b.must(chromedp.Do(b.ctx, steps...))
}

// load runs steps that lead to another page, and returns its HTTP status.
func (b *tab) load(steps ...chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	response, err := chromedp.RunResponse(b.ctx, steps...)
	b.must(err)
	return int(response.Status)
}

func (b *tab) open(url string) int {
	b.t.Helper()
	return b.load(chromedp.Navigate(url))
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

// enter types into a field, and presses Enter.
func enter(selector, text string) chromedp.Action[chromedp.Void] {
	return chromedp.SendKeys(chromedp.CSS(selector), text+"\r")
}

func evaluate[T any](b *tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	b.must(err)
	return value
}

// text returns what a reader sees in the elements that match, on one line.
func (b *tab) text(selector string) string {
	b.t.Helper()
	script := fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.innerText).join(" ")`, selector)
	return strings.Join(strings.Fields(evaluate[string](b, script)), " ")
}

// examine wants the page to fit wide and narrow screens, to hold no element that
// a sender wrote, and to have caused no complaint from the browser.
func (b *tab) examine(name string) {
	b.t.Helper()
	for _, screen := range []struct {
		width  int64
		scheme string
	}{{360, "dark"}, {360, "light"}, {920, "light"}, {1280, "dark"}, {1280, "light"}} {
		what := fmt.Sprintf("%s-%d-%s", name, screen.width, screen.scheme)
		b.do(chromedp.EmulateViewport(screen.width, 800))
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: screen.scheme}},
		})
		b.must(err)
		gt.Equal(b.t, "what overflows in "+what, evaluate[string](b,
			`[...document.querySelectorAll("html, .card")].filter(e => e.scrollWidth > e.clientWidth).map(e => e.outerHTML.slice(0, 150)).join()`), "")
		gt.Equal(b.t, "a dark background in "+what,
			evaluate[bool](b, `getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128`), screen.scheme == "dark")
		if *screenshots != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			b.must(err)
			b.must(os.WriteFile(filepath.Join(*screenshots, what+".png"), picture, 0o600))
		}
	}
	gt.Equal(b.t, "senders' elements in "+name, evaluate[int](b, `document.querySelectorAll("main img, main script, [onerror]").length`), 0)
	for _, line := range b.log.All() {
		// The sign-in page has that status, and only HTTPS and loopback honour that header.
		if !strings.Contains(line, "status of 401") && !strings.Contains(line, "Cross-Origin-Opener-Policy header has been ignored") {
			b.t.Errorf("by %s, the browser said: %s", name, line)
		}
	}
}
