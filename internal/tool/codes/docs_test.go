package codes

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/codes.md")

const docPath = "../../../docs/codes.md"

func TestTheDocumentedTablesAreCurrent(t *testing.T) {
	data, err := os.ReadFile(docPath)
	if err != nil {
		t.Fatal(err)
	}
	tables := map[string][][]string{"outcomes": ownOutcomes(t)}
	for _, table := range BuiltIn() {
		tables[string(table.Protocol)] = table.rows()
	}
	want := string(data)
	for name, rows := range tables {
		begin, end := "<!-- generated: "+name+" -->\n", "<!-- end -->"
		section := regexp.MustCompile("(?s)" + begin + ".*?" + end)
		if !section.MatchString(want) {
			t.Fatalf("%s has no place for the table %q", docPath, name)
		}
		want = section.ReplaceAllLiteralString(want, begin+"\n"+markdown(rows)+"\n"+end)
	}

	if *update {
		if err := os.WriteFile(docPath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, string(data)); diff != "" {
		t.Errorf("run go test ./internal/tool/codes -update (-want +got):\n%s", diff)
	}
}

func TestEveryCodeOfTheGatewaysOwnIsExplained(t *testing.T) {
	data, err := os.ReadFile(docPath)
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(data), "## The 9xx codes")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, row := range append(ownOutcomes(t), BuiltIn()[1].rows()...) {
		if code := row[3]; strings.HasPrefix(code, "9") && !strings.Contains(section, "| "+code+" |") {
			t.Errorf("%s does not explain WCTP code %s", docPath, code)
		}
	}
}

func markdown(rows [][]string) string {
	var b strings.Builder
	for i, row := range rows {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			b.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return b.String()
}

// ownOutcomes reads the state machine's outcomes from its source. A list that
// package bus exported for the purpose could leave a new one out.
func ownOutcomes(t *testing.T) [][]string {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), "../../../bus/outcome.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	rows := [][]string{{"State", "Confirmed", "PAP", "WCTP", "Text"}}
	for node := range ast.Preorder(file) {
		if literal, ok := node.(*ast.CompositeLit); ok && types.ExprString(literal.Type) == "Outcome" {
			var row []string
			for _, field := range literal.Elts {
				row = append(row, strings.Trim(types.ExprString(field), `"`))
			}
			row[0] = strings.ToLower(row[0])
			rows = append(rows, row)
		}
	}
	if len(rows) == 1 {
		t.Fatal("bus/outcome.go holds no outcomes")
	}
	return rows
}
