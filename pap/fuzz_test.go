package pap_test

import (
	"errors"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pagebridge/pagebridge/pap"
)

// FuzzRead checks that every body can be answered, and that the content of any
// push can be passed on unchanged.
func FuzzRead(f *testing.F) {
	files, err := os.ReadDir(samples)
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range files {
		body, opts := sample(f, file.Name())
		f.Add(body, opts.ContentType)
	}
	for _, op := range everyOperation(pap.Version20) {
		contentType, body, _ := (&pap.Document{Version: pap.Version20, Operation: op}).Marshal(pap.WriteOptions{})
		f.Add(body, contentType)
	}
	f.Fuzz(func(t *testing.T, body []byte, contentType string) {
		_, _ = pap.ReadProfile(pap.Entity{Body: body})
		doc, err := pap.Read(body, pap.ReadOptions{ContentType: contentType})
		if refusal, ok := errors.AsType[*pap.Error](err); ok {
			marshal(t, refusal.Answer())
			return
		}
		marshal(t, doc.Refuse(pap.CodeForbidden, ""))
		if push, ok := doc.Operation.(*pap.Push); ok {
			checkPassedOn(t, push.Content)
		}
	})
}

func checkPassedOn(t *testing.T, content pap.Entity) {
	t.Helper()
	if content.ContentType == "" {
		content.ContentType = "text/plain"
	}
	push := plainPush()
	push.Content = content
	contentType, body, err := (&pap.Document{Operation: push}).Marshal(pap.WriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	doc, err := pap.Read(body, pap.ReadOptions{ContentType: contentType, MaxHeaderBytes: len(body)})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(content, doc.Operation.(*pap.Push).Content, cmpopts.EquateEmpty()); diff != "" {
		t.Fatal(diff)
	}
}

// FuzzParseAddress checks that an address keeps its recipient when written again.
func FuzzParseAddress(f *testing.F) {
	for _, seed := range []string{address, "5550100", "/wappush=a%40b%3A1/k=v/type=user/@ppg"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, written string) {
		a, err := pap.ParseAddress(written)
		if err != nil {
			return
		}
		again, err := pap.ParseAddress(a.String())
		if err != nil || a.Recipient() == "" || again.Recipient() != a.Recipient() {
			t.Fatalf("%#v became %#v, %v", a, again, err)
		}
	})
}
