package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestCheckSumsUpAGoodFileAndStartsNothing(t *testing.T) {
	t.Parallel()
	path := writeFile(t, twoLinks("mode: poll", `version: "2.1"`))
	stdout, _ := run(t, exitOK, "check", "--config", path)
	gt.Equal(t, "the summary", stdout, path+` has no mistakes.
  listen    127.0.0.1:0
  admin     off
  store     `+filepath.Join(filepath.Dir(path), "data")+`, sync: always
  accounts  ward
  link      metro: wctp v1r1 at 127.0.0.1:8090, mode: poll
  link      phones: pap 2.1 at 127.0.0.1:8091, mode: push
  route     *555* to metro
  route     7* to phones, or else metro
`)
	if files, err := os.ReadDir(filepath.Dir(path)); err != nil || len(files) != 1 {
		t.Errorf("the directory now holds %v (%v)", files, err)
	}
}

func TestCheckWarnsAndStillSucceeds(t *testing.T) {
	t.Parallel()
	path := writeFile(t, twoLinks("security_code: $CARRIER_CODE", ""))
	_, stderr := run(t, exitOK, "check", "--config", path)
	gt.Equal(t, "the warnings", stderr,
		path+":4: warning: links[0].security_code: these very characters are the secret; for the environment variable, write ${CARRIER_CODE}\n")
}

func TestCheckReportsEveryMistakeWithItsLine(t *testing.T) {
	t.Parallel()
	path := writeFile(t, twoLinks("max_lenght: 240", "timeout: 30"))
	stdout, stderr := run(t, exitFailure, "check", "--config", path)
	gt.Equal(t, "the output", stdout, "")
	for _, want := range []string{path + `:4: links[0]: unknown key "max_lenght"`, path + ":5: links[1].timeout", "mistakes in " + path + ": 2\n"} {
		gt.Contains(t, "the report", stderr, want)
	}

	_, stderr = run(t, exitFailure, "check", "--config", path+".missing")
	gt.Contains(t, "the report", stderr, "read the configuration")
}

func TestCheckRefusesImpossibleMappings(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct{ metro, phones, want string }{
		{metro: "403: {state: delivered}", want: "only a receipt"},
		{metro: "403: {code: 1000}", want: "not a PAP failure code"},
		{metro: "200: {retry: true}", want: "over and over"},
		{metro: "200: {code: 2500}", want: "both a state and a code"},
		{metro: "431: {retry: true, code: 2500}", want: "no state or code"},
		{metro: "expired: {code: 2500}", want: "neither a WCTP code"},
		{phones: "2002: {code: 2500}", want: "not a WCTP failure code"},
		{phones: "403: {code: 420}", want: "neither a PAP code"},
		{phones: "expired: {retry: true}", want: "final result"},
	} {
		_, stderr := run(t, exitFailure, "check", "--config", writeFile(t, twoLinks("codes: {"+tt.metro+"}", "codes: {"+tt.phones+"}")))
		gt.Contains(t, "the report on "+tt.metro+tt.phones, stderr, tt.want)
		gt.Contains(t, "the report on "+tt.metro+tt.phones, stderr, ": 1\n")
	}
}

// A sample that shows only some of the top-level keys is given the others.
func TestCheckTakesTheSamplesInTheDocs(t *testing.T) {
	others := map[string]string{
		"listen": "127.0.0.1:8080", "accounts": "[{name: ward, password: s3cret}]",
		"links": `[{name: metro, protocol: pap, url: "https://ppg.example/pap"}]`, "routes": `[{match: "*", link: metro}]`,
	}
	for _, name := range []string{"codes.md", "events.md", "kannel.md"} {
		page, err := os.ReadFile(filepath.Join("../../docs", name))
		samples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(page), -1)
		if len(samples) == 0 {
			t.Errorf("%s has no sample (%v)", name, err)
		}
		for _, match := range samples {
			sample := match[1]
			for _, variable := range regexp.MustCompile(`\$\{(\w+)\}`).FindAllStringSubmatch(sample, -1) {
				t.Setenv(variable[1], "a-secret-that-is-long-enough")
			}
			for key, value := range others {
				if !strings.Contains("\n"+sample, "\n"+key+":") {
					sample += key + ": " + value + "\n"
				}
			}
			run(t, exitOK, "check", "--config", writeFile(t, sample))
		}
	}
}
