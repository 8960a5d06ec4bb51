package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

func TestCheckGivesEachSharedCaseItsWant(t *testing.T) {
	for _, path := range slices.Concat(testenv.Glob(t, testenv.Shared(t), "*cases", "*", "want"), testenv.Glob(t, testenv.Shared(t), "files", "*", "want")) {
		var want int
		var word string
		if n, err := fmt.Sscanf(fileText(t, path), "exit %d\nmentions %s", &want, &word); n == 0 || n == 1 && want != exit.OK {
			t.Fatalf("%s: %v", path, err)
		}
		files := testenv.Glob(t, filepath.Dir(path), "???.*") // new, then old
		for _, format := range []string{"--json=", "--json", "--markdown"} {
			stdout, stderr, code := run(t, "check", format, files[1], files[0])
			said := strings.ReplaceAll(stdout+stderr, filepath.Dir(path), "") // The folder's name gives the word away.
			if code != want || !strings.Contains(strings.ToLower(said), strings.ToLower(word)) {
				t.Errorf("%s %s: exit %d, want %d and %q in:\n%s", path, format, code, want, word, said)
			}
		}
	}
}

func TestCheckFlagsOverrideTheConfigurationFile(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{
		gate.ConfigFile: "threshold: 20%\n",
		"sub/old.txt":   strings.Repeat("BenchmarkA 1 100 ns/op\n", 6),
		"sub/new.txt":   strings.Repeat("BenchmarkA 1 110 ns/op\n", 6),
	})
	t.Chdir(filepath.Join(repo.Dir, "sub"))
	wantExit(t, exit.OK, "", "check", "old.txt", "new.txt")
	stdout := wantExit(t, exit.Regression, "regression in A", "check", "old.txt", "new.txt", "--threshold", "5%", "--accept=", "--json=r.json", "--markdown=r.md")
	if r, err := gate.ReadReport(strings.NewReader(fileText(t, "r.json"))); err != nil || r.Verdict != gate.Regressed {
		t.Errorf("r.json: %+v, %v", r, err)
	}
	if page := fileText(t, "r.md"); !strings.Contains(page, "| REGRESSION |") || !strings.Contains(stdout, "+10.0%") {
		t.Errorf("r.md:\n%s\nstandard output:\n%s", page, stdout)
	}
}

func TestCheckRefusesBadInput(t *testing.T) {
	t.Chdir(gitrepo.New(t, map[string]string{"go.mod": "module x\n", "x.go": "package x\n"}).Dir)
	for args, want := range map[string]string{
		"a":                                     "needs two results",
		"a b":                                   "a: no such file",
		"a b --json r.json":                     "--json=FILE",
		"--base HEAD --bench . --json r.json":   "use --json=r.json",
		"--base HEAD --markdown r.md":           "use --markdown=r.md",
		"a b --json --markdown":                 "a place of its own",
		"a b --json=absent/r.json":              "--json absent/r.json:",
		"a b --threshold 5":                     "--threshold 5: write a percentage",
		"a b --alpha 1.5":                       "--alpha 1.5:",
		"a b --accept (":                        "--accept (:",
		"a b --config absent.yaml":              "absent.yaml",
		"a b --budget 1s":                       "--budget: measuring needs --base",
		"--base= --bench .":                     `--base "":`,
		"--base nowhere --bench .":              "--base nowhere: no such commit",
		"--base HEAD --bench (":                 "--bench (:",
		"--base HEAD --bench .":                 "--bench .: matches no benchmark",
		"--base HEAD --bench . ./absent":        "package ./absent:",
		"--base HEAD --bench . --setup false":   "--setup false: failed",
		"--base HEAD --bench . --benchtime 0x":  "--benchtime 0x:",
		"--base HEAD --bench . --budget -1s":    "--budget -1s:",
		"--base HEAD --bench . --layouts 0":     "--layouts 0:",
		"--base HEAD --bench . --workload toy":  "--workload: chooses from a catalogue",
		"--base HEAD ./...":                     "packages need --base and --bench",
		"--base HEAD --cores 0":                 "--cores 0:",
		"--base HEAD --main .":                  "it is not a command",
		"--against sound":                       "with --impl naming those to judge",
		"--impl sound --against snd":            `did you mean "sound"?`,
		"--impl sound --against sound --base x": "--base: compares commits",
	} {
		wantExit(t, exit.BadInput, want, append([]string{"check"}, strings.Fields(args)...)...)
	}
}

func TestCheckContenders(t *testing.T) {
	t.Parallel()
	flags := []string{"check", "--workload", "toy", "--goroutines", "1", "--cores", "1", "--benchtime", "1ms", "--against", "sound"}
	stdout := wantExit(t, exit.OK, "", append(flags, "--impl", "chatty", "--threshold", "100000%", "--unit", "ns/op", "--budget", "10m")...)
	if !strings.Contains(stdout, "chatty against sound") || !strings.Contains(stdout, "Toy/impl=chatty/goroutines=1-1") {
		t.Errorf("the report does not name both contenders:\n%s", stdout)
	}
	if stdout := wantExit(t, exit.Failed, "impl=wrong", append(flags, "--impl", "wrong")...); !strings.Contains(stdout, "lost an update") {
		t.Errorf("the report does not give the cause:\n%s", stdout)
	}
}
