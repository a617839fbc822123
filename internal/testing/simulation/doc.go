// Package simulation runs whole gateways on virtual time, between peers that
// misbehave and that keep their own record of what really happened.
//
// The gateways are the real ones, driven from their edges: only JetStream and
// the HTTP transport are models. A seed picks the configuration, the traffic and
// the faults. When all is over, the checks compare what the gateway said with
// what the peers know.
//
//	go test ./internal/testing/simulation                  # the fixed seeds
//	go test ./internal/testing/simulation -seeds 100000    # more, from -first
//	go test ./internal/testing/simulation -seed 42 -v      # the story of one
package simulation
