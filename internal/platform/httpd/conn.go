package httpd

import (
	"bytes"
	"errors"
	"net"
	"sync/atomic"
	"time"
)

// A client that goes on sending a body that was refused is heard out for at most
// lingerTotal, and until it is silent for lingerSilence.
const (
	lingerTotal   = 30 * time.Second
	lingerSilence = 2 * time.Second
)

// maxHeadLines bounds the lines of a head that is still arriving. net/http bounds
// only their bytes, and holds a short line in many times its size.
const maxHeadLines = 200

var errHeadLines = errors.New("the request has too many header lines")

var started = time.Now()

// clock returns a monotonic time that is never zero.
func clock() time.Duration { return time.Since(started) + 1 }

// conn is a connection that knows whether it is waiting for its client.
type conn struct {
	*net.TCPConn
	owner *listener

	heard  atomic.Int64 // the clock at the client's last sign of life; 0 while its request is handled
	unread atomic.Bool  // the client may still be sending a body
	lines  atomic.Int64 // of the head so far; negative once it is whole
	hosts  hostAdder
}

// idle marks the start of the wait for a request.
func (c *conn) idle() {
	c.unread.Store(false)
	c.lines.Store(0)
	c.heard.Store(int64(clock()))
}

// headed marks the end of a request's head.
func (c *conn) headed() { c.lines.Store(-1) }

// arrived marks the end of a request, from when the client waits for the server.
func (c *conn) arrived() {
	c.unread.Store(false)
	c.heard.Store(0)
}

func (c *conn) stalledFor(now time.Duration) time.Duration {
	if heard := c.heard.Load(); heard != 0 {
		return now - time.Duration(heard)
	}
	return 0
}

func (c *conn) Read(p []byte) (int, error) {
	if c.owner.tls != nil {
		return c.listen(p) // its secureConn reads the requests
	}
	return c.readRequests(c.listen, p)
}

// readRequests reads plain HTTP from a source, and prepares it for net/http.
func (c *conn) readRequests(source func([]byte) (int, error), p []byte) (int, error) {
	return c.countLines(func(p []byte) (int, error) { return c.hosts.read(source, p) }, p)
}

// listen reads, and notes the sign of life.
func (c *conn) listen(p []byte) (int, error) {
	n, err := c.TCPConn.Read(p)
	if heard := c.heard.Load(); n > 0 && heard != 0 {
		c.heard.CompareAndSwap(heard, int64(clock()))
	}
	return n, err
}

// countLines reads, unless the head has too many lines already. What is counted
// may run into the body, but then the head needs no further read.
func (c *conn) countLines(read func([]byte) (int, error), p []byte) (int, error) {
	lines := c.lines.Load()
	if lines > maxHeadLines {
		return 0, errHeadLines
	}
	n, err := read(p)
	if lines >= 0 {
		c.lines.Add(int64(bytes.Count(p[:n], []byte{'\n'})))
	}
	return n, err
}

// Close lets a client finish sending first (RFC 9112, section 9.6). Closing on
// unread data resets the connection, and a client that reads only after it has
// written everything would never see the answer.
func (c *conn) Close() error {
	if c.unread.Swap(false) {
		go c.linger()
		return nil
	}
	return c.drop()
}

func (c *conn) linger() {
	defer c.drop() //nolint:errcheck // Nobody is left to tell.
	err := c.CloseWrite()
	discard := make([]byte, 8<<10)
	for end := clock() + lingerTotal; err == nil && clock() < end; {
		if err = c.SetReadDeadline(time.Now().Add(lingerSilence)); err == nil {
			_, err = c.listen(discard) // not Read, in which net/http may still be
		}
	}
}

// drop closes the connection at once.
func (c *conn) drop() error {
	c.owner.forget(c)
	return c.TCPConn.Close()
}
