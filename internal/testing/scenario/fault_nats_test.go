package scenario

import (
	"fmt"
	"io"
	"net"
	"sync"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// outsideNATS is an external NATS server. Gateways reach it through a port that
// stays its own while it is down.
type outsideNATS struct {
	t      *testing.T
	dir    string
	config string // the gateway's

	mu     sync.Mutex
	server *server.Server // nil while it is down
}

func startOutsideNATS(t *testing.T) *outsideNATS {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.Succeed(t, err)
	n := &outsideNATS{t: t, dir: t.TempDir(), config: fmt.Sprintf("nats: {url: \"nats://%s\"}\n", listener.Addr())}
	n.start()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go n.carry(conn)
		}
	}()
	t.Cleanup(func() {
		_ = listener.Close()
		n.stop()
	})
	return n
}

func (n *outsideNATS) carry(client net.Conn) {
	defer client.Close()
	n.mu.Lock()
	running := n.server
	n.mu.Unlock()
	if running == nil {
		return
	}
	conn, err := running.InProcessConn()
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(conn, client)
		_ = conn.Close()
	}()
	_, _ = io.Copy(client, conn)
}

func (n *outsideNATS) start() {
	n.t.Helper()
	running, err := server.NewServer(&server.Options{JetStream: true, StoreDir: n.dir, DontListen: true, NoSigs: true})
	must.Succeed(n.t, err)
	running.Start()
	n.mu.Lock()
	defer n.mu.Unlock()
	n.server = running
}

func (n *outsideNATS) stop() {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.server != nil {
		n.server.Shutdown()
		n.server.WaitForShutdown()
		n.server = nil
	}
}
