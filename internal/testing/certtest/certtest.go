// Package certtest makes certificates for tests.
package certtest

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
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
	_, key, err := ed25519.GenerateKey(nil)
	return selfSigned(tb, key, err)
}

// NewRSA is like New, with the kind of key that old peers need.
func NewRSA(tb testing.TB) Cert {
	tb.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	return selfSigned(tb, key, err)
}

func selfSigned(tb testing.TB, private crypto.Signer, keyErr error) Cert {
	tb.Helper()
	check := func(err error) {
		if err != nil {
			tb.Fatalf("make a certificate: %v", err)
		}
	}
	check(keyErr)
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: rand.Text()},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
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

// Files writes the certificate and its key, and returns their paths.
func (c Cert) Files(tb testing.TB) (certFile, keyFile string) {
	tb.Helper()
	dir := tb.TempDir()
	certFile, keyFile = filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	for path, data := range map[string][]byte{certFile: c.PEM, keyFile: c.KeyPEM} {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return certFile, keyFile
}
