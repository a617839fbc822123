package pagetext

import (
	"slices"
	"testing"
)

var markup = []struct{ html, want string }{
	{"<!DOCTYPE html><head><title>t</title><style>p{color:red}</style></head><p>a \n b<script>1<2</script>", "a b"},
	{"<head><script src=a />a<!-- b --><template>c</template><noscript><b>d</b></noscript>", "a d"},
	{"<b>1</b>0 mg &lt; 5 &micro;g, BP < 90", "10 mg < 5 µg, BP < 90"},
	{"1<br>2</br>3</p>4<hr>5", "1\n2\n3\n4\n5"},
	{"<b><p>1</b>0</p>", "10"},
	{"<bed>1</bed><dose>2</dose>", "1 2"},
	{"<pre>a  1\n 2</pre>3", "a  1\n 2\n3"},
	{"<q>stop</q>", `"stop"`},

	{"<table><tr><th>K<th>Na<tr><td>4<td>140</table>5", "K | Na\n4 | 140\n5"},
	{"<table><tr><td><td><p>1</p><td><td>2</table>", "| 1 | | 2"},
	{"<table><tr><td>1<table><tr><td>2<td>3</table><td>4</table>", "1\n2 | 3 | 4"},
	{"<table><tr><th>Drug<th>AM<th>PM<tr><td rowspan=2>A<td>1<td>2<tr><td>3<td>4</table>", "Drug | AM | PM\nA | 1 | 2\n(as above) | 3 | 4"},
	{"<table><tr><td>A<td colspan=2>1<td>2<tr><td colspan='2'><td>3</table>", "A | 1 | (as left) | 2\n| | 3"},
	{"<table><tr><td>A<td>1<td rowspan=0>5 mg<tr><td>B<tr><td>C<td>2<tbody><tr><td>D</table>", "A | 1 | 5 mg\nB | | (as above)\nC | 2 | (as above)\nD"},
	{"<table><tr><td rowspan=2 colspan=2>A<td>1<tr><td>2<tr><td>3<td>4</table>", "A | (as left) | 1\n(as above) | (as above) | 2\n3 | 4"},
	{"<table><tr><th colspan=9>Results<tr><td>4<td>140</table>", "Results\n4 | 140"},
	{"1<table>2<tr><td>3</table>", "1\n2\n3"},

	{"<ul><li>5 mg<li><p>-2</ul>", "* 5 mg\n* -2"},
	{"<ol start=4><li>5 mg<ul><li>a</ul><li>b<li value=9>c</ol>", "4) 5 mg\n* a\n5) b\n9) c"},
	{"<ol reversed><li>a<li hidden>b<li>c</ol>", "2) a\n1) c"},
	{"<ol type=a start=26><li>x<li>y<li type=A>z</ol>", "z) x\naa) y\nAB) z"},
	{"<ol type=I start=1994><li>x<li type=i value=9>y</ol>", "MCMXCIV) x\nix) y"},
	{"<dl><dt>1<dd>2<dt>3</dl>", "1\n2\n3"},

	{"5x10<sup>9</sup>/L", "5x10^9/L"},
	{"10<sup>-3</sup>5", "10^-3 5"},
	{"10<sup>3</sup>.5", "10^(3).5"},
	{"10<sup>1</sup><sup>2</sup>", "10^12"},
	{"2<sup>n+1</sup>", "2^(n+1)"},
	{"2<sup>3<sup>4</sup></sup>", "2^(3^4)"},
	{"1<sup> </sup>2", "1 2"},
	{"SpO<sub>2</sub>95, 10<sub>2</sub>, V<sub>max</sub>", "SpO2 95, 10_2, V_max"},
	{"1<sup>st</sup> Na<sup>+</sup>", "1st Na+"},
	{"1<sup>1</sup>/<sub>2</sub> tablets", "1 1/2 tablets"},
	{"10<span style='vertical-align: super'>3</span>", "10^3"},

	{"give <s>10 mg </s>5 mg", "give [struck out: 10 mg] 5 mg"},
	{"<del>1</del><ins>2</ins><strike></strike>", "[struck out: 1]2"},
	{"<s>a] 10 mg</s>", "[struck out: a) 10 mg]"},
	{"<del><p>1<p>2</p></del>3", "[struck out: 1\n2]\n3"},
	{"<ol><li style='TEXT-DECORATION:/**/line-through !important'>1<li>2</ol>", "1) [struck out: 1]\n2) 2"},
	{"<b class='x old'>1</b><style><!-- i, .old {text-decoration: line-through} --></style>", "[struck out: 1]"},
	{"<style>p del{text-decoration:line-through}</style><del>1</del>", "[struck out: 1]"},
	{"<style>@media print{.a{display:none}} #b{display:none}</style><p class=a>1<p id=b>2", "1"},
	{"a<span hidden>1</span><span style=display:none>2</span>", "a"},
	{"<span style='margin-right:1em'>1</span>2<b style=display:block>3</b>", "1 2\n3"},
	{"<div style=display:flex><b>1</b><b>2</b></div>", "1 2"},

	{"<a href='http://a/1'>chart</a>", "chart (http://a/1)"},
	{"<a href='https://a.example/'>a.example</a> <a href=tel:4410>4410</a>", "a.example 4410"},
	{"1<a href=u><sup>1</sup>/<sub>2</sub></a>", "1 1/2 (u)"},
	{"<a href=tel:4410>410</a>", "410 (tel:4410)"},
	{"<a href=#top>a</a> <a href='JavaScript:x()'>b</a> <a href=http://c></a>", "a b (http://c)"},
	{"1<img src=a alt='to'>2<img src=a>3<img alt=''>4<svg><path/></svg><iframe>x</iframe>", "1 to 2 [image] 3 4 [image] [iframe]"},
	{"<input type=checkbox checked>a<input type=radio>b<input value=5><input type=hidden value=6>", "[x] a [ ] b 5"},
	{"<select><option>1<option selected>2</select>", "[ ] 1\n[x] 2"},
}

func TestMarkupKeepsItsMeaning(t *testing.T) {
	for _, c := range markup {
		if got, err := Extract(typeHTML, []byte(c.html), 0); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", c.html, got, err, c.want)
		}
	}
}

func TestOnlyInlineElementsJoinDigits(t *testing.T) {
	for _, class := range []nameSet{blocks, cells, names("sup sub s del strike q button custom-tag")} {
		for name := range class {
			page := []byte("<html>7<" + name + ">8</" + name + ">9</html>")
			for _, contentType := range []string{typeHTML, typeXHTML} {
				got, err := Extract(contentType, page, 0)
				if err == nil && !slices.Equal(numbersIn(got), []string{"7", "8", "9"}) {
					t.Errorf("%s as %s: got %q", page, contentType, got)
				}
				if err != nil && name != "plaintext" {
					t.Errorf("%s as %s: %v", page, contentType, err)
				}
			}
		}
	}
}
