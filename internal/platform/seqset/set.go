// Package seqset holds sets of a stream's sequence numbers, and the list of
// those that retention has removed.
package seqset

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sort"
	"strings"
)

// Span is the numbers from First to Last, both included.
type Span struct{ First, Last uint64 }

// String gives the span as "7" or "7 to 9".
func (s Span) String() string {
	if s.First == s.Last {
		return fmt.Sprint(s.First)
	}
	return fmt.Sprintf("%d to %d", s.First, s.Last)
}

// Set is spans in rising order, of which no two touch.
type Set []Span

// Range returns the numbers from first to last, which are none if last is lower.
func Range(first, last uint64) Set {
	if last < first {
		return nil
	}
	return Set{{first, last}}
}

// Of returns the set of the given numbers, which may come in any order.
func Of(seqs ...uint64) Set {
	var s Set
	for _, seq := range slices.Sorted(slices.Values(seqs)) {
		s.Add(seq)
	}
	return s
}

// Add adds a number. It is quick for numbers that come in rising order.
func (s *Set) Add(seq uint64) {
	if seq < s.Max() {
		*s = s.Union(Range(seq, seq))
		return
	}
	s.extend(Span{seq, seq})
}

// extend adds a span that starts no earlier than the last one does.
func (s *Set) extend(span Span) {
	if n := len(*s); n > 0 && span.First <= (*s)[n-1].Last+1 {
		(*s)[n-1].Last = max((*s)[n-1].Last, span.Last)
		return
	}
	*s = append(*s, span)
}

// Has reports whether seq is in the set.
func (s Set) Has(seq uint64) bool {
	rest := s.from(seq)
	return len(rest) > 0 && rest[0].First <= seq
}

// from returns the spans that end at seq or later.
func (s Set) from(seq uint64) Set {
	return s[sort.Search(len(s), func(i int) bool { return s[i].Last >= seq }):]
}

// Max returns the highest number, or 0 if there is none.
func (s Set) Max() uint64 {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1].Last
}

// Count returns how many numbers there are.
func (s Set) Count() (n uint64) {
	for _, span := range s {
		n += span.Last - span.First + 1
	}
	return n
}

// All yields the numbers in rising order.
func (s Set) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for _, span := range s {
			for seq := span.First; seq <= span.Last; seq++ {
				if !yield(seq) {
					return
				}
			}
		}
	}
}

// Union returns the numbers that are in either set.
func (s Set) Union(other Set) (union Set) {
	for len(s)+len(other) > 0 {
		if len(s) == 0 || len(other) > 0 && other[0].First < s[0].First {
			s, other = other, s
		}
		union.extend(s[0])
		s = s[1:]
	}
	return union
}

// Minus returns the numbers that are not in other.
func (s Set) Minus(other Set) (rest Set) {
	for _, span := range s {
		for _, cut := range other.from(span.First) {
			if cut.First > span.Last {
				break
			}
			if cut.First > span.First {
				rest.extend(Span{span.First, cut.First - 1})
			}
			span.First = cut.Last + 1
		}
		if span.First <= span.Last {
			rest.extend(span)
		}
	}
	return rest
}

// Intersect returns the numbers that are in both sets.
func (s Set) Intersect(other Set) Set { return s.Minus(s.Minus(other)) }

// String lists the first few spans.
func (s Set) String() string {
	const shown = 5
	var spans []string
	for _, span := range s[:min(shown, len(s))] {
		spans = append(spans, span.String())
	}
	if len(s) > shown {
		spans = append(spans, fmt.Sprintf("and %d more", s[shown:].Count()))
	}
	return strings.Join(spans, ", ")
}

// MarshalText gives the distances between the ends of the spans as varints, in
// base64. That takes about three bytes a span.
func (s Set) MarshalText() ([]byte, error) {
	var packed []byte
	var at uint64
	for _, span := range s {
		packed = binary.AppendUvarint(binary.AppendUvarint(packed, span.First-at), span.Last-span.First)
		at = span.Last
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText undoes [Set.MarshalText].
func (s *Set) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	for *s = nil; err == nil && len(packed) > 0; {
		distance, n := binary.Uvarint(packed)
		length, m := binary.Uvarint(packed[max(n, 0):])
		if n <= 0 || m <= 0 {
			return errors.New("a set of sequence numbers is cut short")
		}
		first := s.Max() + distance
		s.extend(Span{first, first + length})
		packed = packed[n+m:]
	}
	return err
}
