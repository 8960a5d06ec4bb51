package timeline

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func version1Files(tb testing.TB) []string {
	tb.Helper()
	paths, err := filepath.Glob("testdata/v1/*/*")
	if len(paths) == 0 {
		tb.Fatal("no stored files: ", err)
	}
	return paths
}

// TestVersion1 reads a store as version 1 wrote it. Those files must never be rewritten.
func TestVersion1(t *testing.T) {
	want, err := os.ReadFile("testdata/v1.txt")
	check(t, err)
	windows := t.TempDir()
	for _, path := range version1Files(t) {
		data, err := os.ReadFile(path)
		check(t, err)
		check(t, os.WriteFile(filepath.Join(windows, filepath.Base(path)), []byte(strings.NewReplacer("\r", "", "\n", "\r\n").Replace(string(data))), 0o600))
	}
	for _, dir := range []string{"testdata/v1", windows} {
		var got strings.Builder
		_, err := Print(&got, &got, dir, trend.Options{}, false)
		check(t, err)
		if got.String() != strings.ReplaceAll(string(want), "\r", "") {
			t.Errorf("%s:\n%s\nwant:\n%s", dir, &got, want)
		}
	}
}

func TestPlotKeepsTextAsText(t *testing.T) {
	store, err := history.Load("testdata/v1")
	check(t, err)
	first := trend.Find(store, trend.Options{})[0]
	first.Name = "../<script>&"
	stem := filepath.Join(t.TempDir(), "trend")
	check(t, figureOf(first).Save(stem))
	svg, err := os.ReadFile(stem + ".svg")
	check(t, err)
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, err)
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
	if !strings.Contains(text.String(), first.Name) || !strings.Contains(text.String(), "in e15b97a436..a48d0e591a") || !strings.HasPrefix(fileName(first), "script-sec-op-") {
		t.Errorf("file %q with text:\n%s", fileName(first), &text)
	}
}

func TestPlotStatesItsFinding(t *testing.T) {
	store, err := history.Load("testdata/v1")
	check(t, err)
	trends := trend.Find(store, trend.Options{})
	level, twice := *trends[0], *trends[0]
	level.Changes = nil
	small := twice.Changes[0]
	small.After = 1.01 * small.Before
	twice.Changes = []trend.Change{small, twice.Changes[0]}
	for _, c := range []struct {
		trend *trend.Trend
		want  string
	}{
		{trends[0], "+25.5%"},
		{&level, "no change found in 6 commits"},
		{&twice, "2 changes; the largest is " + Finding(trends[0])},
		{trends[len(trends)-1], "too short to search"},
	} {
		if title := figureOf(c.trend).Title; !strings.Contains(title, c.want) {
			t.Errorf("the title %q lacks %q", title, c.want)
		}
	}
}

func FuzzPrint(f *testing.F) {
	for _, path := range version1Files(f) {
		data, err := os.ReadFile(path)
		check(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, "entry.tsv"), data, 0o600))
		var out strings.Builder
		if _, err := Print(&out, io.Discard, dir, trend.Options{}, false); (err == nil) != (out.Len() > 0) {
			t.Errorf("error %v with the output %q", err, &out)
		}
	})
}

// BenchmarkShow loads and searches 1,000 commits of 200 cells, each with a
// time, an allocation count and both ratios.
func BenchmarkShow(b *testing.B) {
	dir, random := b.TempDir(), rand.New(rand.NewPCG(1, 1))
	for c := range 1000 {
		for kind, base := range map[history.Kind]string{history.Absolute: "", history.Parent: fmt.Sprint("c", c-1), history.Release: "v1"} {
			e := history.Entry{Kind: kind, Host: "h", Base: base, Commit: history.Commit{Hash: fmt.Sprint("c", c), Time: time.Unix(int64(c), 0)}}
			for cell := range 200 {
				id, value := series.ID{Name: fmt.Sprintf("Queue/impl=chan/goroutines=%d-2", cell)}, math.Exp(0.02*random.NormFloat64())
				if kind != history.Parent && c >= 5*cell {
					value *= 1.1
				}
				e.Rows = append(e.Rows,
					history.Row{ID: id, Unit: "sec/op", Better: series.Lower, Value: value, Low: value / 1.04, High: value * 1.04},
					history.Row{ID: id, Unit: "allocs/op", Better: series.Lower, Value: 1, Low: 1, High: 1})
			}
			_, err := e.Save(dir)
			check(b, err)
		}
	}
	for b.Loop() {
		trends, err := Print(io.Discard, io.Discard, dir, trend.Options{}, false)
		check(b, err)
		_, err = WritePlots(b.TempDir(), trends, 12)
		check(b, err)
	}
}
