// Package interop holds the tests against Kannel, the open-source push proxy
// gateway. They need Linux and Debian's kannel and kannel-extras, and make their
// own network namespace:
//
//	go test -tags interop ./internal/testing/interop
package interop
