package wctp

import (
	"fmt"
	"strconv"
	"strings"
)

// A Version is a release of WCTP. Versions other than zero compare with <. The
// zero value is written as 1.1, which every carrier takes.
type Version int

// The releases of WCTP. Version 1.0 is read and written with the grammar of 1.1.
const (
	Version10 Version = 10 + iota
	Version11
	Version12
	Version13
)

var versionNames = [...]string{"wctp-dtd-v1r0", "wctp-dtd-v1r1", "wctp-dtd-v1r2", "wctp-dtd-v1r3"}

// ParseVersion reads a version in any of its usual spellings, such as "1.3",
// "v1r3", "WCTP-DTD-V1R3" or the URL of its DTD.
func ParseVersion(s string) (Version, error) {
	if v, _ := lookupVersion(s); v != 0 {
		return v, nil
	}
	return 0, fmt.Errorf("wctp: %.40q is not one of the versions v1r0, v1r1, v1r2 and v1r3", s)
}

// String returns the version as in "1.3".
func (v Version) String() string {
	v = v.orDefault()
	return strconv.Itoa(int(v)/10) + "." + strconv.Itoa(int(v)%10)
}

// Name returns the version as in "wctp-dtd-v1r3", or "" if v is not a release.
func (v Version) Name() string {
	if v = v.orDefault(); v < Version10 || v > Version13 {
		return ""
	}
	return versionNames[v-Version10]
}

func (v Version) orDefault() Version {
	if v == 0 {
		return Version11
	}
	return v
}

// bareVersion returns the name of a version in lower case, also from a URL.
func bareVersion(s string) string {
	s = strings.ToLower(strings.TrimSpace(s))
	return strings.TrimSuffix(s[strings.LastIndexAny(s, `/\`)+1:], ".dtd")
}

// lookupVersion returns the release that s names. If there is none, future says
// whether s names a release of WCTP that is not known here (3.6).
func lookupVersion(s string) (v Version, future bool) {
	if s = bareVersion(s); strings.HasPrefix(s, ihePrefix) {
		return Version13, false
	}
	for _, prefix := range [...]string{"wctp", "-", "dtd", "-", "v"} {
		s = strings.TrimPrefix(s, prefix)
	}
	major, s := cutDigits(s)
	if major == "" || s == "" || s[0] != 'r' && s[0] != '.' {
		return 0, false
	}
	minor, _ := cutDigits(s[1:]) // SkyTel's beta of 1.2 is v1r2sb1
	if major == "1" && len(minor) == 1 && minor <= "3" {
		return Version10 + Version(minor[0]-'0'), false
	}
	return 0, minor != "" && major != "0"
}

func cutDigits(s string) (digits, rest string) {
	end := 0
	for end < len(s) && s[end] >= '0' && s[end] <= '9' {
		end++
	}
	return s[:end], s[end:]
}
