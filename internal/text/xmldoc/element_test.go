package xmldoc_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

func parse(t *testing.T, data string) *xmldoc.Document {
	t.Helper()
	doc, err := xmldoc.Parse([]byte(data), xmldoc.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestAttributes(t *testing.T) {
	doc := parse(t, `<a ID=" 7 " on="Yes" kind="RED" none=""/>`)
	e := doc.Root
	raw, _ := e.Lookup("id")
	n, _ := e.Int("id")
	if raw != " 7 " || n != 7 || !e.Bool("on", false) || !e.Bool("none", true) || e.Enum("kind", "red", "blue") != "red" {
		t.Errorf("misread %+v", e.Attrs)
	}
	if err := doc.Finish(); err != nil || kinds(doc) != "empty-attribute name-case value" {
		t.Errorf("got %v with %v", err, doc.Deviations)
	}
}

func TestReadersRefuse(t *testing.T) {
	for cause, read := range map[string]func(*xmldoc.Element){
		"has no id":         func(e *xmldoc.Element) { e.RequiredAttr("id") },
		"true or false":     func(e *xmldoc.Element) { e.Bool("v", false) },
		"whole number":      func(e *xmldoc.Element) { e.Int("v") },
		"one of x, y":       func(e *xmldoc.Element) { e.Enum("v", "x", "y") },
		"not a date":        func(e *xmldoc.Element) { e.Time("v", time.RFC3339) },
		"more than one b":   func(e *xmldoc.Element) { e.Child("b") },
		"has both c and d":  func(e *xmldoc.Element) { e.Child("c", "d") },
		"has no x or y":     func(e *xmldoc.Element) { e.RequiredChild("x", "y").RequiredChild("z").RequiredAttr("n") },
		"holds markup, whi": func(e *xmldoc.Element) { e.Content() },
	} {
		doc := parse(t, `<a v="-1"><b/><b/><c/><d/></a>`)
		if err := doc.Try(func() { read(doc.Root) }); err == nil || !strings.Contains(err.Error(), cause) || doc.Err() != nil {
			t.Errorf("got %v, leaving %v; want %q", err, doc.Err(), cause)
		}
	}
}

func TestLeftovers(t *testing.T) {
	doc := parse(t, `<a x="1">text<c/><b><lost/></b><skipped y="1"><z/></skipped></a>`)
	doc.Root.Order("b", "c")
	doc.Root.All("b", "c")
	doc.Root.Child("skipped").Ignore()
	if unread := doc.Root.Unread(func(*xmldoc.Element) bool { return true }); !unread.Is("lost") {
		t.Errorf("the unread element is %+v", unread)
	}
	if err := doc.Finish(); err != nil || len(doc.Deviations) != 4 || kinds(doc) != "element-order stray-text unknown-attribute unknown-element" {
		t.Errorf("got %v with %v", err, doc.Deviations)
	}
}

func TestPruneKeepsTheTextAround(t *testing.T) {
	root := parse(t, "<a>1<x>no</x>2<x/>3<b>4<x/>5</b>6<x/>7</a>").Root
	root.Prune(func(e *xmldoc.Element) bool { return e.Is("x") })
	if b := root.Children[0]; len(root.Children) != 1 || root.Text != "123" || b.Content() != "45" || b.Tail != "67" {
		t.Errorf("got %+v holding %+v", root, b)
	}
}

func TestANoisyKindHidesNoOther(t *testing.T) {
	var list xmldoc.Deviations
	for i := range 1000 {
		list.Add(xmldoc.KindValue, strconv.Itoa(i))
	}
	list.Add(xmldoc.KindOrder, strings.Repeat("x", 1000))
	if last := list[len(list)-1]; len(list) > 32 || last.Kind != xmldoc.KindOrder || len(last.Detail) > 128 {
		t.Errorf("got %v", list)
	}
}

func TestParseTime(t *testing.T) {
	for written, want := range map[string]string{
		"2031-03-09T15:04:05":       "2031-03-09T15:04:05Z",
		"2031-03-09t15:04:05.250z":  "2031-03-09T15:04:05.25Z",
		"2031-03-09 15:04:05,5":     "2031-03-09T15:04:05.5Z",
		"2031-03-09T24:00:00":       "2031-03-10T00:00:00Z",
		"2031-03-09T15:04:05-03:30": "2031-03-09T18:34:05Z",
		"20310309T1504":             "2031-03-09T15:04:00Z",
		"2031-09-31T00:00:00":       "the date 2031-09-31 does not exist",
		"2031-03-09T24:00:01":       "the time of day",
		"2031-03-09T15:04:05+15:00": "the offset",
		"2031-03-09":                "not a date and time",
		"09/03/2031 15:04":          "not a date and time",
		"203103091504":              "not a date and time",
	} {
		parsed, err := xmldoc.ParseTime(written)
		got := parsed.Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", written, got, want)
		}
	}
}

func TestWriter(t *testing.T) {
	w := xmldoc.NewWriter(nil)
	w.Start("a")
	w.Attr("v", "\"<\n")
	w.OptionalAttr("none", "")
	w.IntAttr("n", 7)
	w.TextElement("b", "]]>&µ\r\n\x00")
	w.Start("c")
	const want = `<a v="&quot;&lt;&#10;" n="7"><b>]]&gt;&amp;&#181;&#13;` + "\n" + `&#65533;</b><c/></a>`
	if got := string(w.Bytes()); got != want {
		t.Errorf("got %s", got)
	}
	for text, want := range map[string]bool{"µ\t\ufffd😀": true, "\x00": false, "\xff": false, "\uffff": false} {
		if xmldoc.CanHold(text) != want {
			t.Errorf("CanHold(%q) is %t", text, !want)
		}
	}
}
