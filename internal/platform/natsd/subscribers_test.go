package natsd

import (
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

const patience = 30 * time.Second

func subscriberConfig(t *testing.T) config.NATS {
	t.Helper()
	return config.NATS{
		Dir: t.TempDir(), Sync: config.SyncInterval, Listen: "127.0.0.1:0",
		Subscribers: []config.Subscriber{{Name: "audit", Password: "audit-pass"}, {Name: "billing", Password: "billing-pass"}},
	}
}

func subscribe(t *testing.T, s *Server, name string, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := nats.Connect(s.SubscriberAddr(), append(options, nats.UserInfo(name, name+"-pass"))...)
	must.Succeed(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func TestSubscriberReadsEvents(t *testing.T) {
	t.Parallel()
	cfg, cert := subscriberConfig(t), certtest.New(t)
	cfg.ListenTLS.Loaded = &tls.Config{Certificates: cert.Pairs}
	s := open(t, cfg)
	gateway := withStreams(t, s)
	conn := subscribe(t, s, "audit", nats.Secure(&tls.Config{RootCAs: cert.Pool}))
	live, err := conn.SubscribeSync(bus.Subjects("dispatch"))
	must.Succeed(t, err)
	must.Succeed(t, conn.Flush())
	_, err = gateway.Publish(t.Context(), event, []byte("second"))
	must.Succeed(t, err)
	if msg, err := live.NextMsg(patience); err != nil || string(msg.Data) != "second" {
		t.Fatalf("live subscription: %v, %v", msg, err)
	}

	stream, err := jetStream(t, conn).Stream(t.Context(), bus.Stream)
	must.Succeed(t, err)
	for _, name := range []string{"audit", "another", ""} {
		consumer, err := stream.CreateOrUpdateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: name, FilterSubject: bus.Subjects("dispatch")})
		must.Succeed(t, err)
		batch, err := consumer.Fetch(2)
		must.Succeed(t, err)
		got := ""
		for msg := range batch.Messages() {
			got += msg.Subject() + "=" + string(msg.Data()) + " "
			must.Succeed(t, msg.DoubleAck(t.Context()))
		}
		info, err := consumer.Info(t.Context())
		must.Succeed(t, err)
		if got != event+"=first "+event+"=second " || info.AckFloor.Stream != 2 {
			t.Errorf("consumer %q got %q, acknowledged up to %d", name, got, info.AckFloor.Stream)
		}
		must.Succeed(t, stream.DeleteConsumer(t.Context(), info.Name))
	}
}

func TestSubscribersLeaveAConsumerForTheGateway(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	gateway, subscriber := withStreams(t, s), jetStream(t, subscribe(t, s, "audit"))
	create := func(js jetstream.JetStream, n int) error {
		_, err := js.CreateOrUpdateConsumer(t.Context(), bus.Stream, jetstream.ConsumerConfig{Durable: fmt.Sprint("c", n), MemoryStorage: true})
		return err
	}
	for n := range maxConsumers {
		must.Succeed(t, create(subscriber, n))
	}
	if err := create(subscriber, maxConsumers); err == nil || !strings.Contains(err.Error(), "consumers already") {
		t.Errorf("one more: %v", err)
	}
	must.Succeed(t, create(subscriber, 0))
	must.Succeed(t, create(gateway, maxConsumers))
}

func TestSubscriberNeedsItsPassword(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	for name, option := range map[string]nats.Option{
		"none": nats.Name("x"), "another's": nats.UserInfo("audit", "billing-pass"), "token": nats.Token("audit-pass"),
	} {
		if _, err := nats.Connect(s.SubscriberAddr(), option); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestSubscriberIsRefusedEverythingElse(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	withStreams(t, s)
	refusals := make(chan error, 1)
	conn := subscribe(t, s, "audit", nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	refused := func(subject string) {
		select {
		case err := <-refusals:
			wantError(t, err, `"`+subject+`"`)
		case <-time.After(patience):
			t.Fatalf("%s was not refused", subject)
		}
	}

	for _, subject := range []string{
		event, metaKey, vetPrefix + "billing",
		"$JS.API.STREAM.PURGE.PAGEBRIDGE", "$JS.API.STREAM.DELETE.PAGEBRIDGE", "$JS.API.STREAM.UPDATE.PAGEBRIDGE",
		"$JS.API.STREAM.MSG.DELETE.PAGEBRIDGE", "$JS.API.STREAM.CREATE.COPY",
		"$JS.API.STREAM.MSG.GET.PAGEBRIDGE_META", "$JS.API.CONSUMER.CREATE.PAGEBRIDGE_META.x",
		"$JS.API.CONSUMER.LIST.PAGEBRIDGE", "$JS.API.CONSUMER.NAMES.PAGEBRIDGE",
		"$JS.API.CONSUMER.CREATE.PAGEBRIDGE.billing", "$JS.API.CONSUMER.DELETE.PAGEBRIDGE.billing",
		"$JS.API.CONSUMER.MSG.NEXT.PAGEBRIDGE.billing", "$JS.ACK.PAGEBRIDGE.billing.1.1.1.1.0",
	} {
		must.Succeed(t, conn.PublishRequest(subject, conn.NewInbox(), nil))
		refused(subject)
	}
	for _, subject := range []string{">", "pagebridge.>", metaKey, "$JS.EVENT.>"} {
		_, err := conn.SubscribeSync(subject)
		must.Succeed(t, err)
		refused(subject)
	}
	_, err := jetStream(t, conn).CreatePushConsumer(t.Context(), bus.Stream, jetstream.ConsumerConfig{DeliverSubject: metaKey})
	wantError(t, err, "only pull consumers")
}

func TestSubscriberSeesNoOtherInbox(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	conn := subscribe(t, s, "audit")
	inboxes, err := conn.SubscribeSync("_INBOX.>")
	must.Succeed(t, err)
	must.Succeed(t, conn.Flush())

	withStreams(t, s)
	stored(t, jetStream(t, subscribe(t, s, "billing")), bus.Stream)
	must.Succeed(t, conn.PublishRequest("$JS.API.INFO", "_INBOX.own", nil))
	if msg, err := inboxes.NextMsg(patience); err != nil || msg.Subject != "_INBOX.own" {
		t.Errorf("the first message in any inbox is %v, %v", msg, err)
	}
}

func TestSubscriberCannotWriteThroughAReplySubject(t *testing.T) {
	t.Parallel()
	s := open(t, subscriberConfig(t))
	gateway := withStreams(t, s)
	conn := subscribe(t, s, "audit")
	answers, err := conn.SubscribeSync(event)
	must.Succeed(t, err)
	must.Succeed(t, conn.PublishRequest("$JS.API.STREAM.INFO.PAGEBRIDGE", event, nil))
	_, err = answers.NextMsg(patience)
	must.Succeed(t, err)

	// The stream takes writes in order, so a forged one would precede this.
	if ack, err := gateway.Publish(t.Context(), event, nil); err != nil || ack.Sequence != 2 {
		t.Errorf("the gateway's second record: %+v, %v", ack, err)
	}
}
