package httpd

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
)

// The alerts with which a server says that it shares no cipher suite with the
// client (RFC 5246, 7.2.2).
const (
	errHandshakeFailure     tls.AlertError = 40
	errInsufficientSecurity tls.AlertError = 71
)

// adviseClient adds to the error of a request the setting that may mend it.
// crypto/tls exports none of these errors, so they are known by their words.
func adviseClient(err error, config *tls.Config, inHandshake bool) error {
	legacy := config != nil && config.CipherSuites != nil
	switch {
	case strings.Contains(err.Error(), "tls: no renegotiation"):
		return fmt.Errorf("%w (the peer may be asking for a client certificate: set tls.cert and tls.key)", err)
	case inHandshake && !legacy && mayShareNoSuite(err):
		return adviseLegacy(err)
	}
	return err
}

// mayShareNoSuite reports whether a server ended a handshake as it does when it
// likes none of the suites. Windows sends no alert then, and only hangs up.
func mayShareNoSuite(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	if !ok {
		return errors.Is(err, io.EOF)
	}
	cause := op.Err.Error()
	return cause == errHandshakeFailure.Error() || cause == errInsufficientSecurity.Error() || op.Op == "read" && !op.Timeout()
}

// adviseServer adds to the error of a listener's handshake the setting that may mend it.
func adviseServer(err error) error {
	if strings.Contains(err.Error(), "no cipher suite supported") {
		return adviseLegacy(err)
	}
	return err
}

func adviseLegacy(err error) error {
	return fmt.Errorf("%w (if the peer has only older cipher suites, such as RSA key exchange, set tls.legacy_ciphers: true)", err)
}
