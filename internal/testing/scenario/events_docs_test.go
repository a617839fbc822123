package scenario

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func eventsPage(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../../docs/events.md")
	must.Succeed(t, err)
	return string(page)
}

// eventsTable returns the quoted names in the first column of the table with a heading.
func eventsTable(page, heading string) (names []string) {
	_, table, _ := strings.Cut(page, "\n| "+heading+" |")
	table, _, _ = strings.Cut(table, "\n\n")
	for _, cell := range regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(table, -1) {
		for _, name := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(cell, -1) {
			names = append(names, name[1])
		}
	}
	return slices.Sorted(slices.Values(names))
}

func eventFields[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			names = append(names, name)
		}
	}
	return names
}

// eventConstants reads the values of package bus's constants from its source, by type.
func eventConstants(t *testing.T) map[string][]string {
	t.Helper()
	paths, err := filepath.Glob("../../../bus/*.go")
	must.Succeed(t, err)
	values := map[string][]string{}
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		must.Succeed(t, err)
		for node := range ast.Preorder(file) {
			if spec, ok := node.(*ast.ValueSpec); ok && spec.Type != nil && len(spec.Values) == 1 {
				name := types.ExprString(spec.Type)
				values[name] = append(values[name], strings.Trim(types.ExprString(spec.Values[0]), `"`))
			}
		}
	}
	return values
}

func TestEventsPageListsEveryFieldAndValue(t *testing.T) {
	t.Parallel()
	page, constants := eventsPage(t), eventConstants(t)
	for heading, want := range map[string][]string{
		"Event field": eventFields[bus.Event](), "Message field": eventFields[bus.Message](),
		"Delivery field": eventFields[bus.Delivery](), "Outcome field": eventFields[bus.Outcome](),
		"Type": constants["EventType"], "News": constants["News"], "Verdict": constants["Verdict"], "State": constants["State"],
	} {
		gt.Equal(t, "the table "+heading, eventsTable(page, heading), slices.Sorted(slices.Values(want)))
	}
	for _, name := range slices.Concat(
		constants["Kind"], constants["NoticeResult"], eventFields[bus.Status](), eventFields[bus.Sender](),
		eventFields[bus.Recipient](), eventFields[bus.Content](), eventFields[bus.Reply](),
	) {
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("docs/events.md does not mention %s", name)
		}
	}
}

// eventExample wants a documented example to be what came, but for ids, times
// and the gateway's own bookkeeping.
func eventExample[T any](t *testing.T, example string, came T) {
	t.Helper()
	var documented T
	decoder := json.NewDecoder(strings.NewReader(example))
	decoder.DisallowUnknownFields()
	must.Succeed(t, decoder.Decode(&documented))
	if diff := cmp.Diff(came, documented,
		cmp.Comparer(func(a, b time.Time) bool { return a.IsZero() == b.IsZero() }),
		cmp.Comparer(func(a, b bus.ID) bool { return len(a) == len(b) }),
		cmpopts.IgnoreTypes(bus.Progress{}), cmpopts.IgnoreFields(bus.Event{}, "Previous"),
		cmpopts.IgnoreUnexported(bus.Event{}, bus.Message{}, bus.Delivery{}),
	); diff != "" {
		t.Errorf("an example in docs/events.md (-came +documented):\n%s", diff)
	}
}

func TestEventsPageShowsWhatReallyComes(t *testing.T) {
	t.Parallel()
	page := eventsPage(t)
	examples := regexp.MustCompile("(?s)```json\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(examples) != 3 {
		t.Fatalf("found %d examples, want 3", len(examples))
	}
	r := newWebhookRig(t, eventsListener)
	feed := followEvents(r.papRig, "ward")
	push := func(id, to string) {
		p := r.page(id, pap.DeliveryConfirmed, to)
		p.NotifyTo, p.Content.Body = "", []byte("Call the lab")
		r.push(p, pap.CodeAccepted)
	}

	r.metro.says(wctp.CodeInvalidRecipient)
	push("lab-41", "WAPPUSH=5550100/TYPE=USER@ppg")
	accepted, outcome := feed.Next(t), feed.Next(t)
	for !slices.Contains(outcome.News, bus.NewsOutcome) {
		outcome = feed.Next(t)
	}
	eventExample(t, examples[0][1], accepted.Event)
	eventExample(t, examples[1][1], outcome.Event)
	general := strings.NewReplacer("."+string(accepted.MessageID()), ".<id>", "ward", "<account>", ".0", ".<recipient>")
	gt.Equal(t, "the subject of the acceptance", accepted.subject, outcome.subject)
	gt.Contains(t, "the page", page, "`"+general.Replace(outcome.subject)+"`")
	gt.Contains(t, "the page", page, "`"+general.Replace(bus.Subjects("ward"))+"`")

	r.gets("message.accepted", "message.outcome")
	r.metro.pages.Next(t)
	push("lab-42", "5550100")
	r.gets("message.accepted", "message.queued")
	r.post(eventReply(r.metro.pages.Next(t), "On my way"), wctp.CodeOK)
	eventExample(t, examples[2][1], r.gets("message.outcome", "message.reply"))
}
