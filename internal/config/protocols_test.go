package config_test

import (
	"github.com/pagebridge/pagebridge/internal/config"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
)

func init() { config.Protocols = []config.Protocol{papside.Protocol{}, wctpside.Protocol{}} }
