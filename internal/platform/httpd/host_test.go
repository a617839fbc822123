package httpd

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
)

func hostless(request string) string { return strings.Replace(request, "Host: x\r\n", "", 1) }

func TestRequestsWithoutHostAreServed(t *testing.T) {
	t.Parallel()
	s := serve(t, Options{}, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		Reply(w, http.StatusOK, "text/plain", fmt.Appendf(nil, "%v %s.", LacksHost(r), body))
	})
	likeARequest := hostless(post("inner"))
	c := dial(t, s, hostless(post(likeARequest))+post("second")+hostless(post("")))
	c.expect(t, "200 true "+likeARequest+".")
	c.expect(t, "200 false second.")
	c.expect(t, "200 true .")
	fmt.Fprint(c, hostless(chunks(likeARequest)))
	c.expect(t, "200 true "+likeARequest+".")
	c.expectDropped(t)
	dial(t, s, "POST / HTTP/1.0\r\nContent-Length: 3\r\n\r\nold").expect(t, "200 false old.")
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestHostIsAddedHoweverTheBytesArrive(t *testing.T) {
	const start, rest = "\r\nPOST / HTTP/1.1\ncontent-length:  4 \n", "\na\n\nb"
	long := post("a\n\nb", "X: "+strings.Repeat("y", 200))
	sent := start + rest + long + start + rest + chunks("a\n\nb") + start + rest
	want := strings.Replace(sent, start, start+"Host:\r\n", 2)
	whole := func(r io.Reader) io.Reader { return r }
	for _, arrive := range []func(io.Reader) io.Reader{whole, iotest.OneByteReader, iotest.DataErrReader} {
		for _, take := range []func(io.Reader) io.Reader{whole, iotest.OneByteReader} {
			var adder hostAdder
			source := arrive(strings.NewReader(sent))
			got, err := io.ReadAll(take(readerFunc(func(p []byte) (int, error) { return adder.read(source.Read, p) })))
			if err != nil || string(got) != want {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
	}
}
