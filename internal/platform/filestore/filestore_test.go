package filestore_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

var testStream = stream.Config{Name: "TEST", Subjects: "test.>", CheckFormat: func(int) error { return nil }}

// serve opens the test's stream on the real server.
func serve(t *testing.T, dir string) (s stream.Stream, stop func()) {
	t.Helper()
	server, err := natsd.Open(t.Context(), config.NATS{Dir: dir, Sync: config.SyncInterval}, slog.New(slog.DiscardHandler))
	must.Succeed(t, err)
	t.Cleanup(server.Close)
	streams, err := stream.On(server.Conn())
	must.Succeed(t, err)
	s, err = streams.Open(t.Context(), testStream)
	must.Succeed(t, err)
	return s, server.Close
}

// written has the server store some records, and returns them.
func written(t *testing.T, s stream.Stream, n int) (records []filestore.Record) {
	t.Helper()
	for i := range n {
		seq, err := s.Append(t.Context(), stream.Write{Subject: fmt.Sprint("test.", i), Data: fmt.Appendf(nil, "page %d\n", i)})
		must.Succeed(t, err)
		record, err := s.Get(t.Context(), seq)
		must.Succeed(t, err)
		records = append(records, filestore.Record(record))
	}
	return records
}

func read(t *testing.T, dir string) (files *filestore.Files, survey *filestore.Survey, records []filestore.Record) {
	t.Helper()
	files, err := filestore.Open(storedir.StreamDir(dir, testStream))
	must.Succeed(t, err)
	defer files.Close()
	survey, err = files.Survey(t.Context(), 0)
	must.Succeed(t, err)
	must.Succeed(t, files.Records(t.Context(), func(r filestore.Record) error {
		r.Data = bytes.Clone(r.Data)
		records = append(records, r)
		return nil
	}))
	return files, survey, records
}

func TestWhatTheServerWritesIsRead(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, stop := serve(t, dir)
	want := written(t, s, 9)
	must.Succeed(t, s.Purge(t.Context(), 3))
	must.Succeed(t, s.Delete(t.Context(), 5))
	stop()

	files, survey, got := read(t, dir)
	if diff := cmp.Diff(want, got); diff != "" || files.Config == nil || files.Index == nil {
		t.Fatalf("configuration %q, index %v, records:\n%s", files.Config, files.Index, diff)
	}
	subjects := 0
	for _, records := range files.Index.Subjects() {
		subjects += int(records)
	}
	summary := fmt.Sprint(survey.Removed, "; ", files.Index.Removed, "; ", files.Index.Held, "; ", files.Index.LastSeq, subjects, survey.Indexed, len(survey.Flaws))
	if want := "1 to 2, 5; 1 to 2, 5; 3 to 4, 6 to 9; 9 6 true 0"; summary != want {
		t.Errorf("got %s, want %s", summary, want)
	}
}

func TestTheServerReadsWhatIsWritten(t *testing.T) {
	t.Parallel()
	large := []byte(strings.Repeat("x", 3<<20))
	for name, seqs := range map[string][]uint64{"with holes, over blocks": {4, 5, 9, 70_000, 70_001}, "empty": nil} {
		dir := t.TempDir()
		var want []stream.Record
		must.Succeed(t, storedir.WriteStream(dir, testStream, func(put filestore.Put) error {
			w := filestore.NewWriter(testStream.Name, put)
			for i, seq := range seqs {
				r := stream.Record{Seq: seq, Time: time.Unix(int64(seq), 7).UTC(), Subject: fmt.Sprint("test.", i), Data: large[:1+i%2*(len(large)-1)]}
				want = append(want, r)
				must.Succeed(t, w.Add(filestore.Record(r)))
			}
			return w.Finish(70_005)
		}))

		s, _ := serve(t, dir)
		for _, r := range want {
			got, err := s.Last(t.Context(), r.Subject)
			if err != nil || got.Seq != r.Seq || !got.Time.Equal(r.Time) || !bytes.Equal(got.Data, r.Data) {
				t.Errorf("%s: record %d came back as %d, of %v: %v", name, r.Seq, got.Seq, got.Time, err)
			}
		}
		seq, err := s.Append(t.Context(), stream.Write{Subject: "test.next"})
		must.Succeed(t, err)
		if state, _ := s.State(t.Context(), ""); seq != 70_006 || state.Records != uint64(len(seqs)+1) {
			t.Errorf("%s: the next record is %d, of %d", name, seq, state.Records)
		}
	}
}

func TestEveryFlippedBitIsFoundAndMended(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, stop := serve(t, dir)
	want := written(t, s, 2)
	must.Succeed(t, s.Delete(t.Context(), 1))
	stop()
	path := filepath.Join(storedir.StreamDir(dir, testStream), "msgs", "1.blk")
	block, err := os.ReadFile(path)
	must.Succeed(t, err)
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must.Succeed(t, err)
	defer file.Close()

	for bit := range 8 * len(block) {
		block[bit/8] ^= 1 << (bit % 8)
		_, err := file.WriteAt(block, 0)
		must.Succeed(t, err)
		block[bit/8] ^= 1 << (bit % 8)
		_, survey, got := read(t, dir)
		if len(survey.Flaws) != 1 || !survey.Flaws[0].Mended || survey.Removed.String() != "1" || !cmp.Equal(want, got) {
			t.Fatalf("bit %d: flaws %+v, records %+v", bit, survey.Flaws, got)
		}
	}
}
