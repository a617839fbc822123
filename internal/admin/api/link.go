package api

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// Links lists the configured links.
type Links struct {
	Links []Link `json:"links"`
}

// Link is the health and the open work of a link.
type Link struct {
	Name     string       `json:"name"`
	Protocol bus.Protocol `json:"protocol"`
	Host     string       `json:"host"`
	Gateway  string       `json:"gateway,omitempty"` // that sends on it, in a group

	Paused    bool      `json:"paused"`
	DownSince time.Time `json:"down_since,omitzero"`
	Cause     string    `json:"cause,omitempty"`
	Diverted  bool      `json:"diverted,omitempty"`
	Advice    string    `json:"advice,omitempty"`
	Warning   string    `json:"warning,omitempty"`
	Shortfall string    `json:"shortfall,omitempty"`

	PausedBy    string    `json:"paused_by,omitempty"`
	PausedAt    time.Time `json:"paused_at,omitzero"`
	PauseReason string    `json:"pause_reason,omitempty"`

	Backlog          int       `json:"backlog"`
	OldestWaiting    time.Time `json:"oldest_waiting,omitzero"`
	Held             int       `json:"held"`
	AwaitingResult   int       `json:"awaiting_result"`
	NotificationsDue int       `json:"notifications_due"`
}

// Health gives "paused", "down" or "up".
func (l *Link) Health() string {
	switch {
	case l.Paused:
		return "paused"
	case !l.DownSince.IsZero():
		return "down"
	default:
		return "up"
	}
}

// Pause says who paused the link and why, as far as that is known.
func (l *Link) Pause() string {
	words := "paused"
	if l.PausedBy != "" {
		words += " by " + l.PausedBy
	}
	if l.PauseReason != "" {
		words += " (" + l.PauseReason + ")"
	}
	return words
}

// Trouble says why the link is down, and what to check.
func (l *Link) Trouble() string {
	if l.Advice == "" {
		return l.Cause
	}
	return l.Cause + ". " + l.Advice
}
