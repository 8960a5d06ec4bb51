// Noskip reads the output of go test -json, prints what go test would, and
// fails if a test failed or skipped, or if none ran.
//
//	go test -count=1 -json ./... | go run ./scripts/noskip
//
// Run it from the root of the repository. If ../shared is absent, it forgives the
// tests that skip for want of that data, and names them. Keep -count=1: go test's
// cache does not notice that a folder outside the module has appeared.
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/testenv"
)

func main() {
	_, err := os.Stat("../shared")
	if err := judge(os.Stdout, os.Stdin, err == nil); err != nil {
		fmt.Fprintln(os.Stderr, "noskip:", err)
		os.Exit(1)
	}
}

// An event is a line of go test -json. One of a whole package has no Test.
type event struct{ Action, Package, Test, Output string }

type tally struct {
	out       io.Writer
	hasShared bool
	// held is the output of each unfinished test, by package and name.
	held map[string]map[string][]string

	passed, failed     int
	broken             bool // a package failed, perhaps with no test to blame
	leftOut, forbidden []string
}

func judge(out io.Writer, in io.Reader, hasShared bool) error {
	t := tally{out: out, hasShared: hasShared, held: map[string]map[string][]string{}}
	lines := bufio.NewScanner(in)
	for lines.Scan() {
		var e event
		if err := json.Unmarshal(lines.Bytes(), &e); err != nil {
			return fmt.Errorf("not the output of go test -json: %q", lines.Text())
		}
		t.add(e)
	}
	if err := lines.Err(); err != nil {
		return err
	}

	t.list("Left out, since each "+testenv.NoShared, t.leftOut)
	t.list("Skipped, which no test may be", t.forbidden)
	fmt.Fprintf(out, "%d passed, %d failed, %d skipped\n", t.passed, t.failed, len(t.leftOut)+len(t.forbidden))
	switch {
	case t.broken || t.failed > 0:
		return errors.New("a package failed")
	case len(t.forbidden) > 0:
		return errors.New("a test skipped")
	case t.passed == 0:
		return errors.New("no test ran")
	}
	return nil
}

func (t *tally) add(e event) {
	switch {
	case e.Test != "":
		t.addOfTest(e)
	case e.Action == "fail":
		// A test that crashed or timed out has no event to end it.
		for _, test := range slices.Sorted(maps.Keys(t.held[e.Package])) {
			fmt.Fprint(t.out, t.take(e.Package, test))
		}
		t.broken = true
	case e.Output != "PASS\n":
		fmt.Fprint(t.out, e.Output)
	}
}

func (t *tally) addOfTest(e event) {
	switch e.Action {
	case "output":
		if t.held[e.Package] == nil {
			t.held[e.Package] = map[string][]string{}
		}
		t.held[e.Package][e.Test] = append(t.held[e.Package][e.Test], e.Output)
	case "pass":
		t.take(e.Package, e.Test)
		t.passed++
	case "fail":
		fmt.Fprint(t.out, t.take(e.Package, e.Test))
		t.failed++
	case "skip":
		name, output := e.Package+" "+e.Test, t.take(e.Package, e.Test)
		if !t.hasShared && strings.Contains(output, testenv.NoShared) {
			t.leftOut = append(t.leftOut, name)
		} else {
			fmt.Fprint(t.out, output)
			t.forbidden = append(t.forbidden, name)
		}
	}
}

func (t *tally) take(pkg, test string) string {
	defer delete(t.held[pkg], test)
	return strings.Join(t.held[pkg][test], "")
}

func (t *tally) list(heading string, tests []string) {
	if len(tests) > 0 {
		fmt.Fprintf(t.out, "%s:\n\t%s\n", heading, strings.Join(tests, "\n\t"))
	}
}
