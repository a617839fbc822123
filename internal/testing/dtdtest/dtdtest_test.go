package dtdtest

import (
	"os"
	"os/exec"
	"testing"
)

type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestValidateTellsValidFromInvalid(t *testing.T) {
	_, err := exec.LookPath("xmllint")
	if os.Getenv("PAGEBRIDGE_DTDS") == "" || err != nil {
		t.Skip("the DTDs or xmllint are absent")
	}
	for operation, valid := range map[string]bool{`<wctp-VersionQuery inquirer="a"/>`: true, `<wctp-VersionQuery/>`: false} {
		r := &recorder{TB: t}
		Validate(r, "wctp-dtd-v1r1.dtd", []byte(`<wctp-Operation wctpVersion="v">`+operation+`</wctp-Operation>`))
		if r.failed == valid {
			t.Errorf("%s is taken as valid: %t", operation, !valid)
		}
	}
}
