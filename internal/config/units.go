package config

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Size is a number of bytes.
type Size int64

// Units of Size.
const (
	KiB Size = 1 << (10 * (iota + 1))
	MiB
	GiB
	TiB
)

// String returns the size in the largest binary unit that divides it.
func (s Size) String() string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB"}
	for len(units) > 1 && s != 0 && s%KiB == 0 {
		s, units = s/KiB, units[1:]
	}
	return strconv.FormatInt(int64(s), 10) + units[0]
}

var (
	quantity  = regexp.MustCompile(`^(\d+(?:\.\d+)?)([a-zµ]*)`)
	sizeUnits = map[string]Size{
		"": 1, "b": 1,
		"kib": KiB, "mib": MiB, "gib": GiB, "tib": TiB,
		"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	}
)

// compact returns text in lower case and without white space.
func compact(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }

func parseSize(text string) (Size, error) {
	text = compact(text)
	if m := quantity.FindStringSubmatch(text); m != nil && m[0] == text {
		n, err := strconv.ParseFloat(m[1], 64)
		if size := n * float64(sizeUnits[m[2]]); err == nil && size >= 1 && size < 1<<62 {
			return Size(size), nil
		}
	}
	return 0, errors.New("must be a size above zero, such as 512KiB, 4MiB or 8GiB")
}

const (
	day = 24 * time.Hour

	// maxDuration leaves room to add a few durations without overflow.
	maxDuration = 20 * 365 * day
)

var durationUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "ms": time.Millisecond,
	"s": time.Second, "m": time.Minute, "h": time.Hour, "d": day,
}

// ParseDuration reads what [time.ParseDuration] does, and days.
func ParseDuration(text string) (time.Duration, error) {
	if text = compact(text); text == "0" {
		return 0, nil
	}
	var total float64
	for {
		m := quantity.FindStringSubmatch(text)
		if m != nil && m[2] == "" && m[0] == text {
			return 0, errors.New("needs a unit: ms, s, m, h or d")
		}
		if m == nil || durationUnits[m[2]] == 0 {
			return 0, errors.New("must be a duration such as 500ms, 30s, 5m, 1h30m or 7d")
		}
		n, err := strconv.ParseFloat(m[1], 64)
		if total += n * float64(durationUnits[m[2]]); err != nil || total > float64(maxDuration) {
			return 0, errors.New("must be at most 20 years")
		}
		if text = text[len(m[0]):]; text == "" {
			return time.Duration(math.Round(total)), nil
		}
	}
}
