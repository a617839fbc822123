// Package interop holds the tests against Kannel, the open-source push proxy
// gateway, and against Prometheus Alertmanager. They need Linux and Debian's kannel,
// kannel-extras and prometheus-alertmanager, and make their own network namespace:
//
//	go test -tags interop ./internal/testing/interop
package interop
