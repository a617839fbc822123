package service

import (
	"cmp"
	"context"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
)

// reportDays is how far back a report goes unless it is told.
const reportDays = 30

// Report sums up the deliveries of each day, by link unless the query says by account.
func (svc *Service) Report(ctx context.Context, q api.Query) (*api.Report, error) {
	zone, err := q.Location()
	if err != nil {
		return nil, err
	}
	now := time.Now().In(zone)
	p, err := q.Period(now)
	if err != nil {
		return nil, err
	}
	if p.Until.IsZero() {
		p.Until = now
	}
	if p.Since.IsZero() {
		year, month, day := p.Until.In(zone).Date()
		p.Since = time.Date(year, month, day-reportDays+1, 0, 0, 0, 0, zone)
	}
	report := &api.Report{By: cmp.Or(q.By, api.ByLink), Zone: zone.String(), Since: p.Since.UTC(), Until: p.Until.UTC()}
	report.Rows, report.Coverage = svc.History.Report(ctx, history.Query{Account: q.Account, Link: q.Link, Period: p}, report.By, zone)
	return report, nil
}
