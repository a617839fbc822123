package xmldoc_test

import (
	"encoding/xml"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

func kinds(doc *xmldoc.Document) string {
	var all []string
	for _, d := range doc.Deviations {
		all = append(all, d.Kind)
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), " ")
}

const latin1 = `<?xml version="1.0" encoding="ISO-8859-1"?>`

var readable = map[string]struct{ data, charset, text, kinds string }{
	"plain":                {data: "<a>x &lt; &#181;</a>", text: "x < µ"},
	"pieces":               {data: "<a>1<!-- & -->2<![CDATA[<&>]]></a>", text: "12<&>"},
	"line ends":            {data: "<a>1\r\n2\r3&#13;</a>", text: "1\n2\n3\r"},
	"UTF-8 mark":           {data: "\ufeff<a>µ</a>", charset: "iso-8859-1", text: "µ"},
	"UTF-16 mark":          {data: "\xff\xfe<\x00a\x00>\x00\x3d\xd8\x00\xde<\x00/\x00a\x00>\x00", text: "😀"},
	"UTF-16 unmarked":      {data: "\x00<\x00a\x00/\x00>", kinds: "charset"},
	"ASCII called UTF-16":  {data: `<?xml version="1.0" encoding="utf-16"?><a>x</a>`, text: "x", kinds: "charset"},
	"declared charset":     {data: latin1 + "<a>\xb5</a>", text: "µ"},
	"transport charset":    {data: "<a>\x80</a>", charset: "windows-1252", text: "€"},
	"labels that agree":    {data: latin1 + "<a>\xb5</a>", charset: "cp1252", text: "µ"},
	"late declaration":     {data: "\n" + latin1 + "<a>\xb5</a>", text: "µ", kinds: "prolog"},
	"HTML entity":          {data: "<a>&frac12;</a>", text: "½", kinds: "html-entity"},
	"bare ampersand":       {data: "<a>A&E ?a&copy=1</a>", text: "A&E ?a&copy=1", kinds: "escaping"},
	"bare less-than":       {data: "<a>BP <90</a>", text: "BP <90", kinds: "escaping"},
	"surrogate references": {data: "<a>&#xD83D;&#xDE00;</a>", text: "😀", kinds: "escaping"},
	"NUL at the end":       {data: "<a>x</a>\r\n\x00", text: "x", kinds: "trailing-bytes"},
	"control characters":   {data: "<a>1\x042&#7;3<![CDATA[\x00]]></a>", text: "1\x042\a3\x00", kinds: "character"},
	"no characters":        {data: "<a>1&#xD83D;2\uffff3</a>", text: "1\ufffd2\ufffd3", kinds: "character"},
	"namespace":            {data: `<n:a xmlns:n="u">x</n:a>`, text: "x", kinds: "namespace"},
	"end tag case":         {data: "<a>x</A>", text: "x", kinds: "name-case"},
	"same attribute twice": {data: `<a b="1" B="1"/>`, kinds: "duplicate"},
}

func TestReadable(t *testing.T) {
	for name, tt := range readable {
		doc, err := xmldoc.Parse([]byte(tt.data), xmldoc.Options{Charset: tt.charset})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if doc.Root.Text != tt.text || kinds(doc) != tt.kinds {
			t.Errorf("%s: got %q with %v, want %q with %q", name, doc.Root.Text, doc.Deviations, tt.text, tt.kinds)
		}
	}
}

func TestRefused(t *testing.T) {
	for _, tt := range []struct {
		data, charset, cause string
		class                xmldoc.Class
	}{
		{data: " \n", cause: "empty"},
		{data: "SECRET", cause: "not XML"},
		{data: "<a>SECRET</a", cause: "cut short"},
		{data: "<!DOCTYPE a [", cause: "cut short"},
		{data: "<a/><a/>", cause: "second root"},
		{data: "<a/>SECRET", cause: "outside the root"},
		{data: "<!-- -->\n<a>\n<SECRET></a>", cause: "line 3: an end tag"},
		{data: `<a b="SECRET" b="2"/>`, cause: "twice"},
		{data: `<a b=SECRET/>`, cause: `name="value"`},
		{data: `<a b=”SECRET”/>`, cause: "curly quote"},
		{data: "<a>&#x110000;</a>", cause: "no character"},
		{data: "<a>&SECRET;</a>", cause: "neither XML nor HTML"},
		{data: "<a>5 &micro g</a>", cause: "semicolon"},
		{data: `<!DOCTYPE a [<!ENTITY micro "SECRET">]><a>&micro;</a>`, cause: "not expanded"},
		{data: "<a>5 \xb5g</b>", cause: "byte 5 is not valid UTF-8"},
		{data: "<a>5 +ALU-g</a>", charset: "utf-7", cause: "not supported"},
		{data: "\xff\xfe<\x00\x3d\xd8>\x00", cause: "utf-16le"},
		{data: strings.Repeat("<a>", 33), cause: "nested", class: xmldoc.TooBig},
		{data: "<a" + strings.Repeat(` b=""`, 65) + "/>", cause: "too many attributes", class: xmldoc.TooBig},
		{data: "<a>" + strings.Repeat("<b/>", 9000) + "</a>", cause: "too many elements", class: xmldoc.TooBig},
	} {
		_, err := xmldoc.Parse([]byte(tt.data), xmldoc.Options{Charset: tt.charset})
		e, ok := errors.AsType[*xmldoc.Error](err)
		if !ok || e.Class != tt.class || !strings.Contains(e.Cause, tt.cause) || strings.Contains(e.Cause, "SECRET") {
			t.Errorf("%.60q: got %v, want %q", tt.data, err, tt.cause)
		}
	}
}

func TestGarbledIsRefusedUnlessTolerated(t *testing.T) {
	for _, tt := range []struct{ data, charset, cause, text string }{
		{data: "<a>1\xb5\xb52 é</a>", cause: "byte 4 is not valid UTF-8", text: "1\ufffd\ufffd2 é"},
		{data: latin1 + "<a>µ</a>", cause: "look like UTF-8", text: "µ"},
		{data: latin1 + "<a>\xb5</a>", charset: "koi8-r", cause: "which is right", text: "\ufffd"},
		{data: "<a>\xb5</a>", charset: "martian", cause: "not supported", text: "\ufffd"},
		{data: "\xff\xfe<\x00a\x00>\x00\x3d\xd8<\x00/\x00a\x00>\x00", cause: "utf-16le", text: "\ufffd"},
		{data: "<a b='1&#4;2'/>", cause: "control character", text: "1\ufffd2"},
	} {
		doc, err := xmldoc.Parse([]byte(tt.data), xmldoc.Options{Charset: tt.charset})
		if err == nil || !strings.Contains(err.Error(), tt.cause) {
			t.Errorf("%q: got %v, want %q", tt.data, err, tt.cause)
		} else if err = doc.Tolerate(err); err != nil || doc.Root.Text+doc.Root.Attr("b") != tt.text || kinds(doc) != "character" {
			t.Errorf("%q: got %+v with %v and %v, want %q", tt.data, doc.Root, doc.Deviations, err, tt.text)
		}
	}
}

func TestProlog(t *testing.T) {
	doc := parse(t, `<?p q?><!doctype a PUBLIC "pub" 'sys>' [<?v "]>"?>]><a/>`)
	want := xmldoc.Doctype{Name: "a", PublicID: "pub", SystemID: "sys>", Subset: `<?v "]>"?>`}
	if *doc.Doctype != want || !slices.Equal(doc.Instructions, []string{"p q"}) {
		t.Errorf("got %+v and %q", doc.Doctype, doc.Instructions)
	}
}

func TestDecodeText(t *testing.T) {
	for charset, data := range map[string]string{"": "µ", "Latin-1": "\xb5", "8859_1": "\xb5", "ISO8859_15": "\xb5", "utf-16be": "\x00\xb5", "us-ascii": "\ufeffµ"} {
		if got, err := xmldoc.DecodeText([]byte(data), charset); got != "µ" || err != nil {
			t.Errorf("in %q, got %q (%v)", charset, got, err)
		}
	}
}

// FuzzParse checks that the mending never changes what well-formed UTF-8 says.
func FuzzParse(f *testing.F) {
	for _, tt := range readable {
		f.Add([]byte(tt.data))
	}
	f.Add([]byte(`<?xml version="1.0"?><!DOCTYPE a SYSTEM "s" [<?p?>]><a b="&quot;">x<c/>y</a>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		doc, err := xmldoc.Parse(data, xmldoc.Options{})
		if err != nil {
			if _, ok := errors.AsType[*xmldoc.Error](err); !ok {
				t.Fatalf("got a %T", err)
			}
			return
		}
		text := doc.Root.Text
		for _, c := range doc.Root.Children {
			text += c.Tail
		}
		if !utf8.ValidString(text) || len(doc.Deviations) == 0 && !xmldoc.CanHold(text) {
			t.Fatalf("got the text %q", text)
		}
		// encoding/xml knows neither prologs nor surrogate pairs as well.
		plain := utf8.Valid(data) && len(doc.Deviations) == 0 && doc.Doctype == nil && !strings.Contains(string(data), "<?")
		var want string
		if plain && xml.Unmarshal(data, &want) == nil && text != want {
			t.Fatalf("got %q, and encoding/xml %q", text, want)
		}
	})
}
