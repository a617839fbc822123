package scenario

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

// securityCert makes a certificate, and returns the paths of it and of its key.
func securityCert(t *testing.T) (cert certtest.Cert, certFile, keyFile string) {
	t.Helper()
	cert = certtest.New(t)
	certFile, keyFile = cert.Files(t)
	return cert, certFile, keyFile
}

func TestSecurityListenerDemandsAClientCertificate(t *testing.T) {
	t.Parallel()
	server, certFile, keyFile := securityCert(t)
	client, clientCA, _ := securityCert(t)
	settings := func(auth string) papSettings {
		return papSettings{top: fmt.Sprintf("tls: {cert: %q, key: %q, client_ca: %q, client_auth: %s}", certFile, keyFile, clientCA, auth)}
	}
	r := newPAPRig(t, settings("require"))
	served := func(certificates []tls.Certificate, newest uint16, password string) bool {
		transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: server.Pool, MinVersion: tls.VersionTLS10, MaxVersion: newest}}
		if certificates != nil { // offered even where the server does not ask for its issuer
			transport.TLSClientConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificates[0], nil }
		}
		c := pap.Client{URL: r.URL() + "/pap", HTTP: &http.Client{Transport: transport}, Username: "ward", Password: password}
		_, err := c.Do(t.Context(), &pap.Document{Operation: &pap.StatusQuery{PushID: "p1"}})
		return err == nil
	}
	stranger := certtest.New(t).Pairs
	gt.Equal(t, "with the certificate", served(client.Pairs, tls.VersionTLS13, papWardPassword), true)
	gt.Equal(t, "in TLS 1.2", served(client.Pairs, tls.VersionTLS12, papWardPassword), true)
	gt.Equal(t, "in TLS 1.1", served(client.Pairs, tls.VersionTLS11, papWardPassword), false)
	gt.Equal(t, "without the password", served(client.Pairs, tls.VersionTLS13, ""), false)
	gt.Equal(t, "without a certificate", served(nil, tls.VersionTLS13, papWardPassword), false)
	gt.Equal(t, "with a stranger's", served(stranger, tls.VersionTLS13, papWardPassword), false)

	r.Reload(r.yaml(settings("optional")))
	gt.Equal(t, "without an optional certificate", served(nil, tls.VersionTLS13, papWardPassword), true)
	gt.Equal(t, "with a stranger's in its place", served(stranger, tls.VersionTLS13, papWardPassword), false)
}

func TestSecurityEachLinkHasItsOwnAuthorityAndCertificate(t *testing.T) {
	t.Parallel()
	server, serverCA, _ := securityCert(t)
	client, certFile, keyFile := securityCert(t)
	r := newPAPRig(t, papSettings{})
	for _, peer := range []*gt.Peer{r.metro.Peer, r.phones.Peer} {
		secure := httptest.NewUnstartedServer(peer.Normal())
		secure.TLS = &tls.Config{Certificates: server.Pairs, ClientCAs: client.Pool, ClientAuth: tls.RequireAndVerifyClientCert}
		secure.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelWarn)
		secure.StartTLS()
		t.Cleanup(secure.Close)
		peer.URL = secure.URL
	}
	whole := fmt.Sprintf("receipts: false, tls: {ca: %q, cert: %q, key: %q}", serverCA, certFile, keyFile)
	noAuthority := fmt.Sprintf("receipts: false, tls: {cert: %q, key: %q}", certFile, keyFile)
	noCertificate := fmt.Sprintf("receipts: false, tls: {ca: %q}", serverCA)
	for i, tt := range []struct {
		settings   papSettings
		open, shut string
	}{
		{papSettings{metro: whole, phones: noAuthority}, "5550100", "9550100"},
		{papSettings{metro: noCertificate, phones: whole}, "9550100", "5550100"},
	} {
		r.Reload(r.yaml(tt.settings))
		open, shut := fmt.Sprint("open", i), fmt.Sprint("shut", i)
		r.push(r.page(open, 0, tt.open), pap.CodeAccepted)
		r.ends(open, "delivered 1000 unconfirmed")
		r.push(r.page(shut, 0, tt.shut), pap.CodeAccepted)
		d := r.Await(r.PushID("ward", shut), func(d *bus.Delivery) bool { return d.Peer != nil })[0]
		gt.Equal(t, shut, d.State, bus.Pending)
	}
	r.ends("shut0", "delivered 1000 unconfirmed")
	gt.Equal(t, "pages", r.metro.texts(), []string{"open0"})
}
