// Benchmark measures the gateway's binary, and Kannel under the same load, in a
// network namespace of its own. Run it from the root of the repository.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/pagebridge/pagebridge/internal/testing/kannel"
)

// workEnv tells the isolated run where the first has built the binary.
const workEnv = "PAGEBRIDGE_BENCHMARK_DIR"

// bench is what every measurement needs.
type bench struct {
	dir    string // for the binary and the stores
	rounds int
}

var measurements = []struct {
	name string
	run  func(*bench, context.Context) error
}{
	{"throughput", (*bench).throughput},
	{"latency", (*bench).latency},
	{"priority", (*bench).priority},
	{"retained", (*bench).retained},
	{"waiting", (*bench).waiting},
	{"cycle", (*bench).cycle},
	{"reverse", (*bench).reverse},
	{"fanout", (*bench).fanOut},
	{"cluster", (*bench).cluster},
	{"million", (*bench).million},
	{"steady", (*bench).steady},
}

// long holds the measurements that run only if -only picks them.
var long = []string{"million", "steady"}

func main() {
	rounds := flag.Int("rounds", 3, "rounds of each rate, of which the median counts")
	only := flag.String("only", "", "run the measurements whose name matches this `regexp`")
	parent := flag.String("dir", "", "a `directory` on the disk to measure (default: the system's temporary one)")
	flag.Parse()
	code, err := start(*parent, max(1, *rounds), *only)
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		code = 1
	}
	os.Exit(code)
}

func start(parent string, rounds int, only string) (int, error) {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return 0, err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{dir: os.Getenv(workEnv), rounds: rounds}
	if b.dir == "" {
		if b.dir, err = os.MkdirTemp(parent, "pagebridge-benchmark"); err != nil {
			return 0, err
		}
		defer os.RemoveAll(b.dir)
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", b.binary(), "./cmd/bridge").CombinedOutput(); err != nil {
			return 0, fmt.Errorf("build the gateway: %w\n%s", err, out)
		}
		if err := os.Setenv(workEnv, b.dir); err != nil {
			return 0, err
		}
	}

	return kannel.Isolate(func() int {
		for _, m := range measurements {
			if !wanted.MatchString(m.name) || only == "" && slices.Contains(long, m.name) {
				continue
			}
			fmt.Println(m.name)
			if err := m.run(b, ctx); err != nil {
				fmt.Fprintf(os.Stderr, "benchmark: %s: %v\n", m.name, err)
				return 1
			}
		}
		return 0
	})
}

func (b *bench) binary() string { return filepath.Join(b.dir, "bridge") }

func report(what, figure string) { fmt.Printf("  %-52s %s\n", what, figure) }
