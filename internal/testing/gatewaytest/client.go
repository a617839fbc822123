package gatewaytest

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/testing/dtdtest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Client posts to a gateway, and holds every answer to its DTD.
type Client struct {
	g              *Gateway
	user, password string
}

// As returns a client that uses HTTP Basic, or nothing if user is empty.
func (g *Gateway) As(user, password string) Client { return Client{g, user, password} }

// Answer is an HTTP response, read whole.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Post sends bytes to a path.
func (c Client) Post(path, contentType string, body []byte) Answer {
	tb := c.g.tb
	tb.Helper()
	request, err := http.NewRequestWithContext(tb.Context(), http.MethodPost, c.g.URL()+path, bytes.NewReader(body))
	must.Succeed(tb, err)
	request.Close = true // the gateway may have restarted since the last request
	request.Header.Set("Content-Type", contentType)
	if c.user != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	response, err := http.DefaultClient.Do(request)
	must.Succeed(tb, err)
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	must.Succeed(tb, err)
	return Answer{response.StatusCode, response.Header, body}
}

// PAP sends an operation in a version, and returns the answer's operation.
func (c Client) PAP(version pap.Version, op pap.Operation) pap.Operation {
	c.g.tb.Helper()
	contentType, body, err := (&pap.Document{Version: version, Operation: op}).Marshal(pap.WriteOptions{})
	must.Succeed(c.g.tb, err)
	return c.RawPAP(contentType, body).Operation
}

// RawPAP sends a PAP body as it is, and returns the answer.
func (c Client) RawPAP(contentType string, body []byte) *pap.Document {
	c.g.tb.Helper()
	answer := c.Post("/pap", contentType, body)
	return ValidPAP(c.g.tb, answer.Header.Get("Content-Type"), answer.Body)
}

// WCTP sends an operation in a version, and returns the answer.
func (c Client) WCTP(version wctp.Version, op wctp.Operation) *wctp.Document {
	c.g.tb.Helper()
	body, err := (&wctp.Document{Version: version, Operation: op}).Marshal(wctp.WriteOptions{})
	must.Succeed(c.g.tb, err)
	return c.RawWCTP(body)
}

// RawWCTP sends a WCTP body as it is, and returns the answer.
func (c Client) RawWCTP(body []byte) *wctp.Document {
	c.g.tb.Helper()
	answer := c.Post("/wctp", wctp.ContentType, body)
	if answer.Status != http.StatusOK {
		c.g.tb.Fatalf("HTTP %d from /wctp: %s", answer.Status, answer.Body)
	}
	return ValidWCTP(c.g.tb, answer.Body)
}

// ValidPAP reads what the gateway wrote, and fails the test unless it is valid.
func ValidPAP(tb testing.TB, contentType string, body []byte) *pap.Document {
	tb.Helper()
	doc, err := pap.Read(body, pap.ReadOptions{ContentType: contentType})
	if err != nil {
		tb.Fatalf("%v, in:\n%s", err, body)
	}
	if strings.HasPrefix(contentType, "multipart/") {
		parts, err := pap.Entity{ContentType: contentType, Body: body}.Parts(pap.ReadOptions{})
		must.Succeed(tb, err)
		body = parts[0].Body
	}
	dtdtest.Validate(tb, "pap_"+min(doc.Version, pap.Version20).String()+".dtd", body)
	return doc
}

// ValidWCTP reads what the gateway wrote, and fails the test unless it is valid.
func ValidWCTP(tb testing.TB, body []byte) *wctp.Document {
	tb.Helper()
	doc, err := wctp.Read(body, wctp.ReadOptions{})
	if err != nil {
		tb.Fatalf("%v, in:\n%s", err, body)
	}
	if wctp.IHEVersionOf(doc.VersionName) != 0 {
		return doc // IHE publishes no DTD
	}
	// Section 8.6.2.2.1 lets a poll bring a location, though the DTD does not.
	if _, polled := doc.Operation.(*wctp.PollResponse); !polled || !bytes.Contains(body, []byte("<wctp-DeviceLocationResponse")) {
		dtdtest.Validate(tb, max(doc.Version, wctp.Version11).Name()+".dtd", body)
	}
	return doc
}
