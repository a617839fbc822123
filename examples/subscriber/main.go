// Subscriber prints the news of a gateway's messages. It is durable: started
// again under the same name, it goes on where it stopped.
//
//	NATS_PASSWORD=... go run ./examples/subscriber -user audit
//
// docs/events.md describes the events, and the gateway's side of the connection.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
)

type subscription struct{ url, user, password, account string }

func main() {
	s := subscription{password: os.Getenv("NATS_PASSWORD")}
	flag.StringVar(&s.url, "url", nats.DefaultURL, "the gateway's nats.listen, or its external NATS")
	flag.StringVar(&s.user, "user", "audit", "the subscriber's name, which its consumer gets too")
	flag.StringVar(&s.account, "account", "", "follow only this account")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := s.follow(ctx, os.Stdout)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

// follow handles events until ctx ends.
func (s subscription) follow(ctx context.Context, out io.Writer) error {
	conn, err := nats.Connect(s.url, nats.UserInfo(s.user, s.password), nats.MaxReconnects(-1))
	if err != nil {
		return fmt.Errorf("connect: %w", err)
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// One event in flight keeps the order, also across a crash.
	consumer, err := js.CreateOrUpdateConsumer(ctx, bus.Stream, jetstream.ConsumerConfig{
		Durable: s.user, FilterSubject: bus.Subjects(s.account), AckPolicy: jetstream.AckExplicitPolicy, MaxAckPending: 1,
	})
	if err != nil {
		return fmt.Errorf("create the consumer: %w", err)
	}

	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		// An event that is not acknowledged comes again.
		if err := handle(msg, out); err != nil {
			log.Print(err)
		}
	}, jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) { log.Print(err) }))
	if err != nil {
		return fmt.Errorf("consume: %w", err)
	}
	select {
	case <-consuming.Closed():
		return errors.New("the consumer has ended")
	case <-ctx.Done():
		consuming.Drain()
		<-consuming.Closed()
		return conn.Flush()
	}
}

// handle acts first and acknowledges afterwards. A crash in between repeats the
// event, with the same Seq.
func handle(msg jetstream.Msg, out io.Writer) error {
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	e, err := bus.Decode(msg.Data(), meta.Sequence.Stream)
	if err != nil {
		return err
	}
	for _, line := range describe(e) {
		if _, err := fmt.Fprintln(out, e.MessageID(), line); err != nil {
			return err
		}
	}
	return msg.Ack()
}

// describe returns a line for each piece of news. Some events have none.
func describe(e *bus.Event) (lines []string) {
	if m := e.Message; m != nil {
		return []string{fmt.Sprintf("accepted from %s as %q", m.Account, m.Sender.Reference)}
	}
	for _, news := range e.News {
		line := fmt.Sprintf("to %q: %s", e.Delivery.To, news)
		switch news {
		case bus.NewsOutcome:
			o := e.Delivery.Outcome
			line += fmt.Sprintf(" %s, confirmed %t, PAP %d, WCTP %d", o.State, o.Confirmed, o.PAPCode, o.WCTPCode)
		case bus.NewsReply:
			line += fmt.Sprintf(" %q", e.Reply.Content.Text)
		default:
		}
		lines = append(lines, line)
	}
	return lines
}
