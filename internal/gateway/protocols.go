package gateway

import (
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/internal/protocol/jsonapi"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
)

// endpoints lists the protocols. It is the only place that does.
var endpoints = []protocol.Endpoint{
	papside.Protocol{},
	wctpside.Protocol{},
	jsonapi.Protocol{},
}

// Protocols returns the protocols in which the gateway can also send.
func Protocols() []engine.Protocol { return endpointsThatAre[engine.Protocol]() }

func endpointsThatAre[T any]() []T {
	var list []T
	for _, e := range endpoints {
		if p, ok := e.(T); ok {
			list = append(list, p)
		}
	}
	return list
}

// EndpointAt returns the protocol that is served at a path, or nil. A protocol's
// own paths come before those that the configuration adds.
func EndpointAt(added config.Paths, path string) protocol.Endpoint {
	var found protocol.Endpoint
	for _, e := range endpoints {
		if e.Serves(path) {
			return e
		}
		if added.Serves(e.Name(), path) {
			found = e
		}
	}
	return found
}

// LoadConfig is [config.Load] with the gateway's protocols.
func LoadConfig(path string) (*config.Config, error) {
	return config.Load(path, endpointsThatAre[config.Protocol]())
}

// ParseConfig is [config.Parse] with the gateway's protocols.
func ParseConfig(data []byte, dir string) (*config.Config, error) {
	return config.Parse(data, dir, endpointsThatAre[config.Protocol]())
}
