package wctp_test

import (
	"slices"
	"testing"

	"github.com/pagebridge/pagebridge/wctp"
)

func TestAddressURL(t *testing.T) {
	for address, want := range map[string]string{
		"192.0.2.7":                          "http://192.0.2.7/wctp",
		"192.0.2.7:81/":                      "http://192.0.2.7:81/",
		"ward@[::1]:8080":                    "http://[::1]:8080/wctp",
		"hospital.example":                   "http://wctp.hospital.example/wctp",
		"ward@hospital.example:81/in?a=b":    "http://wctp.hospital.example:81/in?a=b",
		"WCTP.hospital.example/in":           "http://wctp.hospital.example/in",
		"//hospital.example":                 "http://hospital.example/wctp",
		"ward/7@//hospital.example/in":       "http://hospital.example/in",
		"ward@HTTPS:hospital.example/in":     "https://wctp.hospital.example/in",
		"ward@https://hospital.example:8443": "https://hospital.example:8443/wctp",
		"5550101:7@carrier.example":          "http://wctp.carrier.example/wctp",
		"localhost:8080/in":                  "http://localhost:8080/in",
		"http://gateway/in":                  "http://gateway/in",
	} {
		parsed, err := wctp.ParseAddress(address)
		if err != nil {
			t.Errorf("%s: %v", address, err)
		} else if got, err := parsed.URL(); err != nil || got.String() != want {
			t.Errorf("%s leads to %v (%v), want %s", address, got, err, want)
		}
	}
}

func TestAddressesThatAreNoURL(t *testing.T) {
	for address, want := range map[string]wctp.Address{
		"!ward":                   {Kind: wctp.AddressAlias, Domain: "!ward"},
		"ann@ward7":               {Kind: wctp.AddressAlias, Entity: "ann", Domain: "ward7"},
		"5550101.1234":            {Kind: wctp.AddressDevice, Entity: "5550101.1234"},
		"MailTo:ann@ward.example": {Kind: wctp.AddressForeign, Protocol: "mailto", Entity: "ann@ward.example"},
		"ann@smtp:ward.example":   {Entity: "ann", Protocol: "smtp", Domain: "ward.example"},
	} {
		got, err := wctp.ParseAddress(address)
		if err != nil || got != want {
			t.Errorf("%s is %+v (%v), want %+v", address, got, err, want)
		}
		_, err = got.URL()
		refusal(t, err, 420, "the address")
	}
}

func TestBadAddresses(t *testing.T) {
	for address, cause := range map[string]string{
		"":                          "empty",
		"a@b.example\r\nX: y":       "control character",
		"a@b@c.example":             "more than one @",
		"https://u:p@c.example/":    "inside a URL",
		"a@":                        "domain",
		"a@b..example":              "domain",
		"a@b.example#c.example":     "domain",
		"a@b.example\\c.example":    "domain",
		"a@0177.1":                  "domain",
		"a@b.example:0":             "port",
		"a@b.example:65536/in":      "port",
		"a@b.example:80.c.example/": "port",
	} {
		_, err := wctp.ParseAddress(address)
		refusal(t, err, 420, cause)
	}
}

func TestParseVersion(t *testing.T) {
	for name, want := range map[string]wctp.Version{
		"v1r0": wctp.Version10, "1.1": wctp.Version11, "http://x.example/wctp-v1r2sb1.dtd": wctp.Version12,
		"WCTP-DTD-V1R3": wctp.Version13, "v1r4": 0, "1.10": 0, "2.0": 0, "1": 0, "": 0,
	} {
		if got, err := wctp.ParseVersion(name); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q is %d (%v), want %d", name, got, err, want)
		}
	}
}

func TestCodes(t *testing.T) {
	var want []wctp.Code
	for _, span := range [][2]wctp.Code{{200, 200}, {210, 213}, {215, 221}, {300, 304}, {400, 408}, {411, 420}, {430, 433}, {500, 504}, {600, 605}, {700, 702}} {
		for code := span[0]; code <= span[1]; code++ {
			want = append(want, code)
		}
	}
	if got := wctp.Codes(); !slices.Equal(got, want) {
		t.Errorf("got %d, want %d", got, want)
	}
	for code, temporary := range map[wctp.Code]bool{200: false, 403: false, 431: true, 500: false, 699: true, 702: true, 900: false} {
		if code.Temporary() != temporary {
			t.Errorf("Temporary of %s is %t", code, !temporary)
		}
	}
	if got := wctp.Code(499).String() + ", " + wctp.Code(800).String(); got != "499 Content error, 800 Unknown code" {
		t.Errorf("got %s", got)
	}
}
