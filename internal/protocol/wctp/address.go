package wctp

import (
	"errors"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/wctp"
)

// direct decides where the statuses and replies of m go. A sendResponsesToID
// comes first, then the account's own way, and then the senderID (7.1.4).
func direct(s *engine.Setup, account *config.Account, m *bus.Message) *engine.Refusal {
	from, n := &m.Sender, &m.Notify
	own := ownChannel(account)
	var err error
	switch {
	case from.ReplyTo != "":
		n.Channel, n.URL, err = resolve(account, from.ReplyTo)
		// Many clients repeat their senderID here, which asks for nothing new (7.1.1).
		repeated := !from.Transient && strings.EqualFold(from.ReplyTo, from.Address)
		if err != nil && (repeated || own != bus.ChannelNone && s.Guard.Owner(from.ReplyTo) == account) {
			n.Channel, err = own, nil
		}
	case from.Transient: // its senderID is a key, and no address (9.3)
	case own != bus.ChannelNone:
		n.Channel = own
	default:
		n.Channel, n.URL, _ = resolve(account, from.Address)
	}

	switch {
	case from.Transient || m.Kind == bus.KindStatus:
		return nil // it can ask, or has nothing to hear
	case err != nil:
		return engine.Refuse(engine.ForbiddenCallback, "sendResponsesToID: %v", err)
	case n.Channel == bus.ChannelNone && m.Kind.Question():
		return engine.Refuse(engine.ForbiddenCallback, "The account has nowhere to send the response")
	}
	return nil
}

// ownChannel returns how news reaches an account that names no other way.
func ownChannel(account *config.Account) bus.Channel {
	switch {
	case account.WCTPURL != "":
		return bus.ChannelCallback
	case account.PollerID != "":
		return bus.ChannelPoller
	default:
		return bus.ChannelNone
	}
}

// resolve follows an address by the rules of section 4, as far as the account
// is allowed to go. An empty URL stands for the account's wctp_url.
func resolve(account *config.Account, raw string) (bus.Channel, string, error) {
	address, err := wctp.ParseAddress(raw)
	isAlias := func(a config.Alias) bool { return strings.EqualFold(a.Name, address.Domain) }
	if i := slices.IndexFunc(account.Aliases, isAlias); err == nil && i >= 0 && isBare(address) {
		raw = account.Aliases[i].Address
		address, err = wctp.ParseAddress(raw)
	}
	if isPoller(account, raw, address) {
		return bus.ChannelPoller, "", nil
	}
	if err != nil {
		return bus.ChannelNone, "", cause(err)
	}
	u, err := address.URL()
	if err != nil {
		return bus.ChannelNone, "", cause(err)
	}
	url, err := access.Callback(account, u.String())
	if err != nil {
		return bus.ChannelNone, "", err
	}
	if url == account.WCTPURL {
		url = ""
	}
	return bus.ChannelCallback, url, nil
}

// isPoller reports whether an address names the account's poller (4.1.3).
func isPoller(account *config.Account, raw string, a wctp.Address) bool {
	return account.PollerID != "" && (strings.EqualFold(raw, account.PollerID) || isBare(a) && strings.EqualFold(a.Domain, account.PollerID))
}

// isBare reports whether a transport address is a name and nothing more, as a
// poller id and an alias must be (4.1.4.5).
func isBare(a wctp.Address) bool {
	return a.Protocol == "" && !a.Literal && a.Port == 0 && a.Path == ""
}

// cause leaves out the code, which the refusal has.
func cause(err error) error {
	if e, ok := errors.AsType[*wctp.Error](err); ok {
		return errors.New(e.Text)
	}
	return err
}
