package config

import (
	"crypto/tls"
	"crypto/x509"
)

func (l *loader) loadServerTLS(k key, t *ServerTLS) {
	if *t == (ServerTLS{}) {
		return
	}
	t.Loaded = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: l.keyPair(k, &t.Cert, &t.Key)}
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
	t.Loaded = &tls.Config{MinVersion: tls.VersionTLS12}
	if t.CA != "" {
		t.Loaded.RootCAs = l.certPool(k.sub("ca"), &t.CA)
	}
	if t.Cert != "" || t.Key != "" {
		t.Loaded.Certificates = l.keyPair(k, &t.Cert, &t.Key)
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
