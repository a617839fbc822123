package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/codes"
)

var overrides = twoLinks(
	"codes: {403: {state: aborted, code: 2500}, 431: {retry: false}, 950: {retry: true}}",
	"codes: {2002: {code: 420}, 2001: {retry: true}, expired: {code: 950}}",
)

func TestCodesPrintsTheBuiltInTables(t *testing.T) {
	t.Parallel()
	stdout, _ := run(t, exitOK, "codes")
	for _, want := range []string{"\nWCTP Action State PAP ", "\n403 fail undeliverable 2002 ", "\nPAP Action State WCTP ", "\n2002 fail undeliverable 403 "} {
		gt.Contains(t, "the tables", words(stdout), want)
	}
	gt.Equal(t, "overrides", strings.Count(stdout, "*"), 0)
}

func TestCodesMarksTheOverridesOfOneLink(t *testing.T) {
	t.Parallel()
	path := writeFile(t, overrides)
	stdout, _ := run(t, exitOK, "codes", "--config", path, "--link", "metro")
	for _, want := range []string{"\n403 * fail aborted 2500 ", "\n404 fail undeliverable 2001 ", "\n431 * fail ", "\n950 * retry the recipient "} {
		gt.Contains(t, "the table", words(stdout), want)
	}
	gt.Equal(t, "tables", strings.Count(stdout, "What link"), 1)

	_, stderr := run(t, exitFailure, "codes", "--config", path, "--link", "metor")
	gt.Contains(t, "the error", stderr, "metro, phones")
}

func TestCodesAsJSON(t *testing.T) {
	t.Parallel()
	stdout, _ := run(t, exitOK, "codes", "--config", writeFile(t, overrides), "--json")
	var tables []codes.Table
	if err := json.Unmarshal([]byte(stdout), &tables); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, table := range tables {
		for _, rule := range table.Rules {
			if rule.Overridden && rule.Action.Retried() {
				got = append(got, fmt.Sprint(table.Link, " ", rule.Key, " is retried"))
			} else if rule.Overridden {
				got = append(got, fmt.Sprint(table.Link, " ", rule.Key, " ", rule.State, " ", rule.Code))
			}
		}
	}
	gt.Equal(t, "overrides", got, []string{
		"metro 403 aborted 2500", "metro 431 undeliverable 4001", "metro 950 is retried",
		"phones 2001 is retried", "phones 2002 undeliverable 420", "phones expired expired 950",
	})
}
