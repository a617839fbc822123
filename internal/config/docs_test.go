package config

import (
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestExampleLoads(t *testing.T) {
	t.Setenv("DISPATCH_PASSWORD", "hunter2")
	c, err := Load("../../bridge.example.yaml", Protocols)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, c.Account("dispatch").Password.Reveal(), "hunter2")
	equal(t, c.Link(c.Route("5550100").Link).URL, "http://127.0.0.1:8090/wctp")
}

func manual(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestManualsExampleLoads(t *testing.T) {
	t.Setenv("DISPATCH_PASSWORD", "hunter2")
	_, rest, _ := strings.Cut(manual(t), "```yaml\n")
	example, _, _ := strings.Cut(rest, "```")
	equal(t, parse(t, example).Route("1").Link, "metro")
}

func TestManualListsEveryKey(t *testing.T) {
	// The first column of the tables under each heading.
	listed, heading := map[string]string{}, ""
	for line := range strings.Lines(manual(t)) {
		if strings.HasPrefix(line, "#") {
			heading = strings.Trim(line, "# \n")
		} else if cells := strings.Split(line, "|"); len(cells) > 2 {
			listed[heading] += cells[1]
		}
	}

	// These types have a section of their own, where keys start with a prefix.
	type section struct{ heading, prefix string }
	sections := map[string]section{
		"NATS": {"Store", "nats."}, "Limits": {"Limits", "limits."}, "Notify": {"Notifications", "notify."},
		"Account": {"Accounts", ""}, "Link": {"Links", ""}, "Route": {"Routes", ""}, "Group": {"Groups", ""}, "CodeRule": {"Codes", ""},
		"ServerTLS": {"Listener TLS", ""}, "ClientTLS": {"Client TLS", ""},
	}
	var walk func(reflect.Type, section)
	walk = func(parent reflect.Type, in section) {
		for field := range parent.Fields() {
			name, inner, joint := field.Tag.Get("yaml"), field.Type, "."
			if name == "" || name == "-" {
				continue
			}
			for inner.Kind() == reflect.Slice || inner.Kind() == reflect.Map {
				inner, joint = inner.Elem(), "[]."
			}
			if own, ok := sections[inner.Name()]; ok {
				walk(inner, own)
			} else if setter(reflect.New(inner).Interface()) == nil {
				walk(inner, section{in.heading, in.prefix + name + joint})
				continue
			}
			if !strings.Contains(listed[in.heading], "`"+in.prefix+name+"`") {
				t.Errorf("%s%s is missing under %q", in.prefix, name, in.heading)
			}
		}
	}
	walk(reflect.TypeFor[Config](), section{"Top level", ""})
}
