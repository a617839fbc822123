package xmldoc

import (
	"bytes"
	"iter"
	"regexp"
	"slices"
)

// maxPieces bounds the work of salvaging. It is a hundred times a full poll.
const maxPieces = 20_000

// A Batch is a kind of document whose root holds one element with many items,
// each of which has come from somebody else.
type Batch struct {
	Name string // of the element that holds the items
	Item string // of an item
	Key  string // of the attribute by which an item is known, if it has one
}

// Salvage is for a batch that [Parse] refuses. It reads the batch again with each
// item that is not well-formed reduced to its key, and returns their errors by
// position. Damage between items counts as an item without a key. Of a batch that
// is cut short it keeps the items that are whole, and if there is none it fails.
func (b Batch) Salvage(data []byte, opts Options) (_ *Document, damaged map[int]error, ok bool) {
	doc := &Document{namespace: opts.Namespace}
	text, p, err := doc.decode(data, opts.Charset)
	if err != nil {
		return nil, nil, false
	}
	end, whole := b.end(text)
	pieces := b.split(text[p.size:max(p.size, end)], whole)
	if len(pieces) < 2 || len(pieces) > maxPieces {
		return nil, nil, false
	}

	mended := slices.Concat(text[:p.size], pieces[0].text)
	damaged = map[int]error{}
	items := 0
	for _, piece := range pieces[1:] {
		probe, wrapped := &Document{}, slices.Concat([]byte("<r><b>"), piece.text, []byte("</b></r>"))
		err := probe.build(wrapped, prolog{doctype: p.doctype}, opts.MaxDepth)
		if err != nil {
			damaged[items], piece = err, b.stub(piece, probe)
		}
		if mended = append(mended, piece.text...); piece.item {
			items++
		}
	}
	if whole {
		mended = append(mended, text[end:]...)
	} else if start, _ := Parse(pieces[0].text, Options{}); start.Root != nil {
		doc.Deviations.Add(KindMissing, "the end of", b.Name)
		mended = append(mended, "</"+b.Name+"></"+start.Root.Name+">"...)
	}
	err = doc.build(mended, p, opts.MaxDepth)
	if err != nil || len(doc.Root.Children) == 0 || len(doc.Root.Children[0].All(b.Item)) != items {
		return nil, nil, false
	}
	return doc, damaged, doc.Tolerate(doc.garbled) == nil
}

// closing matches the last two end tags of a document.
var closing = regexp.MustCompile(`</(?:[\w.-]+:)?([\w.-]+)\s*>\s*</[^<>]+>(?:[\s\x00\x1a]|<!--[^<>]*-->)*$`)

// end returns where the batch's end tag is, or the end of a text that lacks it.
func (b Batch) end(text []byte) (at int, whole bool) {
	m := closing.FindSubmatchIndex(text)
	if m == nil || !bytes.EqualFold(text[m[2]:m[3]], []byte(b.Name)) {
		return len(text), false
	}
	return m[0], true
}

// A piece is an item, or what comes before one.
type piece struct {
	text []byte
	item bool
}

// tag matches a start or end tag, as far as it is whole, and gives its name.
var tag = regexp.MustCompile(`^</?(?:[\w.-]+:)?([\w.-]+)([^<>]*)>?`)

// split cuts text at the tags of items. An item that lacks its end tag ends
// where the next begins.
func (b Batch) split(text []byte, whole bool) (pieces []piece) {
	start, depth := 0, 0
	cut := func(at int, item bool) { pieces, start = append(pieces, piece{text[start:at], item}), at }
	for at := range tags(text, whole) {
		m := tag.FindSubmatch(text[at:])
		if m == nil || !bytes.EqualFold(m[1], []byte(b.Item)) || len(pieces) > maxPieces {
			continue
		}
		attributes, empty := bytes.CutSuffix(bytes.TrimSpace(m[2]), []byte("/"))
		closes := text[at+1] == '/'
		switch {
		case closes && depth == 0:
			continue
		case closes:
		case depth > 0 && b.Key != "" && len(attributes) == 0: // a namesake inside the item
			depth++
		default:
			cut(at, depth > 0)
			depth = 1
		}
		if closes || empty {
			if depth--; depth == 0 {
				cut(at+len(m[0]), true)
			}
		}
	}
	if whole {
		cut(len(text), depth > 0)
	}
	return pieces
}

// tags yields the offset of each < outside CDATA sections and comments, so that
// a device's text cannot pass for an item. One that is never closed hides nothing
// in a whole document, and all the rest of one that is cut short.
func tags(text []byte, whole bool) iter.Seq[int] {
	return func(yield func(int) bool) {
		sections := [][2]string{{"<![CDATA[", "]]>"}, {"<!--", "-->"}}
		for at := 0; at < len(text); at++ {
			if text[at] != '<' {
				continue
			}
			i := slices.IndexFunc(sections, func(s [2]string) bool { return hasPrefix(text[at:], s[0]) })
			if i < 0 {
				if !yield(at) {
					return
				}
			} else if size := through(text[at:], len(sections[i][0]), sections[i][1]); size > 0 {
				at += size - 1
			} else if whole {
				sections = slices.Delete(sections, i, i+1) // no later one is closed either
			} else {
				return
			}
		}
	}
}

// looseAttr matches an attribute with a plain value, whose quotes may be missing or wrong.
var looseAttr = regexp.MustCompile(`([\w.-]+)\s*=\s*["'“”]?([\w.-]+)["'“”\s>]`)

// stub returns an empty item with the key of a damaged piece, given what could be
// parsed of that.
func (b Batch) stub(damaged piece, probe *Document) piece {
	w := NewWriter(nil)
	w.Start(b.Item)
	if damaged.item && b.Key != "" {
		w.OptionalAttr(b.Key, b.key(damaged.text, probe))
	}
	return piece{w.Bytes(), true}
}

func (b Batch) key(item []byte, probe *Document) string {
	if probe.Root != nil && len(probe.Root.Children) > 0 && len(probe.Root.Children[0].Children) > 0 {
		return probe.Root.Children[0].Children[0].Attr(b.Key)
	}
	for _, m := range looseAttr.FindAllSubmatch(tag.Find(item), maxAttrs) {
		if bytes.EqualFold(m[1], []byte(b.Key)) {
			return string(m[2])
		}
	}
	return ""
}
