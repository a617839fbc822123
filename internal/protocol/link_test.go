package protocol

import (
	"slices"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/translate"
)

func TestOverrideOfACodeStartsFromTheOverrideOfItsClass(t *testing.T) {
	table, mistakes := Codes(translate.WCTPCodes(), &config.Link{Codes: map[string]config.CodeRule{
		"403": {State: "Expired", Code: 2500}, "4XX": {Code: 2501}, "498": {State: "aborted"}, "404": {State: "delivered"},
	}})
	if got := []int{table.Lookup(403).Code, table.Lookup(499).Code, table.Lookup(498).Code}; !slices.Equal(got, []int{2500, 2501, 2501}) {
		t.Errorf("403, 499 and 498 give the codes %v", got)
	}
	if state := table.Lookup(403).State; state != bus.Expired {
		t.Errorf("403 gives the state %s", state)
	}
	if len(mistakes) != 1 || mistakes["404"] == nil || table.Lookup(404) != translate.WCTPCodes().Lookup(404) {
		t.Errorf("the override of 404 is the only mistake, and must change nothing: %v, %+v", mistakes, table.Lookup(404))
	}
}
