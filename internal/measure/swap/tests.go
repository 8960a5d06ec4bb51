package swap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// checkTestPattern refuses a --run that names no test function, before anything is built.
func (s *swap) checkTestPattern() error {
	pattern, err := gotest.ParsePattern(s.Tests)
	if err != nil {
		return plan.BadFlag("run", s.Tests, err)
	}
	matches := func(root *program.Root) bool {
		return slices.ContainsFunc(root.Tests, func(name string) bool { return pattern.Within(name) != "" })
	}
	if s.Tests != "" && !slices.ContainsFunc(s.roots, matches) {
		return s.noTestMatches()
	}
	return nil
}

func (s *swap) noTestMatches() error {
	return plan.BadFlag("run", s.Tests, errors.New("matches no test that runs in "+strings.Join(s.Patterns, " ")))
}

// testOriginal runs the tests as the program stands, unless that has been done.
func (s *swap) testOriginal(ctx context.Context) error {
	swap, start := s.record, time.Now()
	original := &swap.Builds[0]
	if original.Tested {
		return nil
	}
	if err := s.test(ctx, 0); err != nil {
		return err
	}
	switch {
	case original.Failed != "":
		return exit.Errorf(exit.Failed, "the tests fail even as the program stands, so no change can be checked; --run chooses other tests:\n%s", original.Failed)
	case original.Passed == 0 && s.Tests != "": // --run names a subtest that does not exist, or only tests that skip.
		return s.noTestMatches()
	}
	swap.NoTests = original.Passed == 0
	s.testLimit = 10*time.Second + 5*time.Since(start)
	return nil
}

// testLeaders runs the tests with the build that would be recommended, and with the next if they fail.
func (s *swap) testLeaders(ctx context.Context, run *results.Run) error {
	for {
		best := verdict.OfSwap(run).Untested()
		if best == nil {
			return nil
		}
		if err := s.testOriginal(ctx); err != nil {
			return err
		}
		if err := s.test(ctx, s.sideNamed(best.Name), "-test.timeout="+s.testLimit.String()); err != nil { // Another lock may deadlock them.
			return err
		}
	}
}

// test runs the tests on one side, and records the outcome in its build. A failing test is not an error.
func (s *swap) test(ctx context.Context, side int, flags ...string) error {
	build := &s.record.Builds[side]
	s.meter.Printf("running the tests with %s", build.Name)
	for i, root := range s.roots {
		var output strings.Builder
		cmd := s.Go.TestBinary(s.binary(i, raced(side, 0)), root.Dir).Command(slices.Concat([]string{"-test.v", "-test.run=" + s.Tests}, flags, s.Args)...)
		cmd.Stdout, cmd.Stderr = &output, &output
		_, err := process.Run(ctx, cmd, nil, 0)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			build.Failed = fmt.Sprintf("%s: %v\n%s", root.Path, err, failuresIn(output.String()))
			break
		}
		build.Passed += countPassed(output.String())
	}
	build.Tested = true
	return nil
}

// countPassed returns how many top-level tests passed, by the output of -test.v.
func countPassed(output string) int {
	// If a pattern matches a test and none of its subtests, the test passes, and this warning follows.
	if strings.LastIndex(output, "testing: warning: no tests to run") > strings.LastIndex(output, "--- PASS: ") {
		return 0
	}
	// The test's own output may lack a final newline, so "--- PASS" need not begin a line. A subtest's is indented.
	return strings.Count(output, "--- PASS: ") - strings.Count(output, "    --- PASS: ")
}

// failuresIn returns the start of the output of -test.v, less its lines about tests that began or passed.
func failuresIn(output string) string {
	var kept strings.Builder
	for line := range strings.Lines(output) {
		if !strings.HasPrefix(line, "=== ") && !strings.Contains(line, "--- PASS: ") && !strings.Contains(line, "--- SKIP: ") {
			kept.WriteString(line)
		}
	}
	return fmt.Sprintf("%.*s", gate.MaxOutput, &kept)
}
