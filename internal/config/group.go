package config

import (
	"slices"
	"strings"
)

// Group is one address that pages a team.
type Group struct {
	Name    string   `yaml:"name"`
	Members []string `yaml:"members"` // recipients in their neutral form, and names of other groups
}

// Group returns the group with a name, in any letter case, or nil.
func (c *Config) Group(name string) *Group {
	if len(c.GroupByName) == 0 {
		return nil
	}
	return c.GroupByName[strings.ToLower(name)]
}

// Members returns the recipients of a group and of the groups in it, each once,
// in the order of the file.
func (c *Config) Members(g *Group) []string {
	var members []string
	seen := map[string]bool{}
	var add func(*Group)
	add = func(g *Group) {
		for _, name := range g.Members {
			if seen[strings.ToLower(name)] {
				continue
			}
			seen[strings.ToLower(name)] = true
			if inner := c.Group(name); inner != nil {
				add(inner)
			} else {
				members = append(members, name)
			}
		}
	}
	add(g)
	return members
}

func (l *loader) checkGroups(k key, c *Config) {
	if len(c.Groups) == 0 {
		return
	}
	c.GroupByName = make(map[string]*Group, len(c.Groups))
	for i := range c.Groups {
		k, g := k.item(i), &c.Groups[i]
		l.require(k.sub("name"), g.Name != "")
		l.unique(k.sub("name"), "group name", g.Name)
		l.require(k.sub("members"), len(g.Members) > 0)
		if g.Name != "" && c.Group(g.Name) == nil {
			c.GroupByName[strings.ToLower(g.Name)] = g
		}
	}

	walked := map[*Group]bool{}
	for i := range c.Groups {
		l.checkMembers(k.item(i).sub("members"), &c.Groups[i], c)
		if circle := c.findCircle(&c.Groups[i], nil, walked); circle != nil {
			l.fail(k.item(i).sub("members"), "a group must not contain itself: %s", strings.Join(circle, " -> "))
		}
	}
}

// checkMembers refuses a list that was written as one member, who would get the
// pages of all.
func (l *loader) checkMembers(k key, g *Group, c *Config) {
	for i, member := range g.Members {
		if l.require(k.item(i), member != "") && strings.ContainsAny(member, " \t,;") && c.Group(member) == nil {
			l.fail(k.item(i), "must be one recipient, without a space, or the name of a group; write a list as [a, b]")
		}
	}
}

// findCircle returns the names on a way from g that leads back to a group on it,
// or nil. It does not enter a group that an earlier call has walked.
func (c *Config) findCircle(g *Group, way []string, walked map[*Group]bool) []string {
	if walked[g] {
		if slices.Contains(way, g.Name) {
			return append(way, g.Name)
		}
		return nil
	}
	walked[g], way = true, append(way, g.Name)
	for _, name := range g.Members {
		if inner := c.Group(name); inner != nil {
			if circle := c.findCircle(inner, way, walked); circle != nil {
				return circle
			}
		}
	}
	return nil
}
