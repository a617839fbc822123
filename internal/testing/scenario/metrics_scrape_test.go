package scenario

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// measures waits until a scrape has these lines, and returns it.
func (r adminRig) measures(want ...string) (scrape string) {
	r.t.Helper()
	var missing []string
	defer func() {
		if len(missing) > 0 {
			r.t.Errorf("no %q in:\n%s", missing, strings.Join(regexp.MustCompile("(?m)^pagebridge.*").FindAllString(scrape, -1), "\n"))
		}
	}()
	gt.Eventually(r.t, "the metrics", func() bool {
		scrape = string(r.ask("GET /metrics", "").Body)
		missing = slices.DeleteFunc(slices.Clone(want), func(line string) bool { return strings.Contains(scrape, "\n"+line+"\n") })
		return len(missing) == 0
	})
	return scrape
}

func TestMetricsCountByLinkAndAccountAndAreAllThatAlertsAndDocsName(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.metro.says(wctp.CodeInternalError, wctp.CodeOK, wctp.CodeInvalidRecipient)
	r.settle("retried", "5550100") // a bare address is a deviation
	r.failure(r.metro.pages.Next(t), wctp.CodeTimedOut)
	r.settle("failed", "WAPPUSH=5550101/TYPE=USER@gw")
	r.push(r.page("unrouted", 0, "WAPPUSH=1/TYPE=USER@gw"), pap.CodeAddressError)
	r.As("stranger", "guess").WCTP(wctp.Version13, papRequest("m1", "5550100"))
	r.phones.Misbehave(gt.Unavailable)
	r.send("waiting", "WAPPUSH=9550100/TYPE=USER@gw", "WAPPUSH=9550101/TYPE=USER@gw")
	marked := papRequest("marked", "9550102")
	marked.Payload = wctp.Alphanumeric("🔴 db1, 🔴 db2")
	r.post(marked, wctp.CodeOK)
	r.finds(api.Query{State: api.StateFailed}, "failed 5550101 undeliverable", "retried 5550100 failed late")
	r.pause("metro")

	const metro = `{account="ward",link="metro"}`
	scrape := r.measures(
		`pagebridge_accepted_total`+metro+` 2`,
		`pagebridge_accepted_total{account="ward",link="phones"} 3`,
		`pagebridge_refused_total{account="ward",code="2002",protocol="pap"} 1`,
		`pagebridge_refused_total{account="",code="402",protocol="wctp"} 1`,
		`pagebridge_attempts_total`+metro+` 3`,
		`pagebridge_retries_total`+metro+` 1`,
		`pagebridge_outcomes_total{account="ward",confirmed="false",link="metro",state="delivered"} 1`,
		`pagebridge_outcomes_total{account="ward",confirmed="false",link="metro",state="undeliverable"} 1`,
		`pagebridge_late_failures_total`+metro+` 1`,
		`pagebridge_delivery_seconds_bucket{account="ward",confirmed="false",link="metro",le="60"} 1`,
		`pagebridge_notifications_total{account="ward",channel="callback",result="acknowledged"} 2`,
		`pagebridge_deviations_total{account="ward",kind="address",link=""} 1`,
		`pagebridge_text_changes_total{account="ward",kind="named",link="phones"} 2`,
		`pagebridge_backlog{account="ward",link="phones"} 3`,
		`pagebridge_backlog{account="lab",link="phones"} 0`,
		`pagebridge_oldest_waiting_seconds`+metro+` 0`,
		`pagebridge_link_up{link="metro"} 1`, `pagebridge_link_up{link="phones"} 0`,
		`pagebridge_link_paused{link="metro"} 1`, `pagebridge_link_paused{link="phones"} 0`,
		`pagebridge_leader 1`, `pagebridge_store_up 1`,
	)
	if !regexp.MustCompile(`oldest_waiting_seconds{account="ward",link="phones"} \d{1,2}\.\d*[1-9]`).MatchString(scrape) {
		t.Error("the oldest page on phones has not waited a plausible time")
	}

	name := regexp.MustCompile(`pagebridge_[a-z_]+`)
	r.reload(papSettings{top: "heartbeat: {recipient: 9550199, interval: 1d}"}) // which has metrics of its own
	scrape += string(r.ask("GET /metrics", "").Body)
	for _, path := range []string{"../../../deploy/alerts.yml", "../../../docs/admin.md"} {
		text, err := os.ReadFile(path)
		must.Succeed(t, err)
		named := name.FindAllString(string(text), -1)
		gt.Equal(t, path+" names metrics", len(named) > 0, true)
		for _, metric := range named {
			if !strings.Contains(scrape, "# TYPE "+strings.TrimSuffix(metric, "_bucket")+" ") {
				t.Errorf("%s names %s, which does not exist", path, metric)
			}
		}
	}
	docs, err := os.ReadFile("../../../docs/admin.md")
	must.Succeed(t, err)
	for _, match := range regexp.MustCompile(`# TYPE (pagebridge_\w+)`).FindAllStringSubmatch(scrape, -1) {
		gt.Equal(t, match[1]+" is documented", strings.Contains(string(docs), "`"+match[1]+"`"), true)
	}
}
