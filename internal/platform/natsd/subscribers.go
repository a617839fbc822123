package natsd

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// Each subscriber has a NATS account of its own. Permissions alone would not
// do: they do not cover a request's reply subject, so within the gateway's
// account a subscriber could have the server write to a stream on its behalf.

const (
	consumerAPI    = "$JS.API.CONSUMER."
	createConsumer = consumerAPI + "CREATE." + bus.Stream + "."

	// vetPrefix is where requests to create a consumer arrive instead.
	vetPrefix  = "_PAGEBRIDGE.VET."
	vetTimeout = 5 * time.Second

	// maxConsumers is well below a stream's 1,000, since the gateway needs one to start.
	maxConsumers = 256
)

// consumerSubjects returns what it takes to use one consumer, or any for "*".
func consumerSubjects(name string) []string {
	consumer := bus.Stream + "." + name
	return []string{
		consumerAPI + "INFO." + consumer,
		consumerAPI + "DELETE." + consumer,
		consumerAPI + "MSG.NEXT." + consumer,
		"$JS.ACK." + consumer + ".>",
		"$JS.ACK._.*." + consumer + ".>", // with domain and account
	}
}

// services returns the subjects that a subscriber may send requests to. None
// lists consumers, so the random names of the gateway's own stay unknown.
func services() []string {
	return append(consumerSubjects("*"),
		createConsumer+">",
		"$JS.API.INFO",
		"$JS.API.STREAM.NAMES",
		"$JS.API.STREAM.INFO."+bus.Stream,
		"$JS.API.STREAM.MSG.GET."+bus.Stream,
	)
}

// door authenticates the connections to one run of the server.
type door struct {
	token       config.Secret
	subscribers []config.Subscriber

	opened chan struct{}
	users  map[string]*server.User // complete once opened is closed
}

func newDoor(token config.Secret, subscribers []config.Subscriber) *door {
	return &door{token, subscribers, make(chan struct{}), map[string]*server.User{}}
}

// Check implements [server.Authentication].
func (d *door) Check(c server.ClientAuthentication) bool {
	<-d.opened
	given := c.GetOpts()
	if d.token.Equal(given.Token) {
		return true
	}
	var user *server.User
	for _, s := range d.subscribers {
		if s.Password.Equal(given.Password) && s.Name == given.Username {
			user = d.users[s.Name]
		}
	}
	if user != nil {
		c.RegisterUser(user)
	}
	return user != nil
}

// open creates the subscribers' accounts and lets connections in. It comes after
// the server's start, which enables JetStream for the global account only if
// there is no other; so the store is the same with and without subscribers.
func (d *door) open(srv *server.Server) error {
	defer close(d.opened)
	if len(d.subscribers) == 0 {
		return nil
	}
	gateway := srv.GlobalAccount()
	err := gateway.AddStreamExport(bus.Subjects(""), nil)
	for _, subject := range services() {
		err = errors.Join(err, gateway.AddServiceExportWithResponse(target(subject), server.Streamed, nil))
	}
	for _, s := range d.subscribers {
		account, _ := srv.LookupOrRegisterAccount("subscriber-" + s.Name)
		err = errors.Join(err, account.AddStreamImport(gateway, bus.Subjects(""), ""))
		for _, subject := range services() {
			err = errors.Join(err, account.AddServiceImport(gateway, subject, target(subject)))
		}
		d.users[s.Name] = &server.User{Username: s.Name, Account: account, Permissions: d.permissions(s.Name)}
	}
	return err
}

// target returns where, in the gateway's account, requests to a subject go.
func target(subject string) string { return strings.Replace(subject, createConsumer, vetPrefix, 1) }

// permissions keeps a subscriber from the consumers that are named after others,
// and turns a request that nothing would answer into an error that says so.
func (d *door) permissions(name string) *server.Permissions {
	publish := &server.SubjectPermission{Allow: services()}
	for _, other := range d.subscribers {
		if other.Name != name {
			publish.Deny = append(publish.Deny, createConsumer+other.Name, createConsumer+other.Name+".>")
			publish.Deny = append(publish.Deny, consumerSubjects(other.Name)...)
		}
	}
	return &server.Permissions{
		Publish:   publish,
		Subscribe: &server.SubjectPermission{Allow: []string{bus.Subjects(""), nats.InboxPrefix + ">"}},
	}
}

// vetConsumers passes subscribers' requests for pull consumers on to JetStream.
// A push consumer would publish to a subject of the subscriber's choice in the
// gateway's account.
func vetConsumers(conn *nats.Conn) error {
	_, err := conn.Subscribe(vetPrefix+">", func(request *nats.Msg) {
		answer, err := forwardCreate(conn, request)
		if err != nil {
			refusal := server.ApiResponse{Type: server.JSApiConsumerCreateResponseType, Error: server.NewJSConsumerCreateError(err)}
			answer, _ = json.Marshal(refusal) // strings and numbers
		}
		_ = request.Respond(answer) // the subscriber times out and asks again
	})
	if err == nil {
		err = conn.Flush()
	}
	if err != nil {
		return fmt.Errorf("serve subscribers: %w", err)
	}
	return nil
}

func forwardCreate(conn *nats.Conn, request *nats.Msg) ([]byte, error) {
	var create server.CreateConsumerRequest
	if err := json.Unmarshal(request.Data, &create); err != nil {
		return nil, err
	}
	if c := create.Config; c.DeliverSubject != "" || c.Direct || c.Sourcing {
		return nil, errors.New("subscribers may create only pull consumers")
	}
	ctx, cancel := context.WithTimeout(context.Background(), vetTimeout)
	defer cancel()
	if err := roomForConsumer(ctx, conn, cmp.Or(create.Config.Durable, create.Config.Name)); err != nil {
		return nil, err
	}
	answer, err := conn.RequestWithContext(ctx, createConsumer+strings.TrimPrefix(request.Subject, vetPrefix), request.Data)
	if err != nil {
		return nil, err
	}
	return answer.Data, nil
}

func roomForConsumer(ctx context.Context, conn *nats.Conn, name string) error {
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	stream, err := js.Stream(ctx, bus.Stream)
	if err != nil || stream.CachedInfo().State.Consumers < maxConsumers {
		return err
	}
	if _, err := stream.Consumer(ctx, name); err != nil {
		return fmt.Errorf("there are %d consumers already: delete those that are no longer used", maxConsumers)
	}
	return nil
}
