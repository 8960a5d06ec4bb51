package reader_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
)

// digest reads input, and spells all that was found on a few lines.
func digest(t *testing.T, input string) string {
	t.Helper()
	f, err := reader.Read(strings.NewReader(input), "in")
	if err != nil {
		return "error " + err.Error()
	}
	return spell(f)
}

func spell(f *series.Set) string {
	var lines []string
	pooled, pooling := f.Pooled()
	for _, b := range pooled {
		words := []string{b.String()}
		for _, m := range b.Metrics {
			words = append(words, fmt.Sprintf("%.4g %s", m.Values(), m.Unit))
		}
		lines = append(lines, strings.Join(words, " "))
	}
	for _, failure := range f.Failures {
		lines = append(lines, failure.String())
	}
	for _, id := range f.Skipped {
		lines = append(lines, id.String()+" skipped")
	}
	for _, w := range append(f.Warnings, pooling...) {
		lines = append(lines, w.String())
	}
	return strings.Join(lines, "\n")
}

const (
	sampleRun = "goos: linux\npkg: a/b\ncpu: Some CPU  \n" +
		"BenchmarkLock-2   \t     100\t  2 ns/op\t 3 µs/wait\n" +
		"BenchmarkLock-2   \tstarting 4 workers\nstate: ready\n3 4 workers\n     100\t  4 ns/op\t 5 µs/wait\n" +
		"BenchmarkWake-2   \t--- FAIL: BenchmarkWake-2\n    x_test.go:9: lost\n" +
		"FAIL\nexit status 1\nFAIL\ta/b\t0.1s\nFAIL\n"
	sampleDigest = "a/b.Lock-2 [2e-09 4e-09] sec/op [3e-06 5e-06] sec/wait\na/b.Wake-2 failed: x_test.go:9: lost"
)

func eachLine(text string, edit func(n int, line string) string) string {
	var out strings.Builder
	for n, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
		out.WriteString(edit(n+1, line) + "\n")
	}
	return out.String()
}

func prefixed(text, format string) string {
	return eachLine(text, func(n int, line string) string { return fmt.Sprintf(format, n) + line })
}

// events wraps text in output events of at most size bytes.
func events(text, pkg string, size int) string {
	var out strings.Builder
	for runes := []rune(text); len(runes) > 0; runes = runes[min(size, len(runes)):] {
		event, _ := json.Marshal(map[string]string{"Action": "output", "Package": pkg, "Output": string(runes[:min(size, len(runes))])})
		out.WriteString(string(event) + "\n")
	}
	return out.String()
}

func TestEveryFormOfOneRun(t *testing.T) {
	encode := func(e encoding.Encoding, text string) string {
		out, _ := e.NewEncoder().String(text)
		return out
	}
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = io.WriteString(zipper, sampleRun)
	zipper.Close()
	crlf := strings.ReplaceAll(sampleRun, "\n", "\r\n")
	stream := events(sampleRun, "a/b", 7)
	array := "[" + strings.ReplaceAll(strings.TrimSpace(stream), "\n", ",\n") + "]"

	for name, input := range map[string]string{
		"plain":            sampleRun,
		"BOM":              "\ufeff" + sampleRun,
		"BOM inside":       strings.ReplaceAll(sampleRun, "Benchmark", "\ufeffBenchmark"),
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(sampleRun, "\n", "\r"),
		"UTF-16LE":         encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE":         encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), crlf),
		"gzip":             zipped.String(),
		"tabs expanded":    strings.ReplaceAll(sampleRun, "\t", "    "),
		"no-break spaces":  strings.ReplaceAll(sampleRun, " ", "\u00a0"),
		"colours":          eachLine(sampleRun, func(_ int, line string) string { return "\x1b[1;32m" + line + "\x1b[0m" }),
		"Buildkite":        prefixed(sampleRun, "\x1b_bk;t=17000%d\a"),
		"GitHub":           prefixed(sampleRun, "2025-03-02T10:00:%02d.17Z "),
		"gh run view":      prefixed(sampleRun, "bench\tRun go test\t2025-03-02T10:00:%02d.17Z "),
		"Jenkins":          prefixed(sampleRun, "[10:00:%02d] "),
		"padded clock":     prefixed(sampleRun, "[%2d.5] "),
		"BuildKit":         prefixed(sampleRun, "#12 %d.45 "),
		"Compose":          prefixed(sampleRun, "bench-%d  | "),
		"quoted":           eachLine(sampleRun, func(_ int, line string) string { return "> " + line }),
		"indented":         eachLine(sampleRun, func(_ int, line string) string { return "    " + line }),
		"events":           stream,
		"events in a log":  prefixed(stream, "2025-03-02T10:00:%02d.17Z "),
		"events and noise": "go: downloading x v1.0.0\n" + stream + `{"Action":"fail","Package":"a/b"}`,
		"events in array":  array,
	} {
		if got := digest(t, input); got != sampleDigest {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, sampleDigest)
		}
	}
}

const bazelHeader = "==================== Test output for "

func TestText(t *testing.T) {
	long := strings.Repeat("x", 2<<20)
	for _, c := range []struct{ name, input, want string }{
		{"same name in two packages", "pkg: a\nBenchmarkX 1 1 u\npkg: b\nBenchmarkX 1 2 u\n", "a.X [1] u\nb.X [2] u"},
		{"zero is tidied too", "BenchmarkX 1 0 ns/op\nBenchmarkX 1 1 ms/op\n", "X [0 0.001] sec/op"},
		{"verbose headings", "BenchmarkX\nBenchmarkX/a\nBenchmarkX/a-2 \t1\t1 u\nPASS\n", "X/a-2 [1] u"},
		{"prose", "Benchmarks of the week\nBenchmark results:\nUnit tests pass\n", ""},
		{"printing without a newline", "hiBenchmarkX-2 \thihi     100\t 5 B/op\n", "X-2 [5] B/op"},
		{"a log that starts like a name", "BenchmarkX-2 \tgo\nBenchmarking now\n 100\t 5 B/op\n", "X-2 [5] B/op"},
		{"a logged panic", "BenchmarkX-2 \tpanic: recovered\n 100\t 5 B/op\nPASS\n", "X-2 [5] B/op"},
		{"NaN", "BenchmarkX 1 NaN u 1 v\nBenchmarkX 1 +Inf u 2 v\n", "X [] u [1 2] v\nin:1: X: left out every NaN or infinite value of u"},
		{"long log", "BenchmarkX-2 \t" + long + "\n 1\t1 u\n", "X-2 [1] u\nin:1: skipped a line of more than 1 MiB"},
		{"pooled settings", "cpu: a\nBenchmarkX 1 1 u\ncpu: b\nBenchmarkX 1 2 u\n", "X [1 2] u\nin: samples of X are pooled although cpu differs: \"a\" and \"b\""},
		{"log lines are not settings", "warning: a\nBenchmarkX 1 1 u\nwarning: slow disk\nBenchmarkX 1 2 u\n", "X [1 2] u"},

		{"panic", "pkg: a\nBenchmarkX-2 \tpanic: boom\n\ngoroutine 1:\nexit status 2\nFAIL\ta\t0.1s\n", "a.X-2 failed: panic: boom"},
		{"panic with numbers", "BenchmarkX-2 \t 0\t NaN ns/op\t 0 B/op\npanic: boom\nexit status 2\n", "X-2 failed: panic: boom"},
		{"panic with numbers after it", "BenchmarkX-2 \tpanic: boom\n 0\t NaN ns/op\t 0 B/op\n", "X-2 failed: panic: boom"},
		{"failure under -v", "BenchmarkX\n    x_test.go:3: early\n--- FAIL: BenchmarkX\n", "X failed: x_test.go:3: early"},
		{"another's log", "BenchmarkX 1 1 u\n--- BENCH: BenchmarkX\n    x_test.go:3: 5 ns/op\n--- FAIL: BenchmarkY\n", "X [1] u\nY failed"},
		{"printing before the header", "n=1goos: a\nBenchmarkX 1 1 u\ngoos: b\nBenchmarkX 1 1 u\n", "X [1 1] u\nin: samples of X are pooled although goos differs: \"a\" and \"b\""},
		{"panic under -v", "BenchmarkX\npanic: boom\n", "X failed: panic: boom"},
		{"killed", "BenchmarkX-2 \tsignal: killed\nFAIL\ta\t9.0s\n", "a.X-2 failed: signal: killed"},
		{"cut off", "BenchmarkX-2 \t", "X-2 failed: it started and gave no result"},
		{"time-out", "BenchmarkX 1 1 u\npanic: test timed out after 1s\n", "X [1] u\nthe run failed: panic: test timed out after 1s"},
		{"build failure", "FAIL\ta [build failed]\nFAIL\n", "a failed: build failed"},
		{"failed test", "--- FAIL: TestY (0.00s)\nFAIL\nFAIL\ta\t0.1s\n", "a failed: TestY"},
		{"failure before its header", "pkg: a\nok  \ta\t1s\n--- FAIL: BenchmarkX\nFAIL\nFAIL\tb\t0.1s\n", "b.X failed"},
		{"skip", "BenchmarkX-2 \t--- SKIP: BenchmarkX-2\nPASS\n", "X-2 skipped"},
		{"Bazel", bazelHeader + "//a:t:\nBenchmarkX 1 1 u\n" + bazelHeader + "@m//b:t (run 1 of 2):\nBenchmarkX 1 2 u\nExecuting tests from //c:t\nBenchmarkX 1 3 u\n", "//a:t.X [1] u\n@m//b:t.X [2] u\n//c:t.X [3] u"},
		{"Bazel with a pkg line", bazelHeader + "//a:t:\npkg: a\nBenchmarkX 1 1 u\n", "a.X [1] u"},
		{"gocheck", "pkg: a\nok  \ta\t1s\n10:00:01 PASS: x_test.go:4: S.BenchmarkX\t 5\t 1 u\nOK: 1 passed\nPASS\nok  \tb\t1s\n", "b.S.X [1] u"},
		{"gocheck fails", "PANIC: x_test.go:4: S.BenchmarkX\nFAIL\nFAIL\tb\t1s\n", "b.S.X failed: gocheck reports PANIC"},
		{"fail event alone", `{"Action":"fail","Package":"a"}`, "a failed"},
		{"interleaved packages", events("BenchmarkX \t", "a", 99) + events("BenchmarkX 1 2 u\n", "b", 99) + events("1\t1 u\n", "a", 99), "a.X [1] u\nb.X [2] u"},
	} {
		if got := digest(t, c.input); got != c.want {
			t.Errorf("%s:\n%s\nwant:\n%s", c.name, got, c.want)
		}
	}
}

func TestNothingIsDroppedSilently(t *testing.T) {
	for input, want := range map[string]string{
		"BenchmarkX 100 12,5 ns/op\n":                 "in:1: skipped a malformed result",
		"BenchmarkX 100 1 234 ns/op\n":                "in:1: skipped a malformed result",
		"BenchmarkX-2 \t 100\n":                       "in:1: skipped BenchmarkX-2, which has a count and no measurement",
		"BenchmarkX 12.5 ns/op\n":                     "in:1: skipped a malformed result",
		"BenchmarkX-2 \t 100\t 12":                    "in:1: skipped a malformed result",
		"BenchmarkX,100,12 ns/op\n":                   "in:1: skipped a malformed result",
		"BenchmarkX 1 1 B/op 7\n":                     "X [1] B/op\nin:1: BenchmarkX: skipped the end",
		"BenchmarkX 1 1 B/op\nBenchmarkX 1 2 B/":      "X [1] B/op\nin:2: BenchmarkX: skipped the end",
		"\n 100\t 5 ns/op\n":                          "in:2: skipped numbers",
		"# BenchmarkX 1 1 ns/op\n":                    "in:1: skipped a result in a comment",
		"    x_test.go:3: BenchmarkX 1 1 ns/op\n":     "in:1: skipped a result in a comment",
		`{"Action":"output","Output":"Bench`:          "in:1: skipped a line of broken JSON",
		"Unit u better=more\n":                        "in:1: unit u: skipped",
		"Unit u better=lower\nUnit u better=higher\n": "in:2: unit u: skipped",
		`[{"name":"x"}]`:                              "in: skipped JSON entry 1",
		`[{"benchmark":"x"`:                           "error in: the JSON stops short",
		`[{"benchmark":3}]`:                           "error in: JSON entry 1",
		"BenchmarkX 1 1 \xb5s/op\n":                   "X [1] \ufffds/op\nin:1: BenchmarkX: its name or a unit has bytes that are no text",
	} {
		if got := digest(t, input); !strings.HasPrefix(got, want) {
			t.Errorf("%q:\n%s\nwant it to start:\n%s", input, got, want)
		}
	}
}

const sampleJMH = `[
{"benchmark":"org.x.Locks.take","mode":"thrpt","threads":4,"params":{"size":"a b/c","fair":"true"},
 "primaryMetric":{"score":2,"scoreError":"NaN","scoreUnit":"ops/ms","rawData":[[1,3],[5,"NaN"]]},
 "secondaryMetrics":{"·gc.alloc.rate":{"scoreUnit":"MB/sec","rawData":[[1]]},"gc.alloc.rate.norm":{"scoreUnit":"B/op","rawData":[[16]]}}},
{"benchmark":"org.x.Locks.take","mode":"sample","threads":1,
 "primaryMetric":{"scoreUnit":"us/op","rawDataHistogram":[[[[1,3],[5,1]]]]},
 "secondaryMetrics":{"take·p0.99":{"scoreUnit":"us/op","rawData":[[5]]}}},
{"benchmark":"org.x.Locks.take","mode":"ss","threads":1.0,"primaryMetric":{"score":7,"scoreUnit":"s/op","rawData":[]}}
]`

func TestJMH(t *testing.T) {
	const first = "Locks.take/mode=thrpt/fair=true/size=a%20b%2Fc/threads=4"
	want := "org.x." + first + ` [1000 3000 5000] ops/s [16] B/op [1e+06] gc.alloc.rate-B/sec
org.x.Locks.take/mode=sample/threads=1 [2e-06] sec/op [5e-06] p0.99-sec/op
org.x.Locks.take/mode=ss/threads=1 [7] sec/op
in: ` + first + ": left out every NaN or infinite value of ops/ms\n" +
		"in: Locks.take/mode=ss/threads=1 has no raw data for s/op, so its score is the only sample"
	if got := digest(t, sampleJMH); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	values, _, _ := strings.Cut(want, "in: ")
	if got := digest(t, "Results:\n```json\n"+sampleJMH+"\n```\nBenchmarkX 1 1 u\n"); !strings.HasPrefix(got, values+"X [1] u\n") {
		t.Errorf("in Markdown:\n%s", got)
	}
	f, err := reader.Read(strings.NewReader(sampleJMH+sampleJMH), "twice")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(f.JMH, f.Results, f.Series[0].Metric("ops/ms").Independent()); got != "true 6 [2000 5000 2000 5000]" {
		t.Errorf("format, entries and fork means: %s", got)
	}
	if got := f.Units.Better("gc.alloc.rate-MB/sec"); got != series.Unknown {
		t.Errorf("a profiler's rate has direction %q", got)
	}
}

func TestJMHGroupKeepsItsMethodsApart(t *testing.T) {
	for _, labels := range [][3]string{{"p0.99", "get:p0.99", "put:p0.99"}, {"both·p0.99", "get·p0.99", "put:put·p0.99"}} {
		const metric = `{"scoreUnit":"s/op","rawData":[[%d]]}`
		input := fmt.Sprintf(`[{"benchmark":"T.both","mode":"sample","primaryMetric":`+metric+`,"secondaryMetrics":{%q:`+metric+`,%q:`+metric+`,%q:`+metric+`}}]`,
			1, labels[0], 2, labels[1], 3, labels[2], 4)
		got := digest(t, input)
		for _, want := range []string{"[2] p0.99-", "[3] get.p0.99-", "[4] put.p0.99-"} {
			if !strings.Contains(got, want) {
				t.Errorf("%q: no %q in %s", labels, want, got)
			}
		}
	}
}

func TestUnits(t *testing.T) {
	f, err := reader.Read(strings.NewReader("Unit hits better=higher assume=exact\nUnit idle-ns better=higher\n"), "in")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		unit, tidy string
		factor     float64
		better     series.Direction
	}{
		{"ns/op", "sec/op", 1e-9, series.Lower},
		{"p99-ms", "p99-sec", 1e-3, series.Lower},
		{"min/op", "sec/op", 60, series.Lower},
		{"ops/ms", "ops/s", 1000, series.Higher},
		{"MB/s", "B/s", 1e6, series.Higher},
		{"text-bytes", "text-bytes", 1, series.Lower},
		{"share-min", "share-min", 1, series.Unknown},
		{"allocs/s", "allocs/s", 1, series.Unknown},
		{"hits", "hits", 1, series.Higher},
		{"idle-us", "idle-sec", 1e-6, series.Higher},
	} {
		if factor, tidy := series.Tidy(1, c.unit); factor != c.factor || tidy != c.tidy || f.Units.Better(c.unit) != c.better {
			t.Errorf("%s: %g %s, direction %q; want %v", c.unit, factor, tidy, f.Units.Better(c.unit), c)
		}
	}
	if !f.Units.Exact("hits") || f.Units.Exact("ns/op") {
		t.Error("only hits is exact")
	}
}

func TestOpen(t *testing.T) {
	dir := t.TempDir()
	wantError := func(path, want string) {
		t.Helper()
		if _, err := reader.Open(path, nil); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want the path and %q", err, want)
		}
	}
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	wantError(filepath.Join(dir, "absent"), "no such file")
	wantError(dir, "not a run")
	write("run.json", "{}")
	wantError(dir, "neither samples.jsonl nor bench.txt")
	write("bench.txt", sampleRun)
	if f, err := reader.Open(dir, nil); err != nil || f.Results != 2 {
		t.Errorf("run folder: %+v, %v", f, err)
	}
}

func TestLimits(t *testing.T) {
	var units strings.Builder
	for i := range 1001 {
		fmt.Fprintf(&units, "BenchmarkX 1 1 u%d\n", i)
	}
	if got := digest(t, units.String()); !strings.Contains(got, "more than 1000 units") {
		t.Errorf("too many units: %.80s", got)
	}
	if got := digest(t, strings.Repeat("BenchmarkX 1\n", 150)); !strings.HasSuffix(got, "\nin: 50 more warnings") {
		t.Errorf("too many warnings end with %q", got[len(got)-40:])
	}
}

func TestReadErrorIsReported(t *testing.T) {
	broken := errors.New("disk on fire")
	for _, start := range []string{"", sampleRun, sampleJMH} {
		if _, err := reader.Read(io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken)), "in"); !errors.Is(err, broken) {
			t.Errorf("after %.10q: error %v", start, err)
		}
	}
}

// FuzzRead checks that no input breaks the reader, and that no text makes it
// lose a good result that follows without a word.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{sampleRun, sampleJMH, events(sampleRun, "p", 30), prefixed(sampleRun, "[10:00:%02d] "), "Unit u assume=exact\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if file, err := reader.Read(strings.NewReader(input), "in"); err == nil {
			for _, b := range file.Series {
				for _, m := range b.Metrics {
					if m.Unit == "" || strings.ContainsAny(b.Name+m.Unit, " \t\n\x1b") {
						t.Errorf("name %q, unit %q", b.Name, m.Unit)
					}
					for _, v := range m.Values() {
						if !series.Finite(v) {
							t.Errorf("%s holds %v", b.Name, v)
						}
					}
				}
			}
		}
		got := digest(t, "goos: linux\n"+input+"\nBenchmarkSentinel-2 \t 1\t 42 marks\n")
		if !strings.Contains(got, "42] marks") && !strings.HasPrefix(got, "error ") {
			t.Errorf("the last result is lost:\n%s", got)
		}
	})
}

func BenchmarkRead100MB(b *testing.B) {
	var text strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&text, "BenchmarkQueue/impl=chan/goroutines=%d-2 \t 32210\t 620.9 ns/op\t 48 B/op\t 2 allocs/op\n", i)
	}
	for name, block := range map[string]string{
		"text":   text.String(),
		"ci-log": prefixed(text.String(), "2025-03-02T10:00:00.%07dZ "),
		"json":   events(text.String(), "example.com/queue", 60),
		"jmh":    sampleJMH,
	} {
		b.Run(name, func(b *testing.B) {
			input := strings.Repeat(block, 100e6/len(block)+1)
			b.SetBytes(int64(len(input)))
			for b.Loop() {
				if f, err := reader.Read(strings.NewReader(input), name); err != nil || f.Results == 0 {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestNoResultsNamesTheEncodings(t *testing.T) {
	ebcdic, _ := charmap.CodePage037.NewEncoder().String(sampleRun)
	for _, input := range []string{ebcdic, "\x7fELF\x02\x01\x01\x00\x00"} {
		f, err := reader.Read(strings.NewReader(input), "odd.txt")
		if err == nil {
			err = f.NoResults()
		}
		if err == nil || !strings.HasPrefix(err.Error(), "odd.txt: ") || !strings.Contains(err.Error(), "UTF-8, and UTF-16 with a byte order mark") {
			t.Errorf("%.10q: error %v", input, err)
		}
	}
}
