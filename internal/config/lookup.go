package config

import "time"

// Account returns the account with a name, or nil.
func (c *Config) Account(name string) *Account {
	return find(c.Accounts, func(a *Account) bool { return a.Name == name })
}

// Link returns the link with a name, or nil.
func (c *Config) Link(name string) *Link {
	return find(c.Links, func(l *Link) bool { return l.Name == name })
}

// Route returns the first route that matches a recipient's neutral form, or nil.
func (c *Config) Route(recipient string) *Route {
	return find(c.Routes, func(r *Route) bool { return r.Match.Match(recipient) })
}

func find[T any](list []T, match func(*T) bool) *T {
	for i := range list {
		if match(&list[i]) {
			return &list[i]
		}
	}
	return nil
}

// Delay returns the wait after the nth failure in a row, counted from 1.
func (r Retry) Delay(n int) time.Duration {
	doublings := max(n, 1) - 1
	if r.Min > r.Max>>doublings {
		return r.Max
	}
	return r.Min << doublings
}
