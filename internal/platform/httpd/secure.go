package httpd

import (
	"crypto/tls"
	"errors"
	"io"
	"time"
)

const notTLS = "HTTP/1.0 400 Bad Request\r\nContent-Length: 31\r\n\r\nThis port takes HTTPS, not HTTP"

// secureConn is TLS over a conn. Given a bare [tls.Conn], net/http would read
// heads whose lines nobody can count.
type secureConn struct {
	*tls.Conn
	raw *conn
}

func (s secureConn) Read(p []byte) (int, error) { return s.raw.readRequests(s.Conn.Read, p) }

// ConnectionState does the handshake. net/http calls it once, before it reads;
// after a failure, that read fails too.
func (s secureConn) ConnectionState() tls.ConnectionState {
	if timeout := s.raw.owner.handshakeTimeout; timeout > 0 {
		_ = s.SetDeadline(time.Now().Add(timeout))
	}
	err := s.Handshake()
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		s.raw.unread.Store(true)
		_, _ = io.WriteString(s.raw, notTLS)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.raw.owner.log.Warn("a TLS handshake failed", "from", s.RemoteAddr().String(), "error", adviseServer(err))
	}
	_ = s.SetDeadline(time.Time{})
	return s.Conn.ConnectionState()
}
