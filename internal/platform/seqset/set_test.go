package seqset

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSetsAgreeWithPlainLists(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOf(rapid.Uint64Range(1, 40))
		a, b := numbers.Draw(t, "a"), numbers.Draw(t, "b")
		var added, decoded Set
		for _, seq := range a {
			added.Add(seq)
		}
		text, _ := json.Marshal(added)
		if err := json.Unmarshal(text, &decoded); err != nil {
			t.Fatal(err)
		}
		for name, c := range map[string]struct {
			got  Set
			want func(inA, inB bool) bool
		}{
			"added":     {added, func(inA, _ bool) bool { return inA }},
			"decoded":   {decoded, func(inA, _ bool) bool { return inA }},
			"union":     {Of(a...).Union(Of(b...)), func(inA, inB bool) bool { return inA || inB }},
			"minus":     {Of(a...).Minus(Of(b...)), func(inA, inB bool) bool { return inA && !inB }},
			"intersect": {Of(a...).Intersect(Of(b...)), func(inA, inB bool) bool { return inA && inB }},
		} {
			var want []uint64
			for seq := range uint64(42) {
				in := c.want(slices.Contains(a, seq), slices.Contains(b, seq))
				if in {
					want = append(want, seq)
				}
				if c.got.Has(seq) != in {
					t.Fatalf("%s: Has(%d) is %t", name, seq, !in)
				}
			}
			if !slices.Equal(slices.Collect(c.got.All()), want) || c.got.Count() != uint64(len(want)) || !slices.Equal(c.got, Of(want...)) {
				t.Fatalf("%s is %#v, want %v", name, c.got, want)
			}
		}
	})
}

func TestALongListOfRemovalsGivesUpItsOldestPart(t *testing.T) {
	t.Parallel()
	var odd Set
	for i := range uint64(maxSpans + 3) {
		odd.Add(2*i + 1)
	}
	var r Removals
	r.List(odd)
	if got := r.Unexplained(Range(1, 10)).String(); len(r.Listed) != maxSpans || got != "6, 8, 10" {
		t.Errorf("%d spans are listed, and the absence of %s is unexplained", len(r.Listed), got)
	}
}
