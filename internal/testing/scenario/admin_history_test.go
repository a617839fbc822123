package scenario

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// sweep does what retention would, a day from now.
func (r adminRig) sweep() {
	r.t.Helper()
	removed, err := r.Store().Sweep(r.t.Context(), time.Now().AddDate(0, 0, 1))
	must.Succeed(r.t, err)
	gt.Equal(r.t, "retention removed something", removed > 0, true)
}

// historyHolds reports whether a text is anywhere in the files of a history.
func historyHolds(t *testing.T, dir, text string) bool {
	t.Helper()
	files, err := os.ReadDir(dir)
	must.Succeed(t, err)
	for _, f := range files {
		data, err := os.ReadFile(filepath.Join(dir, f.Name()))
		must.Succeed(t, err)
		if bytes.Contains(data, []byte(text)) {
			return true
		}
	}
	return false
}

func TestHistoryKeepsTimelinesBeyondRetentionAndTextOnlyOnRequest(t *testing.T) {
	t.Parallel()
	for _, keepText := range []bool{false, true} {
		dir := t.TempDir()
		settings := func(keepText, showText bool) papSettings {
			return papSettings{top: fmt.Sprintf("history: 400d\nhistory_dir: %q\nhistory_text: %t\nshow_text: %t", dir, keepText, showText)}
		}
		r := newAdminRig(t, papSettings{top: fmt.Sprintf("history_dir: %q", dir)})
		r.metro.says(wctp.CodeServiceUnavailable, wctp.CodeInvalidRecipient)
		push := r.page("p1", 0, "5550100", "1234")
		push.Content.Body = []byte("Bed 4 is septic")
		r.push(push, pap.CodeAccepted)
		r.results("p1")
		id, ticket := string(r.PushID("ward", "p1")), r.metro.pages.Next(t).Control.MessageID
		want := r.message(id).Timelines
		const sent, unrouted = "p1 5550100 undeliverable", "p1 1234 undeliverable"

		r.Restart(r.yaml(withAdmin(settings(keepText, false)))) // what the log holds by now is archived too
		r.finds(api.Query{}, sent, unrouted)
		r.sweep()
		r.Restart("")
		for _, q := range []api.Query{{}, {ID: "p1"}, {ID: id}, {State: api.StateFailed, Account: "ward"}} {
			r.finds(q, sent, unrouted)
		}
		r.finds(api.Query{ID: ticket}, sent)
		archived := r.message(id)
		want[0].CanRetry, want[1].CanRetry = false, false
		gt.Equal(t, "the timelines", archived.Timelines, want)
		gt.Equal(t, "archived, and without text", archived.Archived && archived.Content == nil, true)
		r.prints("past its retention", 1, "retry", id)

		r.reload(settings(keepText, true))
		gt.Equal(t, "the text is shown", strings.Contains(string(r.ask("GET /messages/"+id, "").Body), "septic"), keepText)
		gt.Equal(t, "the text is on disk", historyHolds(t, dir, "septic") || historyHolds(t, dir, "Said the carrier"), keepText)

		r.Restart(r.yaml(withAdmin(settings(false, true))))
		r.finds(api.Query{ID: id}, sent, unrouted)
		r.Stop()
		gt.Equal(t, "the text is on disk without history_text", historyHolds(t, dir, "septic"), false)
	}
}

func TestWithoutHistoryNothingOutlivesRetention(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := newAdminRig(t, papSettings{top: fmt.Sprintf("retention: 1ms\nhistory_dir: %q", dir)})
	r.pause("phones")
	r.send("open", "9550100")
	r.push(r.page("refused", 0, "1234987"), pap.CodeAddressError)
	id := r.send("done", "5550987")
	gt.Eventually(t, "retention", func() bool { return r.ask("GET /api/v1/messages/"+id, "").Status == http.StatusNotFound })
	r.finds(api.Query{}, "open 9550100 pending")
	r.refused(api.Query{})
	gt.Eventually(t, "the history to forget", func() bool {
		report, err := r.api().Report(t.Context(), api.Query{Link: "metro"})
		must.Succeed(t, err)
		return len(report.Rows) == 0
	})
	r.Stop()
	gt.Equal(t, "on disk", []bool{historyHolds(t, dir, "9550100"), historyHolds(t, dir, "5550987")}, []bool{true, false})
}

func TestADamagedHistoryIsMadeAnewAndSaysWhatItLacks(t *testing.T) {
	t.Parallel()
	const page = 4096 // of SQLite
	for name, from := range map[string]int{"its header": 0, "its tables": 3 * page} {
		dir := t.TempDir()
		r := newAdminRig(t, papSettings{top: fmt.Sprintf("history: 400d\nhistory_dir: %q", dir)})
		r.settle("p1", "5550100")
		r.push(r.page("p2", 0, "1234"), pap.CodeAddressError)
		r.Stop()
		path := filepath.Join(dir, history.File)
		data, err := os.ReadFile(path)
		must.Succeed(t, err)
		copy(data[from:], bytes.Repeat([]byte("junk"), len(data)))
		must.Succeed(t, os.WriteFile(path, data, 0o600))

		r.Restart("")
		r.settle("p3", "5550100")
		gt.Contains(t, "what a search lacks with "+name+" damaged", r.finds(api.Query{}, "p3 5550100 unconfirmed", "p1 5550100 unconfirmed").Lacks, "found damaged")
		gt.Equal(t, "what a search of the last hour lacks", r.refused(api.Query{Since: "1h"}, "ward p2 [1234] 2002").Lacks, "")
	}
}

func TestPagingGoesOnWithoutAHistory(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "history")
	must.Succeed(t, os.WriteFile(dir, nil, 0o600)) // a file is in the directory's place
	r := newAdminRig(t, papSettings{top: fmt.Sprintf("history_dir: %q", dir)})
	r.settle("p1", "5550100")
	gt.Eventually(t, "the complaint", func() bool { return strings.Contains(r.Log(), "the history is not being written") })
	gt.Contains(t, "the log", r.Log(), "the history directory "+dir+" cannot be written")
	r.measures("pagebridge_history_up 0")
	r.prints("5550100 metro unconfirmed The history cannot be read", 0, "messages", "p1")
	r.prints("nothing was done, since the search would miss some", 1, "cancel", "--link", "metro", "--yes")

	must.Succeed(t, os.Remove(dir))
	r.finds(api.Query{Recipient: "555*"}, "p1 5550100 unconfirmed")
}
