package pap

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Version is a PAP version. Versions compare with < as section 10 orders
// them: 2.4 is lower than 2.10. The zero value is written as 1.0.
type Version int

// The versions that this package writes.
const (
	Version10 Version = 1*minors + 0
	Version20 Version = 2*minors + 0
	Version21 Version = 2*minors + 1
)

// minors is the number of minor versions that a major one has room for.
const minors = 1000

// ownVersions lists the versions that this package writes, highest first.
var ownVersions = []Version{Version21, Version20, Version10}

// ParseVersion reads a version such as "2.0". It need not be a supported one.
func ParseVersion(s string) (Version, error) {
	before, after, _ := strings.Cut(s, ".")
	major, errMajor := strconv.ParseUint(before, 10, 16)
	minor, errMinor := strconv.ParseUint(after, 10, 16)
	if errMajor != nil || errMinor != nil || minor >= minors || major+minor == 0 {
		return 0, fmt.Errorf("pap: %.20q is not a version such as 2.0", s)
	}
	return Version(major*minors + minor), nil
}

// String returns the version as in "2.0".
func (v Version) String() string {
	if v == 0 {
		v = Version10
	}
	return strconv.Itoa(v.major()) + "." + strconv.Itoa(int(v)%minors)
}

// Supported reports whether this package can write v. It also reads any higher
// minor version of these.
func (v Version) Supported() bool { return v == 0 || slices.Contains(ownVersions, v) }

func (v Version) major() int { return int(v) / minors }

func (v Version) readable() bool { return v.major() == 1 || v.major() == 2 }

// listedIn reports whether an entry of a wap-pap-ver list, such as "2.0" or
// "1.*", covers v.
func (v Version) listedIn(list []string) bool {
	return slices.Contains(list, v.String()) || slices.Contains(list, strconv.Itoa(v.major())+".*")
}

// negotiate picks the version in which to answer a peer that wrote in version
// used and says that it takes those listed.
func negotiate(used Version, listed []string) Version {
	if used.Supported() {
		return max(used, Version10)
	}
	for _, v := range ownVersions {
		if v.listedIn(listed) {
			return v
		}
	}
	for _, v := range ownVersions {
		if v.major() == used.major() {
			return v
		}
	}
	return Version10
}

// validVersionEntry reports whether s can stand in a wap-pap-ver list.
func validVersionEntry(s string) bool {
	if major, ok := strings.CutSuffix(s, ".*"); ok {
		s = major + ".0"
	}
	_, err := ParseVersion(s)
	return err == nil
}
