// Package config reads and checks the gateway's configuration file.
//
// [Load] and [Parse] return either a Config that is complete, with every
// default filled in and every file it names already read, or all the mistakes
// in the file, each with its line. No mistake repeats a secret. A Config is
// never changed once returned.
package config

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// Config is the whole configuration.
type Config struct {
	Listen    string    `yaml:"listen"`
	TLS       ServerTLS `yaml:"tls"`
	PublicURL string    `yaml:"public_url"` // empty means the address of Listen
	Paths     Paths     `yaml:"paths"`

	AdminListen string     `yaml:"admin_listen"` // empty means no admin listener
	AdminTLS    ServerTLS  `yaml:"admin_tls"`
	AdminToken  Secret     `yaml:"admin_token"`
	ShowText    bool       `yaml:"show_text"` // operators may read pages and replies
	Operators   []Operator `yaml:"operators"`

	TrustedProxies []netip.Prefix `yaml:"trusted_proxies"`
	Heartbeat      Heartbeat      `yaml:"heartbeat"`

	History     time.Duration `yaml:"history"` // 0 keeps nothing beyond Retention
	HistoryText bool          `yaml:"history_text"`
	HistoryDir  string        `yaml:"history_dir"` // empty means memory

	NATS            NATS          `yaml:"nats"`
	Retention       time.Duration `yaml:"retention"`
	ShutdownTimeout time.Duration `yaml:"shutdown_timeout"`
	Log             Log           `yaml:"log"`
	Limits          Limits        `yaml:"limits"`
	Notify          Notify        `yaml:"notify"`

	Accounts []Account `yaml:"accounts"`
	Links    []Link    `yaml:"links"`
	Routes   []Route   `yaml:"routes"`
	Groups   []Group   `yaml:"groups"`

	GroupByName map[string]*Group `yaml:"-"` // in lower case

	doubts doubts
}

// NATS chooses between the embedded server (Dir) and an external one (URL).
type NATS struct {
	MaxBytes Size `yaml:"max_bytes"` // new messages are refused above this

	Dir         string       `yaml:"dir"`
	Sync        Sync         `yaml:"sync"`
	OnDamage    OnDamage     `yaml:"on_damage"`
	Listen      string       `yaml:"listen"` // where subscribers connect
	ListenTLS   ServerTLS    `yaml:"listen_tls"`
	Subscribers []Subscriber `yaml:"subscribers"`

	URL         string    `yaml:"url"` // several are separated by commas
	Replicas    int       `yaml:"replicas"`
	Username    string    `yaml:"username"`
	Password    Secret    `yaml:"password"`
	Token       Secret    `yaml:"token"`
	Credentials string    `yaml:"credentials"` // path of a .creds file
	TLS         ClientTLS `yaml:"tls"`
}

// Sync says when the embedded server forces writes to disk.
type Sync string

// The values of nats.sync.
const (
	SyncAlways   Sync = "always"
	SyncInterval Sync = "interval"
)

// OnDamage says what a gateway does when it finds its embedded store damaged.
type OnDamage string

// The values of nats.on_damage.
const (
	DamageStop   OnDamage = "stop"
	DamageRepair OnDamage = "repair"
)

// Subscriber may read events from the embedded server.
type Subscriber struct {
	Name     string `yaml:"name"`
	Password Secret `yaml:"password"`
}

// Log configures the process log.
type Log struct {
	Level  slog.Level `yaml:"level"`
	Format LogFormat  `yaml:"format"`
}

// LogFormat is the encoding of log lines.
type LogFormat string

// The values of log.format.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// Limits bound what one request or answer may cost.
type Limits struct {
	Body          Size          `yaml:"body"`
	Answer        Size          `yaml:"answer"`
	Header        Size          `yaml:"header"` // of a request, and of each MIME part
	Recipients    int           `yaml:"recipients"`
	XMLDepth      int           `yaml:"xml_depth"`
	MIMEParts     int           `yaml:"mime_parts"`
	SplitParts    int           `yaml:"split_parts"`
	Connections   int           `yaml:"connections"`
	ScheduleAhead time.Duration `yaml:"schedule_ahead"`
	ReadTimeout   time.Duration `yaml:"read_timeout"`
	WriteTimeout  time.Duration `yaml:"write_timeout"`
	LookupWait    time.Duration `yaml:"lookup_wait"` // for the answer to a ccq-message
}

// Notify governs everything that the gateway sends back to accounts.
type Notify struct {
	Timeout    time.Duration `yaml:"timeout"`
	Retry      Retry         `yaml:"retry"`
	MaxAge     time.Duration `yaml:"max_age"`      // of a notification that is posted
	PollMaxAge time.Duration `yaml:"poll_max_age"` // of one that waits for a poller
	TLS        ClientTLS     `yaml:"tls"`
}

// Retry is a delay that doubles from Min to Max.
type Retry struct {
	Min time.Duration `yaml:"min"`
	Max time.Duration `yaml:"max"`
}

// Account is a sender of messages.
type Account struct {
	Name      string         `yaml:"name"`
	Password  Secret         `yaml:"password"`
	AllowFrom []netip.Prefix `yaml:"allow_from"` // these sources need no password
	SenderIDs []Pattern      `yaml:"sender_ids"`
	Strict    bool           `yaml:"strict"`

	Links      []string  `yaml:"links"`      // empty allows every link
	Recipients []Pattern `yaml:"recipients"` // empty allows every recipient
	Rate       float64   `yaml:"rate"`       // requests a second; 0 is no limit
	Burst      int       `yaml:"burst"`

	Callbacks     []string  `yaml:"callbacks"`
	PAPHTTPStatus int       `yaml:"pap_http_status"`
	Webhook       Webhook   `yaml:"webhook"`
	TLS           ClientTLS `yaml:"tls"` // in place of notify.tls

	WCTPURL         string        `yaml:"wctp_url"`
	WCTPVersion     string        `yaml:"wctp_version"` // of messages that devices start
	WCTPConcurrency int           `yaml:"wctp_concurrency"`
	PollerID        string        `yaml:"poller_id"`
	PollInterval    time.Duration `yaml:"poll_interval"` // minNextPollInterval
	Aliases         []Alias       `yaml:"aliases"`
	Doctype         bool          `yaml:"doctype"`
}

// Alias is a short name for a WCTP address (WCTP 4.1.4).
type Alias struct {
	Name    string `yaml:"name"`
	Address string `yaml:"address"`
}

// Webhook receives an account's events.
type Webhook struct {
	URL    string `yaml:"url"`
	Secret Secret `yaml:"secret"` // "whsec_" and base64, or the key itself
}

// Link is a paging carrier or a push proxy gateway.
type Link struct {
	Name     string       `yaml:"name"`
	Protocol bus.Protocol `yaml:"protocol"`
	URL      string       `yaml:"url"`
	Version  string       `yaml:"version"` // "v1r1" to "v1r3", or "1.0", "2.0", "2.1"
	Mode     Mode         `yaml:"mode"`
	Address  string       `yaml:"address"`
	Doctype  bool         `yaml:"doctype"`
	TLS      ClientTLS    `yaml:"tls"`

	Username      string  `yaml:"username"` // HTTP Basic
	Password      Secret  `yaml:"password"`
	SenderID      string  `yaml:"sender_id"`
	SecurityCode  Secret  `yaml:"security_code"`
	PollerID      string  `yaml:"poller_id"`
	ReturnAddress string  `yaml:"return_address"`
	Inbound       Inbound `yaml:"inbound"`

	Receipts  bool     `yaml:"receipts"`
	MaxLength int      `yaml:"max_length"` // 0 is no limit
	Overflow  Overflow `yaml:"overflow"`
	UTF8      bool     `yaml:"utf8"`
	Binary    bool     `yaml:"binary"`
	Content   Content  `yaml:"content"`
	Networks  []string `yaml:"networks"`
	Bearers   []string `yaml:"bearers"`

	Unsupported Unsupported `yaml:"unsupported"`

	Concurrency    int           `yaml:"concurrency"`
	Rate           float64       `yaml:"rate"` // requests a second; 0 is no limit
	Timeout        time.Duration `yaml:"timeout"`
	Retry          Retry         `yaml:"retry"`
	MaxSends       int           `yaml:"max_sends"` // of one part, that the link may well have taken
	MaxAge         time.Duration `yaml:"max_age"`
	ReceiptTimeout time.Duration `yaml:"receipt_timeout"`
	PollInterval   time.Duration `yaml:"poll_interval"`
	ReplyWindow    time.Duration `yaml:"reply_window"`   // how long a transient link asks for replies
	CheckInterval  time.Duration `yaml:"check_interval"` // between probes of an idle link; 0 is none

	Codes map[string]CodeRule `yaml:"codes"` // by code (403), class (4xx) or PAP state (expired)
}

// Inbound identifies a link when it posts a message that nobody asked for.
type Inbound struct {
	Username  string         `yaml:"username"`
	Password  Secret         `yaml:"password"`
	AllowFrom []netip.Prefix `yaml:"allow_from"`
}

// CodeRule overrides what one of the peer's codes means. Fields that are left
// out keep their built-in value.
type CodeRule struct {
	State string `yaml:"state"`
	Code  int    `yaml:"code"` // in the other protocol
	Retry *bool  `yaml:"retry"`
}

// Mode is how a link's results come back.
type Mode string

// The values of a link's mode. A PAP link takes Push and Poll, which there
// means statusquery-message.
const (
	Push      Mode = "push"
	Poll      Mode = "poll"
	Transient Mode = "transient"
)

// Overflow is what happens to text over a link's max_length.
type Overflow string

// The values of a link's overflow.
const (
	Split    Overflow = "split"
	Truncate Overflow = "truncate"
	Reject   Overflow = "reject"
)

// Content is the form in which a PAP link gets a WCTP sender's text.
type Content string

// The values of a link's content.
const (
	ContentText Content = "text"
	ContentSI   Content = "si"
)

// Route picks the link for the recipients that it matches.
type Route struct {
	Match         Pattern       `yaml:"match"`
	Link          string        `yaml:"link"`
	Fallback      string        `yaml:"fallback"`
	FallbackAfter time.Duration `yaml:"fallback_after"`
}
