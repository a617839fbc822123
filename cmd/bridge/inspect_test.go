package main

import (
	"os"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestInspectReadsAFileOrStandardInput(t *testing.T) {
	t.Parallel()
	const sample = "../../testdata/wctp/submit-accents.xml"
	path := writeFile(t, twoLinks("", ""))
	request, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	fromFile, _ := run(t, exitOK, "inspect", "--config", path, sample)
	fromPipe, _ := start(t, string(request), "inspect", "--config", path, "-").ends(t, exitOK)
	gt.Contains(t, "the report on a file", fromFile, ">Zoe Muller: 5 ug<")
	gt.Contains(t, "the report on standard input", fromPipe, ">Zoe Muller: 5 ug<")
}

func TestInspectExitCodes(t *testing.T) {
	t.Parallel()
	const anonymous = "../../testdata/pap/clean.http"
	path := writeFile(t, twoLinks("", ""))
	for _, tt := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{anonymous}, exitFailure, "would be refused with 2001"},
		{[]string{anonymous, "--account", "ward"}, exitOK, "Verdict     accepted"},
		{[]string{anonymous, "--account", "lab"}, exitUsage, `no account named "lab"`},
		{[]string{"missing.http"}, exitFailure, "missing.http"},
		{[]string{path}, exitFailure, "neither PAP nor WCTP"},
	} {
		stdout, stderr := run(t, tt.code, append([]string{"inspect", "--config", path}, tt.args...)...)
		gt.Contains(t, "the output", stdout+stderr, tt.want)
	}
}
