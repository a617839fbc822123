package xmldoc

import (
	"os"
	"strings"
	"testing"
)

// BenchmarkScanner builds the tree of a usual page with the scanner, and with
// encoding/xml.
func BenchmarkScanner(b *testing.B) {
	data, err := os.ReadFile("../../../testdata/wctp/submit.xml")
	if err != nil {
		b.Fatal(err)
	}
	const root = "<wctp-Operation"
	_, rest, _ := strings.Cut(string(data), root)
	src := root + rest
	run := func(name string, build func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := build(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("own", func() error { return buildTree(&Document{}, src, 0, len(src)) })
	run("standard", func() error {
		_, err := standardTree(src)
		return err
	})
}
