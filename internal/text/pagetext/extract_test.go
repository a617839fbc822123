package pagetext

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	typeSI    = "text/vnd.wap.si"
	typeSL    = "text/vnd.wap.sl"
	typeWML   = "text/vnd.wap.wml"
	typeHTML  = "text/html"
	typeXHTML = "application/xhtml+xml"
	typeMixed = "multipart/mixed; boundary=b"
	typeAlt   = "multipart/alternative; boundary=b"

	typicalSI = `<?xml version="1.0"?>
<!DOCTYPE si PUBLIC "-//WAPFORUM//DTD SI 1.0//EN" "http://www.wapforum.org/DTD/si.dtd">
<si>
  <indication href="https://ward.example/7" si-id="7@ward.example" action="signal-high">
    Bed 12: potassium 6.1 mmol/L, please call 4410
  </indication>
</si>
`
)

func utf16LE(s string) string {
	var out []byte
	for _, u := range utf16.Encode([]rune("\uFEFF" + s)) {
		out = append(out, byte(u), byte(u>>8))
	}
	return string(out)
}

func multi(boundary string, parts ...string) string {
	return "--" + boundary + "\r\n" + strings.Join(parts, "\r\n--"+boundary+"\r\n") + "\r\n--" + boundary + "--\r\n"
}

func part(contentType, body string) string { return "Content-Type: " + contentType + "\r\n\r\n" + body }

func nestedMultipart(levels int) string {
	content := part("text/plain", "deep")
	for i := 1; i < levels; i++ {
		boundary := strings.Repeat("n", i)
		content = part("multipart/mixed; boundary="+boundary, multi(boundary, content))
	}
	return multi("b", content)
}

type extractCase struct{ name, contentType, body, want string }

var readable = []extractCase{
	{"plain", "text/plain", " Call 4410\r\n", "Call 4410"},
	{"no type", "", "Call\r4410\x00", "Call\n4410"},
	{"empty", "text/plain", "", ""},
	{"columns", "text/plain", "\n   K\n 6.1\n", "   K\n 6.1"},
	{"latin-1", `Text/Plain; Charset="ISO-8859-1"`, "5 \xb5g", "5 µg"},
	{"unquoted parameter", "text/plain; x=a/b; charset=latin1", "5 \xb5g", "5 µg"},
	{"shift-jis", "text/plain; charset=shift_jis", "5 \x83\xcag", "5 μg"},
	{"utf-8 mark", "text/plain; charset=iso-8859-1", "\uFEFF5 µg", "5 µg"},
	{"utf-16", "text/plain", utf16LE("5 µg"), "5 µg"},

	{"si", typeSI, typicalSI, "Bed 12: potassium 6.1 mmol/L, please call 4410 https://ward.example/7"},
	{"si as xml", "application/xml", `<si><indication>a</indication></si>`, "a"},
	{"si lines", typeSI, "<si><indication>\n  bed 1\n  2 mg\n</indication></si>", "bed 1\n2 mg"},
	{"si link alone", typeSI, `<si><indication href="http://a/é b"/></si>`, "http://a/%C3%A9%20b"},
	{"si link in text", typeSI, `<si><indication href="http://a/">See http://a</indication></si>`, "See http://a"},
	{"si other link", typeSI, `<si><indication href="http://a/1">See http://a/12</indication></si>`, "See http://a/12 http://a/1"},
	{"si info", typeSI, `<si><indication>a</indication><info><item class="bed">1</item><item>2</item><item/></info></si>`, "a\nbed: 1\n2"},
	{"si declaration", typeSI, "<?xml version='1.0' encoding='ISO-8859-1'?><si><indication>5 \xb5g</indication></si>", "5 µg"},
	{"si utf-16", typeSI, utf16LE(`<SI><Indication>5 µg</Indication></SI>`), "5 µg"},
	{"sl", typeSL, `<sl href="http://a/?b=1&amp;c=2"/>`, "http://a/?b=1&c=2"},

	{"wml", typeWML, `<wml><head><meta name="a" content="b"/></head><card title="Bed 1"><p>2<br/>3&nbsp;$$US</p></card><card><p>4</p></card></wml>`, "Bed 1\n2\n3\u00a0$US\n4"},
	{"wml links", typeWML, `<wml><card><onevent type="ontimer"><go href="http://t"/></onevent><p><anchor>Accept<go href="http://a"/></anchor></p><do label="No"><go href="http://n"/></do></card></wml>`, "Accept (http://a)\nNo (http://n)"},
	{"wml choices", typeWML, `<wml><card><select title="Dose"><option>1</option><option>2</option></select></card></wml>`, "Dose\n[ ] 1\n[ ] 2"},
	{"xhtml", typeXHTML, `<html xmlns="http://www.w3.org/1999/xhtml"><head><title>t</title><script/></head><body><p><![CDATA[K<3]]></p>10<sup>3</sup></body></html>`, "K<3\n10^3"},
	{"html meta", typeHTML, "<meta http-equiv=Content-Type content='text/html; charset=windows-1252'>5 \xb5g", "5 µg"},
	{"html declaration", typeHTML, "<?xml version='1.0' encoding='latin1'?><p>5 \xb5g", "5 µg"},
	{"html wrongly utf-16", typeHTML, "<meta charset=utf-16>5 µg", "5 µg"},
	{"html utf-16", typeHTML, utf16LE("<p>5 µg"), "5 µg"},

	{"mixed", typeMixed, "preamble\r\n" + multi("b", "\r\nbed 1", part(typeHTML, "<p>2 mg")) + "epilogue", "bed 1\n2 mg"},
	{"mixed line ends", typeMixed, "--b\r\n\r\n1\n--b\n\n2\r\n--b\r\n", "1\n2"},
	{"no closing boundary", typeMixed, "--b\n\n1\n--bb\n", "1\n--bb"},
	{"base64", typeMixed, multi("b", "Content-Transfer-Encoding: BASE64\r\n"+part("text/plain; charset=latin1", "NSC1Zw==")), "5 µg"},
	{"quoted-printable", typeMixed, multi("b", "Content-Transfer-Encoding: quoted-printable\r\n\r\n1=\r\n0 =C2=B5g"), "10 µg"},
	{"unpadded base64", typeMixed, multi("b", "Content-Transfer-Encoding: base64\r\n\r\nNSBtZw"), "5 mg"},
	{"no header", typeMixed, multi("b", "Dose: 5 mg"), "Dose: 5 mg"},
	{"closing boundary on the text's line", typeMixed, "--b\r\n\r\n5 mg--b--", "5 mg"},
	{"last alternative", typeAlt, multi("b", "\r\n103", part(typeHTML, "10<sup>3</sup>"), part("image/png", "x")), "10^3"},
	{"sound alternative", typeAlt, multi("b", "\r\nplain", part(typeHTML, "<math>")), "plain"},
	{"deepest multipart", typeMixed, nestedMultipart(maxLevels), "deep"},
	{"most parts", typeMixed, strings.Repeat("--b\n\na\n", maxEntities), strings.Repeat("\na", maxEntities)[1:]},
}

// In these cases, want is a part of the error.
var unreadable = []extractCase{
	{"bad utf-8", "text/plain", "5 \xb5g secret", "not valid UTF-8"},
	{"bad ascii", "text/plain; charset=us-ascii", "5 \xb5g", "us-ascii"},
	{"bad shift-jis", "text/plain; charset=shift_jis", "5 \x83", "not valid"},
	{"wrong label", "text/plain; charset=iso-8859-1", "5 µg", "look like UTF-8"},
	{"unknown charset", "text/plain; charset=x", "\xb5", "not supported"},
	{"two charsets", "text/plain; charset=latin1; charset=koi8-r", "\xb5", "two values"},
	{"si delete", typeSI, `<si><indication action="delete" href="http://a">secret</indication></si>`, `action="delete"`},
	{"si empty", typeSI, `<si><indication> </indication></si>`, "no text and no link"},
	{"si without indication", typeSI, `<si/>`, "no indication"},
	{"si with two", typeSI, `<si><indication>1</indication><indication>2</indication></si>`, "more than one"},
	{"si markup", typeSI, `<si><indication>10<sup>3</sup></indication></si>`, "markup"},
	{"si stray text", typeSI, `<si><indication>1</indication>secret</si>`, "outside"},
	{"si entity", typeSI, `<!DOCTYPE si [<!ENTITY e "secret">]><si><indication>&e;</indication></si>`, "not expanded"},
	{"si cut", "text/xml", `<si><indication>secret`, "cut short"},
	{"other root", typeSI, `<secret/>`, "root element"},
	{"sl empty", typeSL, `<sl/>`, "no href"},
	{"wml variable", typeWML, `<wml><card>$(secret) mg</card></wml>`, "variable"},
	{"deep xhtml", typeXHTML, "<html>" + strings.Repeat("<b>", 32), "32 deep"},
	{"deep html", typeHTML, strings.Repeat("<b>", 32), "32 deep"},
	{"html bytes", typeHTML, "<p>5 \xb5g", "not valid UTF-8"},
	{"html entity", typeHTML, `<!DOCTYPE html [<!ENTITY e "secret">]>&e;`, "not expanded"},
	{"html without text", typeHTML, "<title>secret</title><ul><li><img src=a></ul>", "no text"},
	{"open tag", typeHTML, "keep dose <secret 5 mg", "tag has no end"},
	{"open comment", typeHTML, "a<!-- secret", "comment has no end"},
	{"open title", typeHTML, "a<title>secret", "end tag"},
	{"open strike", typeHTML, "<p><s>10 mg<p>secret", "end tag"},
	{"self-closed strike", typeHTML, "<s/>10 mg", "end tag"},
	{"overlap", typeHTML, "<b><s>1</b>0</s>", "overlaps"},
	{"overlap with block", typeHTML, "<s><p>1</s>0</p>", "overlaps"},
	{"wide span", typeHTML, "<tr><td>1<td colspan=5000>2", "span more than"},
	{"mathml", typeHTML, "<math><msup><mn>10</mn><mn>3</mn></msup></math>", "MathML"},
	{"bdo", typeHTML, "<bdo dir=rtl>12</bdo>", "order"},
	{"complex selector", typeHTML, "<style>p > .old{text-decoration:line-through}</style><b class=old>1</b>", "style sheet"},
	{"conditional rule", typeHTML, "<style>@media screen{b{text-decoration:line-through}}</style><b>1</b>", "style sheet"},
	{"contested rule", typeHTML, "<style>.a{display:none}.b{display:inline}</style><b class='a b'>1</b>", "style sheet"},
	{"no boundary", "multipart/mixed", "secret", "boundary"},
	{"no part", typeMixed, "--b--", "no part"},
	{"text after the closing boundary", typeMixed, multi("b", "\r\ngive") + "secret\r\n--b--", "after the closing boundary"},
	{"bad part", typeMixed, multi("b", "\r\na", "\r\n\xb5g"), "part 2: text content"},
	{"bad alternatives", typeAlt, multi("b", "\r\n\xb5g", part("image/png", "x")), "part 1"},
	{"text that may be a header", typeMixed, multi("b", "Content-Type: text/plain\r\nDose: secret\r\n\r\nnow"), "could be a header"},
	{"long header", typeMixed, multi("b", strings.Repeat("A: b\r\n", 2000)+"\r\na"), "longer than"},
	{"bad base64", typeMixed, multi("b", "Content-Transfer-Encoding: base64\r\n\r\n!!"), "base64 is damaged"},
	{"unknown encoding", typeMixed, multi("b", "Content-Transfer-Encoding: uuencode\r\n\r\na"), "not supported"},
	{"deep multipart", typeMixed, nestedMultipart(maxLevels + 1), "nested"},
	{"many parts", typeMixed, strings.Repeat("--b\n\na\n", maxEntities+1), "more than 64 parts"},
}

func TestExtractReads(t *testing.T) {
	for _, c := range readable {
		if got, err := Extract(c.contentType, []byte(c.body), 0); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}

func TestExtractNamesTheCauseAndQuotesNoText(t *testing.T) {
	for _, c := range unreadable {
		got, err := Extract(c.contentType, []byte(c.body), 0)
		if err == nil || errors.Is(err, ErrNotText) || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %q, %v; want an error with %q", c.name, got, err, c.want)
		}
	}
}

func TestExtractLeavesBinaryAlone(t *testing.T) {
	for contentType, body := range map[string]string{
		"application/octet-stream": "text",
		"application/vnd.wap.sic":  "\x02\x05\x6a\x00",
		"application/vnd.wap.slc":  "\x02\x06\x6a\x00",
		"text/x-vcard":             "BEGIN:VCARD",
		"application/xml":          "<order>1</order>",
		typeMixed:                  multi("b", "\r\n\xb5", part("image/png", "x")),
		typeAlt:                    multi("b", "\r\n", part("image/png", "x")),
	} {
		if got, err := Extract(contentType, []byte(body), 0); !errors.Is(err, ErrNotText) {
			t.Errorf("%s: got %q, %v; want ErrNotText", contentType, got, err)
		}
	}
}

func TestExtractObeysMaxDepth(t *testing.T) {
	body := []byte("<html><body><p>a</p></body></html>")
	for _, contentType := range []string{typeHTML, typeXHTML} {
		if _, err := Extract(contentType, body, 3); err != nil {
			t.Errorf("%s at the limit: %v", contentType, err)
		}
		if _, err := Extract(contentType, body, 2); err == nil {
			t.Errorf("%s was read beyond the limit", contentType)
		}
	}
	if _, err := Extract(typeHTML, []byte(strings.Repeat("<b>", deepestMarkup)+"a"), 10_000); err == nil {
		t.Error("a high limit lifted the fixed bound")
	}
}

func FuzzExtract(f *testing.F) {
	for _, cases := range [][]extractCase{readable, unreadable} {
		for _, c := range cases {
			f.Add(c.contentType, []byte(c.body))
		}
	}
	for _, c := range markup {
		f.Add(typeHTML, []byte(c.html))
	}
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		text, err := Extract(contentType, body, 0)
		if err != nil && text != "" || !utf8.ValidString(text) || len(text) > 16*(len(body)+maxSpanned) {
			t.Fatalf("got %q, %v", text, err)
		}
	})
}
