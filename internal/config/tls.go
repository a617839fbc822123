package config

import (
	"crypto/tls"
	"crypto/x509"
	"slices"
	"strings"
)

// ServerTLS secures a listener.
type ServerTLS struct {
	Cert       string     `yaml:"cert"`
	Key        string     `yaml:"key"`
	ClientCA   string     `yaml:"client_ca"`
	ClientAuth ClientAuth `yaml:"client_auth"`

	LegacyCiphers bool `yaml:"legacy_ciphers"`

	Loaded *tls.Config `yaml:"-"` // nil without Cert
}

// ClientAuth says whether a listener with a client CA insists on a certificate.
type ClientAuth string

// The values of client_auth.
const (
	ClientAuthRequire  ClientAuth = "require"
	ClientAuthOptional ClientAuth = "optional"
)

// ClientTLS secures outgoing connections.
type ClientTLS struct {
	CA   string `yaml:"ca"`
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`

	LegacyCiphers bool `yaml:"legacy_ciphers"`

	Loaded *tls.Config `json:"-" yaml:"-"` // nil when no key is set
}

// newTLS returns what listeners and clients have in common.
func newTLS(legacyCiphers bool) *tls.Config {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if !legacyCiphers {
		return c
	}
	// crypto/tls still prefers the modern suites. RC4 and 3DES stay out: they are
	// broken, and whatever speaks TLS 1.2 has AES.
	for _, suite := range slices.Concat(tls.CipherSuites(), tls.InsecureCipherSuites()) {
		if !strings.Contains(suite.Name, "RC4") && !strings.Contains(suite.Name, "3DES") {
			c.CipherSuites = append(c.CipherSuites, suite.ID)
		}
	}
	return c
}

func (l *loader) loadServerTLS(k key, t *ServerTLS) {
	if *t == (ServerTLS{}) {
		return
	}
	t.Loaded = newTLS(t.LegacyCiphers)
	t.Loaded.Certificates = l.keyPair(k, &t.Cert, &t.Key)
	if t.ClientCA == "" && !l.failed[k.sub("client_ca")] {
		l.forbid(k, "needs client_ca", "client_auth")
		return
	}
	t.Loaded.ClientCAs = l.certPool(k.sub("client_ca"), &t.ClientCA)
	if t.ClientAuth == ClientAuthOptional {
		t.Loaded.ClientAuth = tls.VerifyClientCertIfGiven
	} else {
		t.ClientAuth, t.Loaded.ClientAuth = ClientAuthRequire, tls.RequireAndVerifyClientCert
	}
}

func (l *loader) loadClientTLS(k key, t *ClientTLS) {
	if *t == (ClientTLS{}) {
		return
	}
	t.Loaded = newTLS(t.LegacyCiphers)
	if t.CA != "" {
		t.Loaded.RootCAs = l.certPool(k.sub("ca"), &t.CA)
	}
	if t.Cert != "" || t.Key != "" {
		t.Loaded.Certificates = l.keyPair(k, &t.Cert, &t.Key)
		// IIS asks for the certificate only once it has seen the request's path.
		t.Loaded.Renegotiation = tls.RenegotiateFreelyAsClient
	}
}

// readFor returns the file that a key names, and whether it could be read.
func (l *loader) readFor(k key, path string) ([]byte, bool) {
	if !l.require(k, path != "") {
		return nil, false
	}
	data, err := l.read(path)
	if err != nil {
		l.fail(k, "%v", err)
	}
	return data, err == nil
}

// keyPair loads a certificate with its key, and resolves their paths.
func (l *loader) keyPair(k key, certPath, keyPath *string) []tls.Certificate {
	certPEM, haveCert := l.readFor(k.sub("cert"), *certPath)
	keyPEM, haveKey := l.readFor(k.sub("key"), *keyPath)
	if !haveCert || !haveKey {
		return nil
	}
	*certPath, *keyPath = l.resolve(*certPath), l.resolve(*keyPath)
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		l.fail(k.sub("cert"), "cert and key must be a PEM certificate and its unencrypted key: %v", err)
		return nil
	}
	l.doubtCertificate(k.sub("cert"), pair)
	return []tls.Certificate{pair}
}

// certPool loads a bundle of certificates, and resolves its path.
func (l *loader) certPool(k key, path *string) *x509.CertPool {
	pool := x509.NewCertPool()
	if bundle, ok := l.readFor(k, *path); ok {
		if *path = l.resolve(*path); !pool.AppendCertsFromPEM(bundle) {
			l.fail(k, "%s holds no PEM certificate", *path)
		}
	}
	return pool
}
