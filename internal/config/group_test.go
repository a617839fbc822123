package config

import (
	"strings"
	"testing"
)

const withGroups = `
listen: 127.0.0.1:8080
accounts: [{name: ward, password: secret}]
links: [{name: metro, protocol: wctp, url: "http://127.0.0.1:8090/wctp", sender_id: gw}]
routes: [{match: "*", link: metro}]
groups:
`

func TestGroupsNestAndNameEachMemberOnce(t *testing.T) {
	c := parse(t, withGroups+`
  - {name: code-blue, members: ["5550101", Night, "5550103", day shift]}
  - {name: night, members: ["5550101", "5550102"]}
  - {name: day shift, members: [night, 0555]}`)
	equal(t, strings.Join(c.Members(c.Group("CODE-BLUE")), " "), "5550101 5550102 5550103 0555")
	if c.Group("5550101") != nil {
		t.Error("a member is taken for a group")
	}
}

func TestMistakesInGroups(t *testing.T) {
	for groups, want := range map[string]string{
		"  - {name: a, members: [b]}\n  - {name: b, members: [1, A]}": "groups[0].members: a group must not contain itself: a -> b -> a",
		"  - {name: a, members: [a]}":                                 "a -> a",
		"  - {name: a, members: [1]}\n  - {name: A, members: [2]}":    "groups[1].name: this group name is already used on line 7",
		"  - {name: a, members: []}":                                  "groups[0].members: must not be empty",
		"  - {name: a, members: [\"\"]}":                              "groups[0].members[0]: must not be empty",
		"  - {name: a, members: 5550101 5550102}":                     "groups[0].members[0]: must be one recipient",
		"  - {name: a, members: [\"5550101,5550102\"]}":               "groups[0].members[0]: must be one recipient",
		"  - {name: a, members: [1, 5550101;5550102]}":                "groups[0].members[1]: must be one recipient",
		"  - {members: [1]}":                                          "groups[0].name: is required",
	} {
		if _, err := Parse([]byte(withGroups+groups), ".", Protocols); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", groups, err, want)
		}
	}
}
