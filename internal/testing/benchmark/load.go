package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"net/url"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// connections is the number that send at once.
const connections = 32

// request is an HTTP body, and what the answer holds if it is accepted.
type request struct {
	contentType string
	body        []byte
	success     string
}

// number returns the telephone number of page i. Each page has its own.
func number(i int) string { return fmt.Sprintf("1555%07d", i) }

func address(i int) string { return "WAPPUSH=+" + number(i) + "/TYPE=PLMN@ppg.example" }

// push returns page i as an unconfirmed service indication, in a form that both
// gateways take.
func push(i int) *pap.Push {
	const si = `<?xml version="1.0"?>
<!DOCTYPE si PUBLIC "-//WAPFORUM//DTD SI 1.0//EN" "http://www.wapforum.org/DTD/si.dtd">
<si><indication href="http://lab.example/r" si-id="%d">Result ready for bed 4</indication></si>`
	return &pap.Push{
		PushID: fmt.Sprint("page-", i), Addresses: []string{address(i)},
		QoS: &pap.QoS{
			DeliveryMethod: pap.DeliveryUnconfirmed,
			Network:        "gsm", NetworkRequired: true, Bearer: "sms", BearerRequired: true,
		},
		Content: pap.Entity{ContentType: "text/vnd.wap.si", Body: fmt.Appendf(nil, si, i)},
	}
}

// pushes returns n requests, from page first on, each changed by adjust if set.
func pushes(first, n int, adjust func(*pap.Push)) ([]request, error) {
	requests := make([]request, n)
	for i := range requests {
		p := push(first + i)
		if adjust != nil {
			adjust(p)
		}
		contentType, body, err := (&pap.Document{Operation: p}).Marshal(pap.WriteOptions{})
		if err != nil {
			return nil, err
		}
		requests[i] = request{contentType, body, `"1001"`}
	}
	return requests, nil
}

func submissions(n int) ([]request, error) {
	requests := make([]request, n)
	for i := range requests {
		body, err := (&wctp.Document{Operation: &wctp.SubmitRequest{
			SubmitTimestamp: "2030-01-01T00:00:00", Originator: wctp.Originator{SenderID: "lab@clinic.example"},
			Control: wctp.MessageControl{MessageID: fmt.Sprint(i)}, Recipient: wctp.Recipient{RecipientID: number(i) + "9"},
			Payload: wctp.Alphanumeric("Result ready for bed 4"),
		}}).Marshal(wctp.WriteOptions{})
		if err != nil {
			return nil, err
		}
		requests[i] = request{wctp.ContentType, body, `successCode="200"`}
	}
	return requests, nil
}

// sender posts over one connection.
type sender struct {
	url     *url.URL
	conn    net.Conn
	answers wire
	buf     bytes.Buffer
}

func dial(ctx context.Context, rawURL string) (*sender, error) {
	u, err := url.Parse(rawURL)
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", u.Host)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return &sender{url: u, conn: conn, answers: wire{Reader: bufio.NewReader(conn)}}, nil
}

func (s *sender) post(r request) error {
	const basic = "bG9hZDpsb2Fk" // load:load
	s.buf.Reset()
	fmt.Fprintf(&s.buf, "POST %s HTTP/1.1\r\nHost: %s\r\nAuthorization: Basic %s\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		s.url.RequestURI(), s.url.Host, basic, r.contentType, len(r.body), r.body)
	if _, err := s.buf.WriteTo(s.conn); err != nil {
		return err
	}
	answer, err := s.answers.next()
	if err == nil && !bytes.Contains(answer, []byte(r.success)) {
		return fmt.Errorf("a request was refused:\n%s", answer)
	}
	return err
}

// flood sends the requests as fast as they are answered.
func flood(ctx context.Context, url string, requests []request) error {
	var next atomic.Int64
	g, ctx := errgroup.WithContext(ctx)
	for range min(connections, len(requests)) {
		g.Go(func() error {
			s, err := dial(ctx, url)
			for i := next.Add(1) - 1; err == nil && i < int64(len(requests)); i = next.Add(1) - 1 {
				err = s.post(requests[i])
			}
			return err
		})
	}
	return g.Wait()
}
