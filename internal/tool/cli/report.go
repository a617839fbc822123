package cli

import (
	"cmp"
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Count outcomes and times to delivery, by day",
		Long: `Count the outcomes of each day, by link or by account, with the median and the 95th
percentile of the time to delivery. It covers 30 days unless it is told otherwise.

` + aboutTimes,
		Example: "  bridge report\n  bridge report --by account --since 2026-01-01 --csv > report.csv",
		Args:    cobra.NoArgs,
	}
	query, output := filters(cmd, api.ReportParameters), printer(cmd, listReport)
	by := cmd.Flags().String("by", api.ByLink, "give each day a line for each `KIND`: link or account")
	zone := cmd.Flags().String("tz", "", "count the days of this `ZONE`, such as Europe/Berlin (default this machine's)")
	asCSV := cmd.Flags().Bool("csv", false, "print CSV")
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	operate(cmd, func(ctx context.Context, client *api.Client, _ []string) error {
		q, err := query()
		if q.By, q.Zone = *by, cmp.Or(*zone, localZone()); err != nil {
			return err
		}
		if *asCSV {
			return export(cmd, client, "report", q)
		}
		report, err := client.Report(ctx, q)
		if err != nil {
			return err
		}
		defer sayLacks(cmd, report.Lacks)
		return output(report)
	})
	return cmd
}

func listReport(t *table, report *api.Report) {
	name := map[string]string{api.ByLink: "LINK", api.ByAccount: "ACCOUNT"}[report.By]
	t.row("DAY("+report.Zone+")", name, "TOTAL", "DELIVERED", "UNCONFIRMED", "FAILED", "CANCELLED", "PENDING", "MEDIAN", "95%")
	for _, r := range report.Rows {
		t.row(r.Day, cmp.Or(r.Name, "-"), strconv.Itoa(r.Total), strconv.Itoa(r.Confirmed), strconv.Itoa(r.Unconfirmed), strconv.Itoa(r.Failed),
			strconv.Itoa(r.Cancelled), strconv.Itoa(r.Pending), cmp.Or(api.Seconds(r.MedianSeconds), "-"), cmp.Or(api.Seconds(r.P95Seconds), "-"))
	}
}
