package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
)

const (
	// leastDays keeps the bar of a single day from filling the chart.
	leastDays = 14
	// dayLabels is about as many as fit a narrow screen.
	dayLabels = 5
)

var reportPage = newPage[report]("report", "report")

type report struct {
	list[api.Report]
	By    menu
	Chart chart
}

func (c *console) report(w http.ResponseWriter, r *http.Request) error {
	l, err := newList(c, r, api.ReportParameters, c.service.Report)
	if err != nil {
		return err
	}
	page := report{list: l, By: menu{Name: "by", Label: "By", Chosen: l.Page.By, Values: []string{api.ByLink, api.ByAccount}}}
	if rows := l.Page.Rows; len(rows) > 0 {
		page.Chart = draw(days(rows), 0.5)
		slices.SortStableFunc(rows, func(a, b api.ReportRow) int { return date(b).Compare(date(a)) })
	}
	reportPage.render(w, r, http.StatusOK, "Report", page)
	return nil
}

func date(row api.ReportRow) time.Time {
	day, _ := time.Parse(time.DateOnly, row.Day) // the history wrote it
	return day
}

// days returns a column for each day from the first row's to the last's.
func days(rows []api.ReportRow) []column {
	const day = 24 * time.Hour
	last := date(rows[len(rows)-1])
	columns := make([]column, max(leastDays, last.Sub(date(rows[0]))/day+1))
	for _, row := range rows {
		t := &columns[len(columns)-1-int(last.Sub(date(row))/day)].Tally
		t[history.Confirmed] += row.Confirmed
		t[history.Unconfirmed] += row.Unconfirmed
		t[history.Failed] += row.Failed
		t[history.Cancelled] += row.Cancelled
		t[history.Pending] += row.Pending
	}
	for i := range columns {
		before := len(columns) - 1 - i
		at := last.AddDate(0, 0, -before)
		if columns[i].title = at.Format(time.DateOnly); before%(len(columns)/dayLabels+1) == 0 {
			columns[i].label = at.Format("2 Jan")
		}
	}
	return columns
}
