package rest

import (
	"context"
	"encoding/csv"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// pageTime is how long a reader may take over one page of a list in CSV.
const pageTime = time.Minute

// sheet says how a list is written as CSV.
type sheet[T any] struct {
	header string
	// rows returns the rows of a page, the cursor of the next, and what it lacks.
	rows func(page *T, zone *time.Location) ([][]string, string, api.Coverage)
}

// stream writes every page of a list. It returns an error only if it has written nothing.
func (s sheet[T]) stream(ctx context.Context, w http.ResponseWriter, name string, q api.Query, find func(context.Context, api.Query) (*T, error)) error {
	zone, err := q.Location()
	if err != nil {
		return err
	}
	period, err := q.Period(time.Now().In(zone))
	if err != nil {
		return err
	}
	q = q.Within(period)
	q.Limit = api.MaxLimit
	page, err := find(ctx, q)
	if err != nil {
		return err
	}
	rows, next, first := s.rows(page, zone)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`.csv"`)
	if first.Lacks != "" {
		w.Header().Set(api.LacksHeader, first.Lacks)
	}

	out := csv.NewWriter(w)
	out.UseCRLF = true // RFC 4180
	for rows = append([][]string{strings.Split(s.header, ",")}, rows...); ; {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(pageTime)) // or else the server's own holds
		if err = out.WriteAll(defuse(rows)); err == nil && next == "" {
			return nil
		}
		if q.Cursor = next; err == nil {
			page, err = find(ctx, q)
		}
		var coverage api.Coverage
		if err == nil {
			rows, next, coverage = s.rows(page, zone)
		}
		if err != nil || coverage.Incomplete && !first.Incomplete {
			panic(http.ErrAbortHandler)
		}
	}
}

// formula matches what a spreadsheet would compute. Some split a line at
// semicolons or tabs, whatever its quotes, so a cell may begin after those too.
var formula = regexp.MustCompile(`(^|[;\t\r\n])([\s\p{Z}\p{C}"]*[-=+@＝＋－＠])`)

// defuse puts an apostrophe before every formula, which makes it text.
func defuse(rows [][]string) [][]string {
	for _, row := range rows {
		for i, cell := range row {
			if strings.IndexAny(cell, "\t\r") == 0 {
				cell = "'" + cell
			}
			row[i] = formula.ReplaceAllString(cell, "$1'$2")
		}
	}
	return rows
}

func timeCell(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return ""
	}
	return t.In(zone).Format("2006-01-02T15:04:05.000Z07:00")
}

func secondsCell(seconds *float64) string {
	if seconds == nil {
		return ""
	}
	return strconv.FormatFloat(*seconds, 'f', 3, 64)
}

var deliverySheet = sheet[api.Page]{
	"accepted,message,recipient,to,account,protocol,reference,link,state,confirmed,read,answered,failed_late,attempts,ended,pap_code,wctp_code,summary,waiting",
	func(page *api.Page, zone *time.Location) (rows [][]string, _ string, _ api.Coverage) {
		for _, d := range page.Deliveries {
			var papCode, wctpCode string
			if o := d.Outcome; o != nil {
				papCode, wctpCode = strconv.Itoa(o.PAPCode), strconv.Itoa(o.WCTPCode)
			}
			rows = append(rows, []string{
				timeCell(d.Accepted, zone), string(d.Message), strconv.Itoa(d.Recipient), d.To, d.Account, string(d.Protocol), d.Reference, d.Link,
				string(d.State), strconv.FormatBool(d.Confirmed), strconv.FormatBool(d.Read), strconv.FormatBool(d.Answered), strconv.FormatBool(d.FailedLate),
				strconv.Itoa(d.Attempts), timeCell(d.Ended, zone), papCode, wctpCode, d.Summary, d.Waiting,
			})
		}
		return rows, page.Next, page.Coverage
	},
}

var refusalSheet = sheet[api.Refusals]{
	"time,account,source,protocol,reference,sender,recipients,more_recipients,code,cause",
	func(page *api.Refusals, zone *time.Location) (rows [][]string, _ string, _ api.Coverage) {
		for _, r := range page.Refusals {
			rows = append(rows, []string{
				timeCell(r.Time, zone), r.Account, r.Source, string(r.Protocol), r.Reference, r.Sender,
				strings.Join(r.Recipients, " "), strconv.Itoa(r.MoreRecipients), strconv.Itoa(r.Code), r.Cause,
			})
		}
		return rows, page.Next, page.Coverage
	},
}

var auditSheet = sheet[api.Audit]{
	"time,operator,source,action,message,link,search,result,reason",
	func(page *api.Audit, zone *time.Location) (rows [][]string, _ string, _ api.Coverage) {
		for _, a := range page.Actions {
			rows = append(rows, []string{
				timeCell(a.Time, zone), a.Operator, a.Source, string(a.Action), string(a.Message), a.Link, a.Search, a.Result, a.Reason,
			})
		}
		return rows, page.Next, page.Coverage
	},
}

var reportSheet = sheet[api.Report]{
	"day,name,total,confirmed,unconfirmed,failed,cancelled,pending,median_seconds,p95_seconds",
	func(report *api.Report, _ *time.Location) (rows [][]string, _ string, _ api.Coverage) {
		for _, r := range report.Rows {
			rows = append(rows, []string{
				r.Day, r.Name, strconv.Itoa(r.Total), strconv.Itoa(r.Confirmed), strconv.Itoa(r.Unconfirmed), strconv.Itoa(r.Failed),
				strconv.Itoa(r.Cancelled), strconv.Itoa(r.Pending), secondsCell(r.MedianSeconds), secondsCell(r.P95Seconds),
			})
		}
		return rows, "", report.Coverage
	},
}
