package engine

import (
	"context"
	"net/http/httptrace"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// RetryWindow is how long an identical request counts as a retry, where a protocol
// has no reason for another time.
const RetryWindow = 10 * time.Minute

// Stamped reports whether its sender gave m both an id and a time. Only then can a
// request that looks like m be its retry, since ids alone repeat in practice.
func Stamped(m *bus.Message) bool { return m.Sender.Reference != "" && m.Sender.Timestamp != "" }

// Disclose must be called before the news in event e leaves for the sender of m.
// If the news is a failure, it notes in the store that the sender may know, so that
// every gateway takes the same request again for a new page and not for a retry.
func Disclose(ctx context.Context, store *bus.Store, m *bus.Message, e *bus.Event, news bus.News) error {
	failure := news == bus.NewsLateFailure || news == bus.NewsOutcome && e.Delivery.State != bus.Delivered
	// Intake looks for earlier submissions in the present window and the last.
	if !failure || m.Kind == bus.KindInbound || !Stamped(m) || time.Since(m.Accepted) > 2*RetryWindow {
		return nil
	}
	d, err := store.Delivery(ctx, m, e.Delivery.Recipient)
	if err == nil {
		_, _, err = store.Update(ctx, m, d, bus.Disclose{})
	}
	return err
}

// disclosing returns a context whose HTTP request calls [Disclose] once it has a
// connection, and before it is written. A callback that cannot be reached has heard
// nothing. The request is given up if the store cannot note it.
func disclosing(ctx context.Context, store *bus.Store, n Notification) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		if Disclose(ctx, store, n.Message, n.Event, n.News) != nil {
			cancel()
		}
	}}), cancel
}
