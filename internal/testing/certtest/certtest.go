// Package certtest makes certificates for tests.
package certtest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"testing"
	"time"
)

// Cert is a self-signed certificate for 127.0.0.1, good for a server, for a
// client, and as the authority that vouches for either.
type Cert struct {
	PEM, KeyPEM []byte
	Pairs       []tls.Certificate
	Pool        *x509.CertPool
}

// New returns a certificate that no other vouches for.
func New(tb testing.TB) Cert {
	tb.Helper()
	check := func(err error) {
		if err != nil {
			tb.Fatalf("make a certificate: %v", err)
		}
	}
	public, private, err := ed25519.GenerateKey(nil)
	check(err)
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: rand.Text()},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	check(err)

	c := Cert{
		PEM:    pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
		KeyPEM: pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}),
		Pairs:  []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		Pool:   x509.NewCertPool(),
	}
	c.Pool.AppendCertsFromPEM(c.PEM)
	return c
}
