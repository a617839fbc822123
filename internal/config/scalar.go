package config

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// setter returns the function that reads text into target, or nil if target is
// not a single value. Its errors never repeat the text, which may be a secret
// in the wrong place.
func setter(target any) func(string) error {
	switch p := target.(type) {
	case *Secret:
		return func(text string) error { *p = Secret(text); return nil }
	case *string:
		return into(p, asText)
	case *Pattern:
		return into(p, parsePattern)
	case *bool:
		return into(p, parseBool)
	case **bool:
		return func(text string) error { *p = new(bool); return into(*p, parseBool)(text) }
	case *int:
		return into(p, parseCount)
	case *float64:
		return into(p, parseNumber)
	case *time.Duration:
		return into(p, ParseDuration)
	case *Size:
		return into(p, parseSize)
	case *netip.Prefix:
		return into(p, parsePrefix)
	case *slog.Level:
		return into(p, parseLevel)
	case *Sync:
		return into(p, oneOf(SyncAlways, SyncInterval))
	case *Role:
		return into(p, oneOf(RoleViewer, RoleOperator))
	case *OnDamage:
		return into(p, oneOf(DamageStop, DamageRepair))
	case *LogFormat:
		return into(p, oneOf(LogText, LogJSON))
	case *bus.Protocol:
		return into((*string)(p), asText)
	case *Mode:
		return into(p, oneOf(Push, Poll, Transient))
	case *Overflow:
		return into(p, oneOf(Split, Truncate, Reject))
	case *Unsupported:
		return into(p, oneOf(Mark, Refuse))
	case *Content:
		return into(p, oneOf(ContentText, ContentSI))
	case *ClientAuth:
		return into(p, oneOf(ClientAuthRequire, ClientAuthOptional))
	}
	return nil
}

func into[T any](p *T, parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		value, err := parse(strings.TrimSpace(text))
		if err == nil {
			*p = value
		}
		return err
	}
}

func asText(text string) (string, error) { return text, nil }

func oneOf[T ~string](values ...T) func(string) (T, error) {
	return func(text string) (T, error) {
		names := make([]string, len(values))
		for i, value := range values {
			if names[i] = string(value); strings.EqualFold(text, names[i]) {
				return value, nil
			}
		}
		last := len(names) - 1
		return "", fmt.Errorf("must be %s or %s", strings.Join(names[:last], ", "), names[last])
	}
}

// maxPattern keeps matching cheap.
const maxPattern = 255

func parsePattern(text string) (Pattern, error) {
	if text == "" || len(text) > maxPattern {
		return "", fmt.Errorf(`must have 1 to %d characters; "*" matches everything`, maxPattern)
	}
	return Pattern(text), nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("must be true or false")
}

func parseCount(text string) (int, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 0 {
		return 0, errors.New("must be a whole number, 0 or more, in digits alone")
	}
	return int(n), nil
}

func parseNumber(text string) (float64, error) {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(f) || f < 0 || f > math.MaxInt32 {
		return 0, errors.New("must be a number, 0 or more, such as 20 or 0.5")
	}
	return f, nil
}

func parseLevel(text string) (slog.Level, error) {
	switch strings.ToLower(text) {
	case "debug":
		return slog.LevelDebug, nil
	case "info":
		return slog.LevelInfo, nil
	case "warn", "warning":
		return slog.LevelWarn, nil
	case "error":
		return slog.LevelError, nil
	}
	return 0, errors.New("must be debug, info, warn or error")
}

// parsePrefix takes a lone address as the network of that address alone.
func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
		prefix, err = addr.Prefix(addr.BitLen())
	}
	if err != nil {
		return prefix, errors.New("must be an IP address or a network, such as 192.0.2.7 or 192.0.2.0/24")
	}
	const mappedBits = 96 // of ::ffff:0:0/96
	if prefix.Addr().Is4In6() && prefix.Bits() >= mappedBits {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-mappedBits)
	}
	return prefix.Masked(), nil
}
