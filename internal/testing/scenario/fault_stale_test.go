package scenario

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	getRecord = "$JS.API.STREAM.MSG.GET." + bus.Stream
	getState  = "$JS.API.STREAM.INFO." + bus.Stream
)

// staleLeader answers in the place of the real server, as the leader of a stream
// does for some seconds after a cluster has elected another.
type staleLeader struct {
	*outsideNATS
	conn *nats.Conn
}

func (l staleLeader) ask(subject, request string) []byte {
	l.t.Helper()
	reply, err := l.conn.Request(subject, []byte(request), time.Minute)
	must.Succeed(l.t, err)
	return reply.Data
}

// answer gives one reply to every request on a subject, until the server's own
// are restored.
func (l staleLeader) answer(subject string, reply []byte) {
	l.t.Helper()
	inbox := l.conn.NewInbox()
	_, err := l.conn.Subscribe(inbox, func(m *nats.Msg) { _ = m.Respond(reply) })
	must.Succeed(l.t, err)
	must.Succeed(l.t, l.conn.Flush())
	must.Succeed(l.t, l.server.GlobalAccount().AddMapping(subject, inbox))
}

func (l staleLeader) stepDown() {
	l.server.GlobalAccount().RemoveMapping(getRecord)
	l.server.GlobalAccount().RemoveMapping(getState)
}

// hasNothing answers that no record is found, and describes the stream as it is
// now but for the changes.
func (l staleLeader) hasNothing(change func(*jetstream.StreamInfo)) {
	l.t.Helper()
	if change != nil {
		var info jetstream.StreamInfo
		must.Succeed(l.t, json.Unmarshal(l.ask(getState, ""), &info))
		change(&info)
		reply, err := json.Marshal(info)
		must.Succeed(l.t, err)
		l.answer(getState, reply)
	}
	l.answer(getRecord, l.ask(getRecord, `{"seq": 1000}`))
}

func TestAStaleLeaderCostsNoReceipt(t *testing.T) {
	t.Parallel()
	for name, mislead := range map[string]func(staleLeader){
		"beside the real one": func(l staleLeader) { l.hasNothing(nil) },
		"cut off": func(l staleLeader) {
			l.hasNothing(func(info *jetstream.StreamInfo) {
				info.Cluster = &jetstream.ClusterInfo{Leader: "a", Replicas: []*jetstream.PeerInfo{
					{Name: "b", Current: true, Active: 5 * time.Second}, {Name: "c"},
				}}
			})
		},
		"behind this gateway's writes": func(l staleLeader) {
			l.hasNothing(func(info *jetstream.StreamInfo) { info.State.LastSeq = 1 })
		},
		"with the message and not the attempt": func(l staleLeader) { l.answer(getRecord, l.ask(getRecord, `{"seq": 1}`)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, metro, outside := newFaultWard(t), gt.NewCarrier(t, carrier.Options{Poll: true}), startOutsideNATS(t)
			conn, err := nats.Connect("", nats.InProcessServer(outside.server))
			must.Succeed(t, err)
			defer conn.Close()
			g := gt.Start(t, w.config(faultLink("metro", metro.URL, ""))+outside.config)
			push := w.page("p1", "metro1")
			push.QoS.DeliveryMethod = pap.DeliveryConfirmed
			w.push(g, push)
			receipt := &wctp.StatusInfo{Header: papResponseHeader(metro.Pages.Next(t).MessageID), Notification: wctp.NotificationDelivered}
			post := func() wctp.Code {
				result, _ := g.As("", "").WCTP(wctp.Version13, receipt).Result()
				return result.Code
			}

			leader := staleLeader{outside, conn}
			mislead(leader)
			gt.Equal(t, "the answer to the receipt", post(), wctp.CodeServiceUnavailable)
			leader.stepDown()
			gt.Equal(t, "the answer to its repeat", post(), wctp.CodeOK)
			w.hears("p1 delivered 1000")
			gt.Equal(t, "the status of a push that never came", w.status(g, "p2"), "unknown 2004")
		})
	}
}
