// Package dtdtest validates documents in tests against the protocols' DTDs.
//
// The DTDs are not ours to ship. The environment variable PAGEBRIDGE_DTDS gives the
// absolute path of their folder, and without it nothing is validated.
package dtdtest

import (
	"bytes"
	"crypto/sha256"
	"os"
	"os/exec"
	"sync"
	"testing"
)

// valid holds the documents that have passed, by DTD and digest. Tests get the
// same answers again and again, and a run of xmllint costs more than the request.
var valid sync.Map

// Validate fails the test unless doc is valid against the named DTD. It does
// nothing when the DTDs are absent, or when xmllint is and CI is not set.
func Validate(tb testing.TB, dtd string, doc []byte) {
	tb.Helper()
	key := struct {
		dtd    string
		digest [sha256.Size]byte
	}{dtd, sha256.Sum256(doc)}
	if _, known := valid.Load(key); known {
		return
	}
	dir := os.Getenv("PAGEBRIDGE_DTDS")
	if dir == "" {
		return
	}
	xmllint, err := exec.LookPath("xmllint")
	if err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatalf("the DTDs are present but cannot be used: %v", err)
		}
		return
	}
	cmd := exec.CommandContext(tb.Context(), xmllint, "--nonet", "--noout", "--dtdvalid", dtd, "-")
	cmd.Dir = dir // xmllint takes the DTD as a URL, which not every path is
	cmd.Stdin = bytes.NewReader(doc)
	if out, err := cmd.CombinedOutput(); err != nil {
		tb.Errorf("not valid against %s: %v\n%s\n%s", dtd, err, out, doc)
		return
	}
	valid.Store(key, true)
}
