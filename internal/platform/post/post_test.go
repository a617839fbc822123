package post_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

func compress[W io.WriteCloser](newWriter func(io.Writer) W, text string) string {
	var out bytes.Buffer
	w := newWriter(&out)
	_, _ = io.WriteString(w, text) // a buffer does not fail
	_ = w.Close()
	return out.String()
}

func TestCompressedAnswers(t *testing.T) {
	const limit = 1000
	full := strings.Repeat("a", limit)
	for name, tt := range map[string]struct {
		sent, encoding, want string
		err                  error
	}{
		"gzip":                     {sent: compress(gzip.NewWriter, full), encoding: "gzip", want: full},
		"gzip without its label":   {sent: compress(gzip.NewWriter, "<a/>"), want: "<a/>"},
		"a label without its gzip": {sent: "<a/>", encoding: "gzip", want: "<a/>"},
		"deflate":                  {sent: compress(zlib.NewWriter, "<a/>"), encoding: "deflate", want: "<a/>"},
		"too large once unpacked":  {sent: compress(gzip.NewWriter, full+"a"), encoding: "gzip", err: post.ErrTooLarge},
		"cut short":                {sent: compress(gzip.NewWriter, full)[:15], encoding: "gzip", err: io.ErrUnexpectedEOF},
	} {
		t.Run(name, func(t *testing.T) {
			peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Encoding", tt.encoding)
				_, _ = io.WriteString(w, tt.sent)
			}))
			defer peer.Close()
			request := post.Request{URL: peer.URL, MaxAnswer: limit}
			answer, err := request.Do(t.Context(), httpd.NewClient(nil, 1))
			if err != nil || string(answer.Body) != tt.want || !errors.Is(answer.Err, tt.err) {
				t.Errorf("got %.20q with %v and %v, want %.20q with %v", answer.Body, answer.Err, err, tt.want, tt.err)
			}
		})
	}
}
