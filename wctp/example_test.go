package wctp_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/pagebridge/pagebridge/wctp"
)

// answer is the whole of a small WCTP server.
func answer(body []byte, contentType string) *wctp.Document {
	request, err := wctp.Read(body, wctp.ReadOptions{ContentType: contentType})
	if refusal, ok := errors.AsType[*wctp.Error](err); ok {
		return refusal.Answer()
	}
	page, ok := request.Operation.(*wctp.SubmitRequest)
	if !ok {
		return request.Refuse(wctp.CodeOperationNotSupported, "only pages are taken here")
	}
	fmt.Println("for", page.Recipient.RecipientID+":", page.Payload)
	return request.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")})
}

func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
		if err == nil {
			err = answer(body, r.Header.Get("Content-Type")).Respond(w, wctp.WriteOptions{})
		}
		if err != nil {
			log.Print(err)
		}
	}))
	defer server.Close()

	client := &wctp.Client{URL: server.URL}
	response, err := client.Do(context.Background(), &wctp.Document{Operation: &wctp.SubmitRequest{
		Originator: wctp.Originator{SenderID: "ward7@hospital.example"},
		Control:    wctp.MessageControl{MessageID: "1", NotifyWhenDelivered: true},
		Recipient:  wctp.Recipient{RecipientID: "5550101"},
		Payload:    wctp.Alphanumeric("Call 4410"),
	}})
	if err != nil {
		fmt.Println(err)
		return
	}
	result, _ := response.Result()
	fmt.Println(result.OK, result.Code)
	// Output:
	// for 5550101: Call 4410
	// true 200 Acknowledged
}

func ExampleRead() {
	doc, err := wctp.Read([]byte(`<wctp-Operation wctpVersion="1.3">
		<wctp-ClientQuery senderId="ward7" recipientID="5550101" trackingNumber="T1"/>
	</wctp-Operation>`), wctp.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %+v\n", doc.Version, doc.Operation)
	for _, deviation := range doc.Deviations {
		fmt.Println(deviation)
	}
	// Output:
	// 1.3 &{SenderID:ward7 RecipientID:5550101 TrackingNumber:T1}
	// doctype: there is no DOCTYPE
	// version: wctp-Operation: wctpVersion is not spelled as wctp-dtd-v1r3
	// name-case: senderId for senderID
}

func ExampleAddress_URL() {
	for _, id := range []string{"ward7@hospital.example", "ward7@https://apps.hospital.example/pager"} {
		address, err := wctp.ParseAddress(id)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(address.URL())
	}
	// Output:
	// http://wctp.hospital.example/wctp <nil>
	// https://apps.hospital.example/pager <nil>
}
