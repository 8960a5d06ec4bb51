package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestHistory(t *testing.T) {
	t.Chdir(t.TempDir())
	expect := func(args, want string, wantCode int) {
		t.Helper()
		stdout, stderr, code := run(t, append([]string{"history"}, strings.Fields(args)...)...)
		if code != wantCode || !strings.Contains(stdout+stderr, want) {
			t.Errorf("history %s: exit %d, want %d and %q in:\n%s%s", args, code, wantCode, want, stdout, stderr)
		}
	}
	expect("show", "no history here", 2)
	for day := 1; day <= 6; day++ {
		text := fmt.Sprintf("goos: linux\ngoarch: arm64\nBenchmarkLock-2 1 %d ns/op\n", 100+50*(day/4))
		if err := os.WriteFile("in.txt", []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		expect(fmt.Sprintf("add --commit r%d --date 2026-03-0%[1]d in.txt", day), "added 1 value", 0)
	}
	expect("add --commit r6 in.txt", "already has", 0)
	expect("show", "step in r3..r4", 0)
	if plots, _ := filepath.Glob("plots/history/Lock-2-sec-op-absolute-*"); len(plots) != 2 {
		t.Errorf("plots %q, want an SVG and a PNG", plots)
	}
	expect("show --max-plots 0 --json", `"type":"step","from":"r3","to":"r4"`, 0)
	expect("show --max-plots 0 --threshold 60% --bench ^BenchmarkLock --unit ms/op", "no change", 0)

	for args, want := range map[string]string{
		"list":                                 "no such command",
		"add":                                  "needs a run folder",
		"add absent.txt":                       "absent.txt: ",
		"add --commit ../x in.txt":             `--commit "../x"`,
		"add --date yesterday in.txt":          "--date yesterday",
		"add --cpus 0 in.txt":                  "--cpus 0",
		"add --parent in.txt":                  "--parent in.txt: not the output of benchrun check --json",
		"add --store= in.txt":                  "--store: needs a folder",
		"show --bench Queue":                   "no trend matches",
		"show --bench (":                       "--bench (: error parsing",
		"show --threshold lots":                "--threshold lots",
		"show --alpha 2":                       "--alpha 2",
		"show --max-plots -1":                  "--max-plots -1",
		"show --plots in.txt":                  "--plots in.txt",
		"add --commit r --store in.txt in.txt": "--store in.txt",
	} {
		expect(args, want, 2)
	}
}
