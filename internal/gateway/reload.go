package gateway

import (
	"errors"
	"reflect"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Reload puts a new configuration in force. Requests and attempts that are under
// way finish under the old one. Settings that only a restart can change keep
// their values, and their keys are returned if the new ones differ.
func (g *Gateway) Reload(cfg *config.Config) (ignored []string, err error) {
	g.reloading.Lock()
	defer g.reloading.Unlock()
	previous := g.setup.Load()
	old, next := previous.Config, *cfg

	if (old.TLS.Loaded == nil) != (next.TLS.Loaded == nil) || (old.AdminTLS.Loaded == nil) != (next.AdminTLS.Loaded == nil) {
		return nil, errors.New("turning TLS on or off takes a restart")
	}
	if len(old.TokenHolders()) > 0 && len(next.TokenHolders()) == 0 && old.AdminListen != next.AdminListen {
		return nil, errors.New("admin_token cannot go, nor the last operator, while the old admin_listen is in force")
	}
	keep(&ignored, "listen", &next.Listen, old.Listen)
	keep(&ignored, "admin_listen", &next.AdminListen, old.AdminListen)
	keep(&ignored, "retention", &next.Retention, old.Retention)
	keep(&ignored, "history", &next.History, old.History)
	keep(&ignored, "history_text", &next.HistoryText, old.HistoryText)
	if next.NATS.Dir == old.NATS.Dir { // or else it may only have moved with the store
		keep(&ignored, "history_dir", &next.HistoryDir, old.HistoryDir)
	}
	keep(&ignored, "log.format", &next.Log.Format, old.Log.Format)
	keep(&ignored, "limits.connections", &next.Limits.Connections, old.Limits.Connections)
	keep(&ignored, "limits.read_timeout", &next.Limits.ReadTimeout, old.Limits.ReadTimeout)
	keep(&ignored, "limits.write_timeout", &next.Limits.WriteTimeout, old.Limits.WriteTimeout)
	if !reflect.DeepEqual(written(old.NATS), written(next.NATS)) {
		ignored = append(ignored, "nats")
	}
	next.NATS, next.HistoryDir = old.NATS, old.HistoryDir

	g.setup.Store(engine.NewSetup(&next, g.env, previous))
	g.dispatcher.Reload()
	previous.Close()
	g.warn(&next)
	return ignored, nil
}

func keep[T comparable](ignored *[]string, key string, field *T, old T) {
	if *field != old {
		*ignored, *field = append(*ignored, key), old
	}
}

// written returns the settings as the file has them, without what was loaded.
func written(n config.NATS) config.NATS {
	n.TLS.Loaded, n.ListenTLS.Loaded = nil, nil
	return n
}
