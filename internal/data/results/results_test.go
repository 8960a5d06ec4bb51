package results_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

var small = resultstest.Spec{
	Workloads: []string{"queue"}, Impls: []string{"chan", "mutex-cond"},
	Goroutines: []int{8}, Cores: []int{1}, Count: 2, Time: func(bench.Cell) float64 { return 250 },
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func edit(path string, change func([]byte) []byte) {
	must(0, os.WriteFile(path, change(must(os.ReadFile(path))), 0o666))
}

func accept(results.Meta) error { return nil }

func TestFilesAsPeopleSaveThemReadTheSame(t *testing.T) {
	for name, save := range map[string]func([]byte) []byte{
		"clean":            func(b []byte) []byte { return b },
		"CRLF":             func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n")) },
		"BOM":              func(b []byte) []byte { return append([]byte("\ufeff"), b...) },
		"blank lines":      func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\n"), []byte("\n \n")) },
		"no last line end": bytes.TrimSpace,
		"UTF-16": func(b []byte) []byte {
			return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(b))
		},
	} {
		dir := small.Store(t)
		edit(filepath.Join(dir, results.MetaFile), save)
		edit(filepath.Join(dir, results.SamplesFile), save)
		_, want := small.Build()
		if run, err := results.Open(dir, nil); err != nil || !reflect.DeepEqual(run.Records, want) || len(run.Warnings) > 0 {
			t.Errorf("%s: the samples differ (%v)", name, err)
		}
	}
}

func TestResumeAfterACutAtAnyByte(t *testing.T) {
	dir := small.Store(t)
	path := filepath.Join(dir, results.SamplesFile)
	whole := must(os.ReadFile(path))
	_, records := small.Build()
	lastLine := bytes.LastIndexByte(whole[:len(whole)-1], '\n') + 1
	for _, cut := range []int{0, 1, lastLine - 1, lastLine, lastLine + 1, len(whole) - 2, len(whole) - 1} {
		edit(path, func([]byte) []byte { return whole[:cut] })
		w := must(results.Resume(dir, accept))
		if want := bytes.Count(whole[:cut+1], []byte("\n")); len(w.Records) != want {
			t.Errorf("cut at %d: kept %d samples, want %d", cut, len(w.Records), want)
		}
		for _, r := range records[len(w.Records):] {
			must(0, w.Append(r))
		}
		must(0, w.Close())
		if !bytes.Equal(must(os.ReadFile(path)), whole) {
			t.Errorf("cut at %d: the finished file differs from one never cut", cut)
		}
	}
}

func TestACopyCutAtALineEndIsUnfinished(t *testing.T) {
	dir := small.Store(t)
	edit(filepath.Join(dir, results.SamplesFile), func(b []byte) []byte { return b[:bytes.IndexByte(b, '\n')+1] })
	if run := must(results.Open(dir, nil)); run.Finished || !strings.Contains(strings.Join(run.Warnings, ""), "holds only 1 of the") {
		t.Errorf("finished %v, with the warnings %q", run.Finished, run.Warnings)
	}
	w := must(results.Resume(dir, accept))
	defer w.Close()
	if w.Meta.Finished {
		t.Error("--resume would take no sample")
	}
}

func TestResumeDropsOnlyWhatACrashLeaves(t *testing.T) {
	dir := small.Store(t)
	path := filepath.Join(dir, results.SamplesFile)
	whole := must(os.ReadFile(path))
	edit(path, func(b []byte) []byte { return append(b, "{\"ce\x00\x00\x00"...) })
	must(0, must(results.Resume(dir, accept)).Close())
	if !bytes.Equal(must(os.ReadFile(path)), whole) {
		t.Error("the zeros of a power loss were kept")
	}
	edit(path, func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\n"), []byte("\r")) })
	if _, err := results.Resume(dir, accept); err == nil || len(must(os.ReadFile(path))) != len(whole) {
		t.Errorf("samples with no line feeds were taken for one torn line (%v)", err)
	}
}

func TestDamageIsNamed(t *testing.T) {
	for want, damage := range map[string]struct {
		file   string
		change func([]byte) []byte
	}{
		"samples.jsonl:1: not a sample":  {results.SamplesFile, func(b []byte) []byte { return b[5:] }},
		"repeats the sample of line 1":   {results.SamplesFile, func(b []byte) []byte { return slices.Concat(b, b) }},
		"the plan in run.json does not":  {results.SamplesFile, func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("chan"), []byte("chun")) }},
		`there is no pass "Time"`:        {results.SamplesFile, func(b []byte) []byte { return bytes.Replace(b, []byte(`"time"`), []byte(`"Time"`), 1) }},
		"format 3 is newer":              {results.MetaFile, func([]byte) []byte { return []byte(`{"plan": 7, "format": 3}`) }},
		"run.json: not valid":            {results.MetaFile, func(b []byte) []byte { return b[:20] }},
		"run.json: not written by bench": {results.MetaFile, func([]byte) []byte { return []byte("{}") }},
	} {
		dir := small.Store(t)
		edit(filepath.Join(dir, damage.file), damage.change)
		if _, err := results.Open(dir, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := small.Store(t)
	if _, err := results.Create(dir, results.Meta{}); err == nil || !strings.Contains(err.Error(), "never overwrites") {
		t.Errorf("Create over a run: %v", err)
	}
	first := must(results.Resume(dir, accept))
	if _, err := results.Resume(dir, accept); err == nil || !strings.Contains(err.Error(), "another process") {
		t.Errorf("second writer: %v", err)
	}
	must(0, first.Close())
	refusal := errors.New("no")
	if _, err := results.Resume(dir, func(results.Meta) error { return refusal }); !errors.Is(err, refusal) {
		t.Errorf("refused writer: %v", err)
	}
	must(0, must(results.Resume(dir, accept)).Close())
}

func TestBenchText(t *testing.T) {
	meta, _ := small.Build()
	meta.Machines[0].Host = host.Info{OS: "linux", Arch: "arm64", CPU: "Some  CPU ", CPUs: 2}
	sample := func(impl string, pass bench.Pass, unit string, v float64) results.Record {
		return results.Record{Arm: results.Arm{Cell: "Queue/impl=" + impl + "/goroutines=8-1"}, Pass: pass, Sample: bench.Sample{
			Ops: 80, Measures: []bench.Measure{{Unit: unit, Value: v}, {Unit: bench.UnitRan, Value: 1}},
		}}
	}
	failed := sample("chan", bench.PassWaits, bench.UnitJain, 1)
	failed.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong, Message: "lost\nitem: 3"}}
	run := must(results.New(meta, []results.Record{
		sample("chan", bench.PassTime, bench.UnitTime, 5), failed,
		sample("mutex-cond", bench.PassTime, bench.UnitTime, 620.91234),
		sample("mutex-cond", bench.PassWaits, bench.UnitJain, 0.00000123456),
		sample("mutex-cond", results.PassLong, bench.UnitTime, 1),
	}))
	var got strings.Builder
	must(0, run.WriteBench(&got))
	const want = `Unit ns/op better=lower
Unit jain better=higher

goos: linux
goarch: arm64
cpu: Some CPU
BenchmarkQueue/impl=mutex-cond/goroutines=8-1	80	620.91 ns/op	0.0000012346 jain
--- FAIL: BenchmarkQueue/impl=chan/goroutines=8-1
    wrong: lost item: 3
`
	if got.String() != want {
		t.Errorf("got\n%s\nwant\n%s", &got, want)
	}
}

func TestPlotsDir(t *testing.T) {
	for dir, want := range map[string]string{"results/a": "plots/a", "out/results/a/": "out/plots/a", "saved/a": "saved/a/plots"} {
		if got := filepath.ToSlash(results.PlotsDir(filepath.FromSlash(dir))); got != want {
			t.Errorf("PlotsDir(%q) = %q, want %q", dir, got, want)
		}
	}
}
