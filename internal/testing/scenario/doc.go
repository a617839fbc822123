// Package scenario holds the tests that drive the whole gateway over HTTP.
package scenario
