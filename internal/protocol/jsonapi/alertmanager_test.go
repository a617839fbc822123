package jsonapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func alert(status, name, summary string) string {
	return fmt.Sprintf(`{"status": %q, "labels": {"alertname": %q}, "annotations": {"summary": %q}, "startsAt": "2027-03-09T14:05:00Z"}`, status, name, summary)
}

func group(status string, alerts ...string) string {
	return fmt.Sprintf(`{"version": "4", "status": %q, "externalURL": "http://one", "alerts": [%s]}`, status, strings.Join(alerts, ","))
}

func TestAlertGroupBecomesOneShortPage(t *testing.T) {
	t.Parallel()
	r := start(t)
	for body, want := range map[string]string{
		group("firing", alert("firing", "FridgeWarm", "Fridge 2 is\n at 9 C")):                                                                    "FIRING FridgeWarm: Fridge 2 is at 9 C",
		group("resolved", alert("resolved", "FridgeWarm", "")):                                                                                    "RESOLVED FridgeWarm",
		group("firing", alert("firing", "A", "a"), alert("resolved", "B", "b"), alert("firing", "C", "c")):                                        "FIRING (2) A, C: a; c",
		group("firing", alert("firing", "A", "same"), alert("firing", "A", "same")):                                                               "FIRING (2) A: same",
		group("firing", alert("firing", "A", strings.Repeat("word ", 28)+"12345678 mg")):                                                          "FIRING A: " + strings.Repeat("word ", 27) + "word...",
		`{"status": "firing", "truncatedAlerts": 4, "commonLabels": {"alertname": "A"}, "commonAnnotations": {"summary": "all"}, "alerts": [{}]}`: "FIRING (5) A: all",
	} {
		r.call(http.StatusAccepted, "ward POST /v1/alertmanager?to=5550100", body)
		gt.Equal(t, "the page", r.metro.Pages.Next(t).Text, want)
	}
	sent := r.call(http.StatusAccepted, "ward POST /v1/alertmanager?to=+15550100,777&to=778&priority=high", group("firing", alert("firing", "A", "")))
	gt.Equal(t, "recipients", len(sent.Recipients), 3)
	page := r.metro.Pages.Next(t)
	gt.Equal(t, "the number", page.Recipient, "+15550100")
	gt.Equal(t, "priority", page.Control.Priority, wctp.PriorityHigh)
}

func TestRetryOfANotificationIsOnePageAndALaterRepeatIsAnother(t *testing.T) {
	t.Parallel()
	r := start(t)
	body := group("firing", alert("firing", "A", "a"))
	post := func(query, body string) string {
		return r.call(http.StatusAccepted, "ward POST /v1/alertmanager?"+query, body).ID
	}
	first := post("to=5550100", body)
	gt.Equal(t, "a retry", post("to=5550100", body), first)
	gt.Equal(t, "from another node", post("to=5550100", strings.Replace(body, "//one", "//two", 1)), first)
	post("to=5550101", body)
	post("to=5550100", strings.Replace(body, "14:05", "14:06", 1)) // it has fired anew
	r.paged("FIRING A: a", "FIRING A: a", "FIRING A: a")

	began := time.Now()
	first = post("to=7770100&retry_window=1s", body)
	gt.Eventually(t, "a repeat to be a new page", func() bool { return post("to=7770100&retry_window=1s", body) != first })
	if took := time.Since(began); took < time.Second {
		t.Errorf("a retry after %s was a new page", took)
	}
}

func TestAlertThatMakesNoPageIsAProblem(t *testing.T) {
	t.Parallel()
	r := start(t)
	body := group("firing", alert("firing", "A", "a"))
	for _, tt := range []struct{ query, body, want string }{
		{"", body, "?to=5550100"},
		{"to=", body, "empty recipient"},
		{"to=5550100&prio=high", body, `no parameter "prio"`},
		{"to=5550100&priority=high&priority=low", body, "twice"},
		{"to=5550100;5550101", body, "semicolon"},
		{"to=5550100&retry_window=1h", body, "from 1s to 10m"},
		{"to=5550100", `{"to": ["5550100"], "text": "Bed 4"}`, "firing or resolved"},
		{"to=5550100", group("firing"), "no alert"},
		{"to=5550100", `{"status": "firing", "alerts": {}}`, `"alerts", a list is expected`},
	} {
		gt.Contains(t, "the problem", r.call(http.StatusBadRequest, "ward POST /v1/alertmanager?"+tt.query, tt.body).Detail, tt.want)
	}
	r.call(http.StatusUnauthorized, "stranger POST /v1/alertmanager?to=5550100", body)
	r.call(http.StatusAccepted, "slow POST /v1/alertmanager?to=7770100", body)
	r.call(http.StatusServiceUnavailable, "slow POST /v1/alertmanager?to=7770100", body)
	r.paged()
}
