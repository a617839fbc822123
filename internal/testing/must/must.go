// Package must ends a test whose preparations fail. It imports nothing of the
// gateway, so the tests of any package can use it.
package must

import "testing"

// Succeed ends the test if err is not nil.
func Succeed(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
