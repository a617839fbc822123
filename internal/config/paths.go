package config

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
)

// Paths lists, by protocol, the paths at which it is served beside its own. Old
// clients have their path built in.
type Paths map[bus.Protocol][]string

// Serves reports whether the path of a request is one of a protocol's. Like the
// protocol's own, these match in any letter case and with any slashes around them.
func (p Paths) Serves(protocol bus.Protocol, path string) bool {
	return slices.ContainsFunc(p[protocol], func(listed string) bool {
		return strings.EqualFold(strings.Trim(listed, "/"), strings.Trim(path, "/"))
	})
}

func (l *loader) checkPaths(k key, paths Paths) {
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		k, list := k.sub(string(name)), paths[name]
		if l.protocol(k, &name) == nil {
			continue
		}
		for i := range list {
			l.checkPath(k.item(i), name, &list[i])
		}
	}
}

// checkPath also undoes the path's escapes, as net/http does for a request's.
func (l *loader) checkPath(k key, protocol bus.Protocol, path *string) {
	plain, err := url.PathUnescape(*path)
	if err != nil || !strings.HasPrefix(*path, "/") || strings.ContainsAny(*path, "?#*") {
		l.fail(k, "must be a path such as /servlet/%s, without a host, a query or a wildcard", protocol)
		return
	}
	*path = plain
	l.unique(k, "path", "/"+strings.ToLower(strings.Trim(plain, "/")))
	for _, other := range l.protocols {
		if other.Name() != protocol && other.Serves(plain) {
			l.fail(k, "is where %s is served", other.Name())
		}
	}
}
