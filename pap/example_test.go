package pap_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/pagebridge/pagebridge/pap"
)

// acceptPushes is the smallest of PPGs.
func acceptPushes(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 512<<10))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	var answer *pap.Document
	request, err := pap.Read(body, pap.ReadOptions{ContentType: r.Header.Get("Content-Type")})
	if refusal, ok := errors.AsType[*pap.Error](err); ok {
		answer = refusal.Answer()
	} else if push, ok := request.Operation.(*pap.Push); ok {
		answer = request.Reply(&pap.PushResponse{PushID: push.PushID, Code: pap.CodeAccepted})
	} else {
		answer = request.Refuse(pap.CodeNotImplemented, "")
	}
	contentType, body, err := answer.Marshal(pap.WriteOptions{})
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(http.StatusAccepted)
	_, _ = w.Write(body)
}

func ExampleClient() {
	ppg := httptest.NewServer(http.HandlerFunc(acceptPushes))
	client := pap.Client{URL: ppg.URL}

	answer, err := client.Do(context.Background(), &pap.Document{Operation: &pap.Push{
		PushID:    "41@lab.example",
		Addresses: []string{"WAPPUSH=+15550100/TYPE=PLMN@ppg.example"},
		QoS:       &pap.QoS{Priority: pap.PriorityHigh},
		Content:   pap.Entity{ContentType: "text/plain", Body: []byte("Call the lab")},
	}})
	if err != nil {
		log.Fatal(err)
	}
	switch op := answer.Operation.(type) {
	case *pap.PushResponse:
		fmt.Println(op.Code)
	case *pap.BadMessage:
		fmt.Println("not understood:", op.Desc)
	}
	ppg.Close()
	// Output: 1001 Accepted for Processing
}

func ExampleRead() {
	doc, err := pap.Read([]byte(`<pap><cancel-message push-id="41@lab.example"/></pap>`), pap.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.Version, doc.Operation.(*pap.Cancel).PushID, doc.Deviations)
	// Output: 1.0 41@lab.example [doctype: there is no DOCTYPE]
}

func ExampleError_Answer() {
	_, err := pap.Read([]byte(`<pap><push-message push-id="41@lab.example"/></pap>`), pap.ReadOptions{})
	if refusal, ok := errors.AsType[*pap.Error](err); ok {
		response := refusal.Answer().Operation.(*pap.PushResponse)
		fmt.Printf("%s: %s: %s\n", response.PushID, response.Code, response.Desc)
	}
	// Output: 41@lab.example: 2000 Bad Request: push-message has no address
}

func ExampleParseAddress() {
	a, err := pap.ParseAddress("wappush=+1-555-0100/type=plmn@ppg.example")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Recipient(), a)
	// Output: 15550100 WAPPUSH=+1-555-0100/TYPE=PLMN@ppg.example
}
