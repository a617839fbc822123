package natsd

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
)

// serverLog passes the embedded server's log on, and keeps the first failure
// that the server cannot get over, since it has no other way to report one.
type serverLog struct {
	log    *slog.Logger
	failed atomic.Pointer[string]
}

func (l *serverLog) failure() error {
	if text := l.failed.Load(); text != nil {
		return errors.New(*text)
	}
	return nil
}

func (l *serverLog) Fatalf(format string, v ...any) {
	l.failed.CompareAndSwap(nil, new(fmt.Sprintf(format, v...)))
}

func (l *serverLog) Errorf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	// A write that fails in the background shows in the server's health only
	// after the next message is refused for it. Subscribers can get text of
	// their own into other lines, hence the prefix.
	if strings.HasPrefix(text, "Filestore [") && strings.Contains(text, "] Critical write error") {
		l.failed.CompareAndSwap(nil, &text)
	}
	l.log.Error("embedded NATS server", "says", text)
}

func (l *serverLog) Warnf(format string, v ...any) {
	l.log.Warn("embedded NATS server", "says", fmt.Sprintf(format, v...))
}

// Noticef logs at the debug level: notices are a dozen lines at every start.
func (l *serverLog) Noticef(format string, v ...any) {
	l.log.Debug("embedded NATS server", "says", fmt.Sprintf(format, v...))
}

// Debugf is never enabled.
func (*serverLog) Debugf(string, ...any) {}

// Tracef is never enabled: a trace would hold the text of pages.
func (*serverLog) Tracef(string, ...any) {}
