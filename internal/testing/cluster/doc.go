// Package cluster tests the Dockerfile and both compose files on a local Docker
// engine, on Linux:
//
//	go test -tags cluster -timeout 30m -v ./internal/testing/cluster
//
// It pulls no image. It builds stand-ins for the public ones from the Go
// installation and the module cache, and removes the containers, networks,
// volumes and images that it made. It keeps a Go build cache, in the user's cache
// directory under pagebridge-cluster-test.
package cluster
