package scenario

import (
	"fmt"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// pushContent submits content for a pager, and wants a given code.
func (r *papRig) pushContent(id, contentType, body string, want pap.Code) (desc string) {
	r.t.Helper()
	push := r.page(id, pap.DeliveryPreferConfirmed, "5550100")
	push.Content = pap.Entity{ContentType: contentType, Body: []byte(body)}
	return r.push(push, want).Desc
}

func TestTextOfEachContentTypeReachesThePager(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for i, tt := range []struct{ contentType, body, want string }{
		{"text/plain", " K < 3 & Na > 150 ]]> \r\n", "K < 3 & Na > 150 ]]>"},
		{"text/plain", "José: 5 µg, 1½ tabs, 10³, ≥5, −9, 38.5℃", "Jose: 5 ug, 1 1/2 tabs, 10^3, >=5, -9, 38.5 deg C"},
		{"text/plain; charset=windows-1252", "\x805", "EUR 5"},
		{"text/plain; charset=utf-16", "\xff\xfe5\x00 \x00\xb5\x00g\x00", "5 ug"},
		{"text/vnd.wap.si", `<si><indication href="http://lab.example/7">K 6.1</indication></si>`, "K 6.1 http://lab.example/7"},
		{"text/vnd.wap.sl", `<sl href="http://lab.example/7"/>`, "http://lab.example/7"},
		{"text/vnd.wap.wml", `<wml><card><p>Bed 4<br/>5 mg</p></card></wml>`, "Bed 4\n5 mg"},
		{"application/xml", `<si><indication>K 6.1</indication></si>`, "K 6.1"},
		{"text/html", `<style>p{color:red}</style><script>go()</script><table><tr><td>4<td>10<sup>3</sup></table>`, "4 | 10^3"},
		{"multipart/alternative; boundary=b", "--b\r\n\r\nplain\r\n--b\r\nContent-Type: text/html\r\n\r\n<b>rich</b>\r\n--b--\r\n", "rich"},
		{"multipart/mixed; boundary=b", "--b\r\n\r\n4\r\n--b\r\n\r\n5\r\n--b--\r\n", "4\n5"},
	} {
		r.pushContent(fmt.Sprint("p", i), tt.contentType, tt.body, pap.CodeAccepted)
		gt.Equal(t, tt.contentType, r.metro.pages.Next(t).Payload, wctp.Payload(wctp.Alphanumeric(tt.want)))
	}
	gt.Contains(t, "desc", r.pushContent("tone", "text/plain", "", pap.CodeAccepted), "the content is empty")
	gt.Equal(t, "for a tone-only pager", r.metro.pages.Next(t).Payload, wctp.Payload(wctp.Alphanumeric("")))
	r.pushContent("binary", "application/vnd.wap.sic", "\x02\x05\x00\xff", pap.CodeAccepted)
	gt.Equal(t, "binary", r.metro.pages.Next(t).Payload, wctp.Payload(&wctp.TransparentData{Data: []byte("\x02\x05\x00\xff")}))
}

func TestTextWithoutAFaithfulFormIsRefused(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "binary: false, unsupported: refuse"})
	for _, tt := range []struct{ contentType, body, cause string }{
		{"text/plain", "give 2·5 mg", "U+00B7"},
		{"text/plain", "Привет", "U+041F"},
		{"text/plain; charset=utf-8", "5 \xb5g", "UTF-8"},
		{"text/html", "<script>go()</script>", "no text"},
		{"text/vnd.wap.si", `<si><indication si-id="7" action="delete"/></si>`, "delete"},
	} {
		gt.Contains(t, "desc", r.pushContent("p1", tt.contentType, tt.body, pap.CodeTransformationFailure), tt.cause)
	}
	r.pushContent("p1", "image/png", "\x89PNG", pap.CodeCapabilitiesNotSupported)
	request := papRequest("m1", "5550100")
	request.Payload = &wctp.TransparentData{Data: []byte{1}}
	r.post(request, 430)
	request.Payload = wctp.Alphanumeric("Привет")
	gt.Contains(t, "cause", r.post(request, 400).Body, "U+041F")

	r.Reload(r.yaml(papSettings{metro: "utf8: true"}))
	r.pushContent("p1", "text/plain", "Привет, 5 µg", pap.CodeAccepted)
	r.metro.pages.Next(t)
	gt.Equal(t, "pages", r.metro.texts(), []string{"Привет, 5 µg"})
}

func TestTextThatIsSplitHasOneOutcome(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "max_length: 22"})
	const text = "give morphine 10 mg at once, then call ward"
	parts := []string{"(1/3) give morphine", "(2/3) 10 mg at once,", "(3/3) then call ward"}
	send := func(id string, attempts int) (pages []*wctp.SubmitRequest) {
		r.pushContent(id, "text/plain", text, pap.CodeAccepted)
		for range attempts {
			pages = append(pages, r.metro.pages.Next(t))
		}
		return pages
	}

	r.metro.says(200, 431)
	pages := send("whole", 4)
	gt.Equal(t, "pages", r.metro.texts(), []string{parts[0], parts[1], parts[1], parts[2]})
	r.receipt(pages[3], wctp.NotificationDelivered)
	r.receipt(pages[0], wctp.NotificationDelivered)
	r.receipt(pages[0], wctp.NotificationDelivered)
	gt.Equal(t, "with one part unconfirmed", r.status("whole"), []string{"[5550100] pending 1001"})
	r.receipt(pages[1], wctp.NotificationDelivered)
	r.ends("whole", "delivered 1000 confirmed")

	pages = send("holed", 3)
	r.receipt(pages[0], wctp.NotificationDelivered)
	r.failure(pages[1], 500)
	r.receipt(pages[2], wctp.NotificationDelivered)
	r.ends("holed", "timeout 4000")

	r.metro.says(200, 403)
	send("refused", 2)
	r.ends("refused", "undeliverable 2002")
	gt.Equal(t, "pages, with none after the refusal", len(r.metro.pages.All()), 9)
}

func TestTextIsCutOnlyWhereLinkAndSenderAllow(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "max_length: 14, overflow: truncate, receipts: false"})
	const text = "give 100 mg at once"
	gt.Contains(t, "answer", r.pushContent("p1", "text/plain", text, pap.CodeAccepted), "cut short")
	gt.Contains(t, "result", r.ends("p1", "delivered 1000 unconfirmed"), "cut short")
	gt.Equal(t, "truncation forbidden", r.metro.pages.Next(t).Control.NoTruncation, false)
	r.pushContent("p2", "text/plain", strings.Repeat("1", 15), pap.CodeCapabilitiesNotSupported) // only the mark would be left

	request := papRequest("m1", "5550100")
	request.Payload = wctp.Alphanumeric(text)
	r.post(request, 211)
	r.metro.pages.Next(t)
	request.Control.NoTruncation = true
	r.post(request, 411)

	r.Reload(r.yaml(papSettings{metro: "max_length: 14, overflow: reject"}))
	request.Control.NoTruncation = false
	r.post(request, 411)
	r.pushContent("p3", "text/plain", text, pap.CodeCapabilitiesNotSupported)
	gt.Equal(t, "pages", r.metro.texts(), []string{"give 100 mg...", "give 100 mg..."})
}
