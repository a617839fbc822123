// Package disktest gives a test a scratch file system of its own, on Linux. The
// test runs again in a mount namespace, so that no mount can outlive it.
package disktest
