package httpd

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

const (
	limit    = 64 << 10
	gzipped  = "Content-Encoding: gzip"
	inChunks = "POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n"
)

// echo answers with the body, or with a status for each kind of error.
func echo(bodies *Bodies) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, release, err := bodies.Read(w, r, limit)
		defer release()
		status := http.StatusOK
		for kind, s := range map[error]int{ErrTooLarge: 413, ErrCutShort: 400, ErrEncoding: 415, ErrBusy: 503} {
			if errors.Is(err, kind) {
				status, body = s, []byte(err.Error())
			}
		}
		Reply(w, status, "text/plain", append(body, '.'))
	}
}

func zip(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // a buffer does not fail
	_ = w.Close()
	return out.String()
}

func chunks(text string) string {
	return fmt.Sprintf("%s%x\r\n%s\r\n0\r\n\r\n", inChunks, len(text), text)
}

func allFree(b *Bodies) bool {
	if !b.budget.free.TryAcquire(b.budget.size) {
		return false
	}
	b.budget.free.Release(b.budget.size)
	return true
}

func TestBodiesArriveUnchanged(t *testing.T) {
	t.Parallel()
	bodies := NewBodies(DefaultBudget)
	s, text := serve(t, Options{}, echo(bodies)), strings.Repeat("0123456", limit)
	for _, size := range []int{1, step - 1, step, step + 1, 4 * step, limit} {
		body := text[:size]
		c := dial(t, s, "")
		for _, request := range []string{post(body), chunks(body), post(zip(body), gzipped), post(body, "Content-Encoding: UTF-8")} {
			fmt.Fprint(c, request)
			c.expect(t, "200 "+body+".")
		}
	}
	dial(t, s, post("")).expect(t, "200 .")
	eventually(t, "the budget is whole", func() bool { return allFree(bodies) })
}

func TestBadBodiesAreNamed(t *testing.T) {
	t.Parallel()
	bodies := NewBodies(DefaultBudget)
	s, over := serve(t, Options{}, echo(bodies)), strings.Repeat("x", limit+1)
	for _, c := range []struct{ request, want string }{
		{head(limit + 1), "413 the body is too large: it has 65537 bytes, and the limit is 65536"},
		{chunks(over), "413 the body is too large: the limit is 65536 bytes"},
		{post(zip(over), gzipped), "413"},
		{strings.Replace(chunks(strings.Repeat(zip(""), limit/10)), "Host", gzipped+"\r\nHost", 1), "413"},
		{head(9) + "half", "400 the body was cut short: the connection ended after 4 of the 9 bytes in Content-Length"},
		{inChunks + "4\r\nhalf\r\nnonsense\r\n", "400 the body was cut short: its chunks broke off after 4 bytes"},
		{head(99, gzipped) + zip("text")[:15], "400"},
		{post(zip("text")[:15], gzipped), "415"},
		{post("not gzip at all", gzipped), "415"},
		{post("x", "Content-Encoding: br"), "415"},
	} {
		client := dial(t, s, c.request)
		must.Succeed(t, client.Conn.(*net.TCPConn).CloseWrite())
		client.expect(t, c.want)
	}
	eventually(t, "the budget is whole", func() bool { return allFree(bodies) })
}

func TestRefusedBodiesGiveTheirStart(t *testing.T) {
	t.Parallel()
	bodies, over := NewBodies(DefaultBudget), "start"+strings.Repeat("x", limit)
	s := serve(t, Options{}, func(w http.ResponseWriter, r *http.Request) {
		start, release, err := bodies.Read(w, r, limit)
		defer release()
		Reply(w, http.StatusOK, "text/plain", fmt.Appendf(nil, "%v %d %.5s", errors.Is(err, ErrTooLarge), len(start), start))
	})
	for _, request := range []string{post(over), chunks(over), post(zip(over), gzipped)} {
		dial(t, s, request).expect(t, "200 true 8192 start")
	}
	// A client that waits to be asked for the body, and then sends none, is not kept waiting.
	silent := dial(t, s, head(limit+1, "Expect: 100-continue"))
	silent.expect(t, "100")
	silent.expect(t, "200 true 0")
}

func TestSlowBodyIsToldSo(t *testing.T) {
	t.Parallel()
	s := serve(t, Options{ReadTimeout: 500 * time.Millisecond, WriteTimeout: patience}, echo(NewBodies(DefaultBudget)))
	dial(t, s, head(9)+"half").expect(t, "400 the body was cut short: the time to send it ran out after 4")
}

func TestClientThatWritesEverythingFirstReadsItsRefusal(t *testing.T) {
	t.Parallel()
	s := serve(t, Options{}, echo(NewBodies(DefaultBudget)))
	c := dial(t, s, post(strings.Repeat("x", 30<<20)))
	c.expect(t, "413")
	c.Close()
	eventually(t, "the connection is gone", func() bool { return len(s.conns.all()) == 0 })
}

func TestStalledBodyGivesUpItsMemory(t *testing.T) {
	t.Parallel()
	bodies := NewBodies(limit)
	s, large := serve(t, Options{}, echo(bodies)), strings.Repeat("x", limit)
	stalled := dial(t, s, head(limit)+large[:limit/2])
	eventually(t, "it holds the budget", func() bool { return !allFree(bodies) })

	dial(t, s, post("small")).expect(t, "200 small.")
	dial(t, s, post(large)).expect(t, "200 "+large)
	stalled.expect(t, "503")
}

func TestBodyInUseKeepsItsMemory(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		bodies := NewBodies(limit)
		read := func() (func(), error) {
			r := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(make([]byte, limit)))
			_, release, err := bodies.Read(httptest.NewRecorder(), r, limit)
			return release, err
		}
		release, err := read()
		must.Succeed(t, err)
		if _, err := read(); !errors.Is(err, ErrBusy) {
			t.Errorf("a second body gave %v", err)
		}
		release()
		release()
		_, err = read()
		must.Succeed(t, err)
	})
}

func TestLargeBodiesTakeTurnsAndSmallOnesDoNot(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		bodies := NewBodies(DefaultBudget)
		read := func(size int, want error) func() {
			r := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(make([]byte, size)))
			_, release, err := bodies.Read(httptest.NewRecorder(), r, 4*workBytes)
			if !errors.Is(err, want) {
				t.Errorf("%d bytes gave %v, want %v", size, err, want)
			}
			return release
		}
		release := read(4*workBytes, nil)
		read(workBytes-maxTurn, nil)
		read(step+1, ErrBusy)
		read(step, nil)
		release()
		release()
		read(workBytes, nil)
		read(step+1, ErrBusy)
	})
}

func TestLinesAreLimitedInTheHeadAlone(t *testing.T) {
	t.Parallel()
	s, lines := serve(t, Options{}, echo(NewBodies(DefaultBudget))), strings.Repeat("a: b\r\n", 2000)
	c := dial(t, s, "")
	for range 2 {
		fmt.Fprint(c, post(lines))
		c.expect(t, "200 "+lines)
	}
	fmt.Fprint(c, "POST / HTTP/1.1\r\n", lines)
	if _, err := io.ReadAll(c); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the server is still waiting for more")
	}
}

func BenchmarkUsualBody(b *testing.B) {
	bodies, page := NewBodies(DefaultBudget), make([]byte, 1024)
	source := bytes.NewReader(page)
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", source)
	b.ReportAllocs()
	for b.Loop() {
		source.Reset(page)
		_, release, err := bodies.Read(w, r, limit)
		if release(); err != nil {
			b.Fatal(err)
		}
	}
}
