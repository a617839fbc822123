package config

import (
	"fmt"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Redacted returns the configuration as YAML, with its defaults and without its
// secrets. A URL keeps only what cannot be a password.
func (c *Config) Redacted() (string, error) {
	var out strings.Builder
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(redact("", reflect.ValueOf(c).Elem())); err != nil {
		return "", err
	}
	err := encoder.Close()
	return out.String(), err
}

// redact returns the value of the named key, or nil if it is empty.
func redact(name string, v reflect.Value) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	add := func(name string, value reflect.Value) {
		if child := redact(name, value); child != nil {
			n.Content = append(n.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: name}, child)
		}
	}
	switch {
	case setter(reflect.New(v.Type()).Interface()) != nil:
		return redactScalar(name, v)
	case v.Kind() == reflect.Slice:
		n.Kind = yaml.SequenceNode
		for i := range v.Len() {
			if item := redact(name, v.Index(i)); item != nil {
				n.Content = append(n.Content, item)
			}
		}
	case v.Kind() == reflect.Map:
		values := map[string]reflect.Value{}
		for k, value := range v.Seq2() {
			values[k.String()] = value
		}
		for _, k := range slices.Sorted(maps.Keys(values)) {
			add(k, values[k])
		}
	case !v.IsZero():
		for field, value := range v.Fields() {
			if name := field.Tag.Get("yaml"); name != "" && name != "-" {
				add(name, value)
			}
		}
	}
	if len(n.Content) == 0 {
		return nil
	}
	return n
}

func redactScalar(name string, v reflect.Value) *yaml.Node {
	if v.IsZero() && (v.Kind() == reflect.String || v.Kind() == reflect.Pointer) {
		return nil
	}
	text := fmt.Sprint(reflect.Indirect(v).Interface()) // a Secret prints as its placeholder
	switch d, isDuration := reflect.TypeAssert[time.Duration](v); {
	case isDuration:
		text = formatDuration(d)
	case name == "url", strings.Contains(text, "://"):
		urls := strings.Split(text, ",")
		if name != "url" || strings.HasPrefix(strings.ToLower(text), "http") { // only nats.url is a list
			urls = []string{text}
		}
		for i := range urls {
			urls[i] = redactURL(strings.TrimSpace(urls[i]))
		}
		text = strings.Join(urls, ", ")
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: text}
}

// redactURL keeps the scheme, the host, and a path that is a protocol's usual one.
func redactURL(raw string) string {
	if !strings.Contains(raw, "://") {
		raw = "nats://" + raw
	}
	u, err := url.Parse(raw)
	if err != nil {
		return placeholder
	}
	shown := u.Scheme + "://" + u.Host
	if !slices.Contains([]string{"", "pap", "wappush", "wctp"}, strings.ToLower(strings.Trim(u.Path, "/"))) {
		return shown + "/…"
	}
	if u.RawQuery != "" {
		return shown + u.Path + "?…"
	}
	return shown + u.Path
}

// formatDuration writes a duration in the largest unit that divides it.
func formatDuration(d time.Duration) string {
	for _, unit := range []string{"d", "h", "m", "s", "ms"} {
		if size := durationUnits[unit]; d >= size && d%size == 0 {
			return fmt.Sprintf("%d%s", d/size, unit)
		}
	}
	return d.String()
}
