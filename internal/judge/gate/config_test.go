package gate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/lockbench/lockbench/internal/data/series"
)

func TestConfigAsPeopleSaveIt(t *testing.T) {
	const clean = "version: 1\nthreshold: 7.5%\nalpha: 0.01\nbenchmarks:\n  - match: ^Größe$\n    threshold: 0.2\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for name, text := range map[string]string{
		"clean":           clean,
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":          wide,
		"no-break spaces": strings.ReplaceAll(clean, " ", "\u00a0"),
		"document marks":  "---\n" + clean + "---\n",
	} {
		p, err := readPolicy(strings.NewReader(text))
		own, _ := p.limit(series.ID{Pkg: "x", Name: "Größe-8"}, "sec/op")
		if err != nil || p.Threshold != 0.075 || p.Alpha != 0.01 || own != 0.2 {
			t.Errorf("%s: threshold %v, alpha %v, the benchmark's %v, error %v", name, p.Threshold, p.Alpha, own, err)
		}
	}
}

func TestBadConfigNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"treshold: 5%":                            `line 1: unknown key "treshold"`,
		"\nthreshold: 5":                          `line 2: threshold "5": write a percentage with its sign: 5%`,
		"threshold: -1%":                          "0 or more",
		"threshold: NaN":                          "0 or more",
		"units:\n\tx: {}":                         "not tabs",
		"alpha: 0":                                "above 0",
		"version: 2\nnovelty: true":               "version 2 is newer",
		"units: {x: {better: up}}":                "lower or higher",
		"benchmarks: [{mute: true}]":              "entry 1 of benchmarks has no match",
		"benchmarks: [{match: '(', mute: true}]":  "missing closing )",
		"benchmarks: [{match: A}]":                "neither threshold nor mute",
		"advisory: false\n---\nadvisory: true":    "second YAML document",
		"#" + strings.Repeat("x", maxConfigBytes): "limit of 1 MiB",
	} {
		if _, err := readPolicy(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestFindConfigStopsAtTheRepository(t *testing.T) {
	outer := t.TempDir()
	inner := filepath.Join(outer, "repo", "pkg")
	if err := os.MkdirAll(inner, 0o777); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct{ create, want string }{
		{ConfigFile, filepath.Join(outer, ConfigFile)},
		{"repo/.git", ""},
		{"repo/" + ConfigFile, filepath.Join(outer, "repo", ConfigFile)},
	} {
		if err := os.WriteFile(filepath.Join(outer, step.create), nil, 0o666); err != nil {
			t.Fatal(err)
		}
		if got := findConfig(inner); got != step.want {
			t.Errorf("with %s: found %q, want %q", step.create, got, step.want)
		}
	}
}
