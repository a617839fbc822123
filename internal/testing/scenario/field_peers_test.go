package scenario

import (
	"bytes"
	"compress/gzip"
	"crypto/tls"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// fieldRewrite has every answer of a peer pass through edit.
func fieldRewrite(peer *gt.Peer, edit func(http.Header, []byte) []byte) {
	peer.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		peer.Normal().ServeHTTP(answer, r)
		maps.Copy(w.Header(), answer.Header())
		w.Header().Del("Content-Length")
		body := edit(w.Header(), answer.Body.Bytes())
		w.WriteHeader(answer.Code)
		_, _ = w.Write(body)
	})
}

// peers returns the rig's links, its callback and its webhook.
func (r webhookRig) peers() []*gt.Peer {
	return []*gt.Peer{r.metro.Peer, r.phones.Peer, r.app.Peer, r.hook.Peer}
}

// reachesEveryPeer sends a page over each link, and waits until the callback has
// acknowledged a notice in each protocol, and the webhook its own.
func (r webhookRig) reachesEveryPeer(id string) {
	t := r.t
	t.Helper()
	r.push(r.page(id, 0, "9550100"), pap.CodeAccepted)
	r.taken(id)
	r.report(r.phones.pushes.Next(t), pap.StateDelivered, pap.CodeOK, pap.DeliveryUnconfirmed)
	r.ends(id, "delivered 1000 unconfirmed")
	request := papRequest(id, "5550100")
	whenQueued(request)
	r.post(request, wctp.CodeOK)
	ticket, _ := r.Store().Redeem(r.metro.pages.Next(t).Control.MessageID)
	r.Await(ticket.Message, func(d *bus.Delivery) bool { return d.Queued && len(d.Due) == 0 })
}

func TestFieldAnswersInLatin1OrGzipAreUnderstood(t *testing.T) {
	t.Parallel()
	words := regexp.MustCompile(`(successCode="200"|code="100[01]")(?: (?:successText|desc)="[^"]*")?`)
	for name, edit := range map[string]func(http.Header, []byte) []byte{
		"Latin-1": func(_ http.Header, body []byte) []byte {
			attribute := " desc"
			if bytes.Contains(body, []byte("wctp-")) {
				attribute = " successText"
			}
			return words.ReplaceAll(body, []byte("$1"+attribute+"=\"accept\xe9\""))
		},
		"gzip": func(header http.Header, body []byte) []byte {
			header.Set("Content-Encoding", "gzip")
			var out bytes.Buffer
			w := gzip.NewWriter(&out)
			_, _ = w.Write(body) // a buffer does not fail
			_ = w.Close()
			return out.Bytes()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newWebhookRig(t, "")
			var edited atomic.Int64
			for _, peer := range r.peers() {
				fieldRewrite(peer, func(header http.Header, body []byte) []byte {
					out := edit(header, body)
					if !bytes.Equal(out, body) {
						edited.Add(1)
					}
					return out
				})
			}
			r.reachesEveryPeer("m1")
			gt.Equal(t, "pages, pushes and notices", []int{len(r.metro.pages.All()), len(r.phones.pushes.All()), len(r.app.Posts.All())}, []int{1, 1, 2})
			gt.Equal(t, "all their answers were odd", edited.Load() >= 4, true)
		})
	}
}

func TestFieldBrokenItemOfABatchHoldsUpNothing(t *testing.T) {
	t.Parallel()
	for mode, logged := range map[string]string{"poll": "refused a polled message", "transient": "skipped an unreadable item"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: mode == "poll"}, metro: "mode: " + mode})
			fieldRewrite(r.metro.Peer, func(_ http.Header, body []byte) []byte {
				return bytes.ReplaceAll(body, []byte(`<wctp-Notification type="QUEUED"/>`), []byte("<![CDATA[\x00]]><b>"))
			})
			r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Call 4410", whenQueued, whenDelivered))
			r.hears("m1 QUEUED", "m1 DELIVERED")
			gt.Contains(t, "the log", r.Log(), logged)
		})
	}
}

func TestFieldDeviceMessageWithAStrayByteIsPassedOn(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	message := wctpPage(wctp.Originator{SenderID: "5550100"}, "d1", "desk@clinic.example", "TEXT")
	r.answered(wctp.CodeOK, r.As("metro", "inbound").RawWCTP(fieldWCTP(t, message, "TEXT", "took 1\xbd2")))
	got := wctpWords(gt.Is[*wctp.SubmitRequest](t, r.host.WCTP(t).Operation).Payload)
	gt.Equal(t, "the text", strings.ReplaceAll(got, "\ufffd", "?"), "took 1?2")
}

func TestFieldLegacyCiphersAreAllowedOnlyWhereTheyAreSet(t *testing.T) {
	t.Parallel()
	cert := certtest.NewRSA(t)
	certFile, keyFile := cert.Files(t)
	old := &tls.Config{
		Certificates: cert.Pairs, RootCAs: cert.Pool, MaxVersion: tls.VersionTLS12,
		CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_CBC_SHA}, //nolint:gosec // Such peers are what is tested.
	}
	const advice = "tls.legacy_ciphers: true"

	t.Run("towards peers", func(t *testing.T) {
		t.Parallel()
		r := newWebhookRig(t, "")
		for _, peer := range r.peers() {
			server := httptest.NewUnstartedServer(peer.Normal())
			server.TLS, server.Config.ErrorLog = old.Clone(), slog.NewLogLogger(slog.DiscardHandler, slog.LevelWarn)
			server.StartTLS()
			t.Cleanup(server.Close)
			peer.URL = server.URL
		}
		allow := func(metro, phones, ward bool) {
			settings := func(legacy bool) string { return fmt.Sprintf("tls: {ca: %q, legacy_ciphers: %t}", certFile, legacy) }
			hook := fmt.Sprintf(", webhook: {url: %q, secret: %q}", r.hook.URL, webhookSecret)
			r.Reload(r.yaml(papSettings{metro: settings(metro), phones: settings(phones), ward: settings(ward) + hook}))
		}
		allow(true, true, true)
		r.reachesEveryPeer("m1")

		allow(true, false, false)
		r.push(r.page("m2", 0, "5550100", "9550100"), pap.CodeAccepted)
		ds := r.Await(r.PushID("ward", "m2"), func(d *bus.Delivery) bool { return d.Peer != nil })
		gt.Equal(t, "taken by each link", []bool{ds[0].Queued, ds[1].Queued}, []bool{true, false})
		gt.Contains(t, "the link's error", ds[1].Peer.Text, advice)
		gt.Eventually(t, "the callback's error", func() bool {
			return regexp.MustCompile(`(?m)^.*(callback|notif).*` + advice).MatchString(r.Log())
		})
	})

	t.Run("on the listener", func(t *testing.T) {
		t.Parallel()
		settings := func(legacy bool) papSettings {
			return papSettings{top: fmt.Sprintf("tls: {cert: %q, key: %q, legacy_ciphers: %t}", certFile, keyFile, legacy)}
		}
		r := newPAPRig(t, settings(false))
		client := wctp.Client{URL: r.URL() + "/wctp", HTTP: &http.Client{Transport: &http.Transport{TLSClientConfig: old.Clone(), DisableKeepAlives: true}}}
		query := &wctp.Document{Operation: &wctp.VersionQuery{Inquirer: "old"}}
		if _, err := client.Do(t.Context(), query); err == nil {
			t.Error("an old suite was allowed unasked")
		}
		gt.Eventually(t, "the advice in the log", func() bool { return strings.Contains(r.Log(), advice) })
		r.Reload(r.yaml(settings(true)))
		_, err := client.Do(t.Context(), query)
		must.Succeed(t, err)
	})
}
