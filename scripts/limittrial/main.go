// Limittrial measures how often benchrun locks names the right bottleneck, and how near its predicted
// gain comes to that of the real fix. It takes about three minutes, and nothing else should run meanwhile:
//
//	go build -o benchrun ./cmd/benchrun
//	go run ./scripts/limittrial -benchrun ./benchrun
//
// Each benchmark in a folder of testdata is a program, and runs with its fix if FIXED is set. The line before it gives the answer:
//
//	// want: SYNCHRONIZER FUNCTION CURE
//
// That is "none" and the limit for a healthy program. A "-" stands for anything.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/process"
)

var (
	benchrun = flag.String("benchrun", "benchrun", "the `binary` to try")
	folder   = flag.String("programs", "scripts/limittrial/testdata/first", "the `folder` of the programs; another set is in second")
	only     = flag.String("only", "", "try only the programs that match this `regexp`")
)

// pairs is how often a program and its fix are timed in turn, and tolerance how far a prediction may be from their median.
const pairs, tolerance = 3, 1.25

var (
	wantLine = regexp.MustCompile(`(?m)^// want: (.*)\nfunc Benchmark(\w+)`)
	nsPerOp  = regexp.MustCompile(`(\S+) ns/op`)
)

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "limittrial:", err)
		os.Exit(1)
	}
}

// A trial counts its outcomes.
type trial struct {
	binary                               string
	programs, right, fixes, near, inside int
}

func run(ctx context.Context) error {
	scratch, err := os.MkdirTemp("", "limittrial")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if strings.ContainsRune(*benchrun, filepath.Separator) {
		*benchrun, _ = filepath.Abs(*benchrun) // If this fails, so does the first run.
	}
	t := trial{binary: filepath.Join(scratch, "programs.test")}
	chosen, badPattern := regexp.Compile(*only)
	sources, _ := filepath.Glob(filepath.Join(*folder, "*_test.go"))
	if _, err := process.Output(ctx, *folder, nil, "go", "test", "-c", "-o", t.binary); err != nil || badPattern != nil {
		return errors.Join(err, badPattern)
	}
	fmt.Println("|program|named|predicted|measured|wrong|\n|-|-|-|-|-|")
	for _, path := range sources {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		for _, match := range wantLine.FindAllStringSubmatch(string(text), -1) {
			if !chosen.MatchString(match[2]) {
				continue
			}
			if err := t.try(ctx, match[2], strings.Fields(match[1])); err != nil {
				return fmt.Errorf("%s: %w", match[2], err)
			}
		}
	}
	fmt.Printf("\nRight in %d of %d. Of %d predicted gains, %d are within 25%%, and the range holds %d.\n", t.right, t.programs, t.fixes, t.near, t.inside)
	return nil
}

func (t *trial) try(ctx context.Context, name string, want []string) error {
	pattern := "^Benchmark" + name + "$"
	out, err := process.Output(ctx, *folder, nil, *benchrun, "locks", "--json", "--bench", pattern)
	var found results.Verdict
	if err := errors.Join(err, json.Unmarshal([]byte(out), &found)); err != nil {
		return err
	}
	wrong := faults(found, want)
	if t.programs++; len(wrong) == 0 {
		t.right++
	}
	named, predicted, measured := "none; "+string(found.Limit), "", ""
	if len(found.Bottlenecks) > 0 {
		b := found.Bottlenecks[0]
		named, predicted = b.Name, fmt.Sprintf("%.3g (%.3g to %.3g)", b.Gain, b.GainLow, b.GainHigh)
		if want[0] != "none" && b.Cures[0] != results.Stuck {
			gain, err := t.gainOfFix(ctx, pattern)
			if err != nil {
				return err
			}
			measured = fmt.Sprintf("%.3g", gain)
			wrong = append(wrong, t.grade(b, gain)...)
		}
	}
	fmt.Printf("|%s|%s|%s|%s|%s|\n", name, named, predicted, measured, strings.Join(wrong, "; "))
	return nil
}

func faults(found results.Verdict, want []string) (wrong []string) {
	check := func(what, want string, got ...string) {
		if want != "-" && !slices.ContainsFunc(got, func(s string) bool { return strings.Contains(s, want) }) {
			wrong = append(wrong, fmt.Sprintf("%s %v", what, got))
		}
	}
	if want[0] == "none" || len(found.Bottlenecks) == 0 {
		check("limit", want[1], string(found.Limit))
		return wrong
	}
	b := found.Bottlenecks[0]
	check("name", want[0], b.Name)
	check("functions", want[1], b.Functions...)
	check("cures", want[2], fmt.Sprint(b.Cures))
	return wrong
}

func (t *trial) grade(b results.Bottleneck, gain float64) (wrong []string) {
	if t.fixes++; max(b.Gain/gain, gain/b.Gain) <= tolerance {
		t.near++
	} else {
		wrong = append(wrong, "gain")
	}
	if b.GainLow > gain || gain > b.GainHigh {
		return append(wrong, "range")
	}
	t.inside++
	return wrong
}

// gainOfFix returns a program's time over that with its fix.
func (t *trial) gainOfFix(ctx context.Context, pattern string) (float64, error) {
	var gains []float64
	for range pairs {
		var ns [2]float64
		for side, env := range []string{"FIXED=", "FIXED=1"} {
			out, err := process.Output(ctx, *folder, []string{env}, t.binary, "-test.bench="+pattern, "-test.benchtime=500ms")
			match := nsPerOp.FindStringSubmatch(out)
			if match == nil {
				return 0, errors.Join(err, errors.New("the benchmark gave no time"))
			}
			ns[side], _ = strconv.ParseFloat(match[1], 64) // Package testing wrote it.
		}
		gains = append(gains, ns[0]/ns[1])
	}
	return stats.Median(gains), nil
}
