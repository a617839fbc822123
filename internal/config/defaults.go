package config

import (
	"log/slog"
	"net/http"
	"time"
)

// defaulter is a part of the configuration with defaults of its own. Those that
// depend on other keys are filled in where the keys are checked.
type defaulter interface{ setDefaults() }

var defaultRetry = Retry{Min: time.Second, Max: time.Minute}

func (c *Config) setDefaults() {
	*c = Config{
		NATS:            NATS{MaxBytes: 8 * GiB, Dir: "data", Sync: SyncAlways, OnDamage: DamageStop, Replicas: 1},
		Retention:       72 * time.Hour,
		ShutdownTimeout: 30 * time.Second,
		Log:             Log{Level: slog.LevelInfo, Format: LogText},
		Limits: Limits{
			Body:          512 * KiB,
			Answer:        MiB,
			Header:        16 * KiB,
			Recipients:    1000,
			XMLDepth:      64,
			MIMEParts:     8,
			SplitParts:    10,
			Connections:   4096,
			ScheduleAhead: 30 * day,
			ReadTimeout:   30 * time.Second,
			WriteTimeout:  30 * time.Second,
			LookupWait:    5 * time.Second,
		},
		Notify: Notify{Timeout: 10 * time.Second, Retry: defaultRetry, MaxAge: day, PollMaxAge: 7 * day},
	}
}

func (a *Account) setDefaults() {
	*a = Account{
		PAPHTTPStatus:   http.StatusAccepted,
		WCTPVersion:     "v1r1",
		WCTPConcurrency: 1,
		Doctype:         true,
	}
}

func (l *Link) setDefaults() {
	*l = Link{
		Mode:           Push,
		Doctype:        true,
		Receipts:       true,
		Binary:         true,
		Overflow:       Split,
		Unsupported:    Mark,
		Content:        ContentText,
		Concurrency:    32,
		MaxSends:       3,
		Timeout:        30 * time.Second,
		Retry:          defaultRetry,
		MaxAge:         day,
		ReceiptTimeout: time.Hour,
		PollInterval:   2 * time.Second,
		ReplyWindow:    15 * time.Minute,
	}
}

func (r *Route) setDefaults() { *r = Route{FallbackAfter: time.Minute} }
