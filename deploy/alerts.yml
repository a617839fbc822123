# Example alert rules for Prometheus. Name this file under rule_files, and fit the
# thresholds to your pages. docs/admin.md describes the metrics.
#
# Every gateway of a group reports the gauges of all links, so the rules take their max.
# A counter appears with its first count, which increase() cannot see; the rules
# on rare events therefore also look for a series that is new.
groups:
  - name: pagebridge
    rules:
      - alert: PagebridgeNotSending
        expr: absent(pagebridge_leader == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No gateway holds a lease, so none is sending pages.

      - alert: PagebridgeShareUnheld
        expr: max by (kind, name) (pagebridge_lease) == 0 and on () count(pagebridge_lease == 1) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No gateway does the work of {{ $labels.kind }} {{ $labels.name }}.

      - alert: PagebridgeStoreDown
        expr: pagebridge_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses new pages: its store is full or out of reach."

      - alert: PagebridgeStoreFilling
        expr: max(pagebridge_store_bytes / (pagebridge_store_limit_bytes > 0)) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The store is at {{ $value | humanizePercentage }} of nats.max_bytes.

      - alert: PagebridgeStoreGap
        expr: pagebridge_store_gaps_total > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read all of its store. Run bridge store verify."

      - alert: PagebridgeStoreRepaired
        expr: time() - max(pagebridge_store_repaired_timestamp_seconds) < 86400
        labels: {severity: critical}
        annotations:
          summary: The store was damaged and has been repaired. Read the report, and see whether links are paused.

      - alert: PagebridgeLinkDown
        expr: max by (link) (pagebridge_link_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Link {{ $labels.link }} is down.

      - alert: PagebridgeLinkLeftPaused
        expr: max by (link) (pagebridge_link_paused) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Link {{ $labels.link }} has been paused for half an hour.

      - alert: PagebridgePageWaiting
        expr: max by (link) (pagebridge_oldest_waiting_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: A page has waited {{ $value | humanizeDuration }} for link {{ $labels.link }}.

      - alert: PagebridgePagesFailing
        expr: |
          sum by (link) (
            increase(pagebridge_outcomes_total{state!~"delivered|cancelled"}[10m]) > 0
            or
            pagebridge_outcomes_total{state!~"delivered|cancelled"} unless pagebridge_outcomes_total offset 10m
          )
        labels: {severity: warning}
        annotations:
          summary: Pages have failed on link {{ $labels.link }}. See bridge messages --state failed.

      - alert: PagebridgeLateFailure
        expr: |
          sum by (link) (
            increase(pagebridge_late_failures_total[10m]) > 0
            or
            pagebridge_late_failures_total unless pagebridge_late_failures_total offset 10m
          )
        labels: {severity: warning}
        annotations:
          summary: Link {{ $labels.link }} has failed a page after accepting it.

      - alert: PagebridgeDeliverySlow
        expr: histogram_quantile(0.95, sum by (link, le) (rate(pagebridge_delivery_seconds_bucket[10m]))) > 60
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One page in twenty takes over a minute on link {{ $labels.link }}.

      - alert: PagebridgeRequestsRefused
        expr: sum by (account, protocol, code) (rate(pagebridge_refused_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Requests of account "{{ $labels.account }}" keep getting {{ $labels.protocol }} {{ $labels.code }}.

      - alert: PagebridgeNotificationGivenUp
        expr: |
          sum by (account) (
            increase(pagebridge_notifications_total{result="abandoned"}[10m]) > 0
            or
            pagebridge_notifications_total{result="abandoned"} unless pagebridge_notifications_total offset 10m
          )
        labels: {severity: warning}
        annotations:
          summary: Account {{ $labels.account }} was not told a result. See bridge messages --state unnotified.

      - alert: PagebridgeReceiptsStopped
        expr: max by (link) (pagebridge_link_receipts_stopped) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Pages leave on link {{ $labels.link }}, and no receipts come back. See bridge links.

      - alert: PagebridgeHeartbeatMissing
        expr: time() - max(pagebridge_heartbeat_last_success_timestamp_seconds) > 2 * max(pagebridge_heartbeat_interval_seconds)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No heartbeat has arrived for two intervals. See bridge messages --account '(heartbeat)'.

      - alert: PagebridgeHistoryDown
        expr: pagebridge_history_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The history of {{ $labels.instance }} is not being written. Paging goes on; its log says why.
