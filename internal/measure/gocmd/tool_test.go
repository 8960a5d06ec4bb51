package gocmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The test of this module prints all that it can tell of how it was built and run.
var module = map[string]string{
	"go.mod":       "module example.test/app/v2\n\ngo 1.21\n",
	"other.mod":    "module example.test/app/v2\n\ngo 1.21\n\ngodebug panicnil=1\n",
	"app.go":       "package app\n\nvar A, B, Tags string\n",
	"text.go":      "package app\n\nconst Text = `on disk`\n",
	"text.txt":     "package app\n\nconst Text = `overlaid`\n",
	"overlay.json": `{"Replace": {"text.go": "text.txt", "gone.go": ""}}`,
	"gone.go":      "package app\n\nfunc init() { Tags += `present ` }\n",
	"one.go":       "//go:build one\n\npackage app\n\nfunc init() { Tags += `one ` }\n",
	"two.go":       "//go:build two\n\npackage app\n\nfunc init() { Tags += `two ` }\n",
	"app_test.go": `package app

import ("flag"; "fmt"; "os"; "path/filepath"; "runtime"; "testing")

func TestFacts(t *testing.T) {
	dir, _ := os.Getwd()
	_, file, _, _ := runtime.Caller(0)
	defer func() {
		fmt.Printf("facts: %q\n", []any{
			filepath.Base(os.Args[0]), dir, os.Getenv("PWD"), filepath.SplitList(os.Getenv("PATH"))[0], os.Getenv("GOFLAGS"), os.Getenv("WRAPPED"),
			file, A, B, Tags, Text, fmt.Sprint(testing.Short(), recover() == nil, flag.Lookup("test.timeout").Value, flag.Lookup("test.paniconexit0").Value),
		})
	}()
	panic(nil)
}
`,
}

func writeModule(t *testing.T) (dir string) {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	for name, text := range module {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func factsOf(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	facts := regexp.MustCompile(`facts: .*\]`).Find(out)
	if err != nil || facts == nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, out)
	}
	return string(facts)
}

// ourFacts builds and runs the module's test as the harness would, with an overlay and a linker flag of its own.
func ourFacts(t *testing.T, config Config) string {
	t.Helper()
	config.Scratch = filepath.Join(t.TempDir(), "with space")
	tool, err := Open(t.Context(), config)
	must(t, err)
	overlay, err := tool.WriteOverlay(map[string][]byte{filepath.Join(tool.dir, "ours.go"): []byte("package app\n")})
	must(t, err)
	build := Build{Package: "example.test/app/v2", Test: true, Overlay: overlay, LDFlags: "-s -w"}
	build.Output = BinaryPath(config.Scratch, build.Package, true)
	must(t, tool.Build(t.Context(), build))
	return factsOf(t, tool.TestBinary(build.Output, tool.dir).Command())
}

func TestATestCannotTellUsFromGoTest(t *testing.T) {
	const a, b = "example.test/app/v2.A", "example.test/app/v2.B"
	dir := writeModule(t)
	for name, flags := range map[string]string{
		"no flags":            " ",
		"linker flags":        `-ldflags=-X=` + b + `=replaced "--ldflags=-X '` + a + `=two words'" -short -test.timeout=1h`,
		"flags for a pattern": `'-ldflags=example.test/...=-X ` + a + `=mine' -ldflags=other/...=-X=` + b + `=theirs`,
		"files":               "-overlay=overlay.json -modfile=other.mod -mod=mod -tags=one -cpu=1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("GOFLAGS", flags)
			goTest := exec.CommandContext(t.Context(), "go", "test", "-vet=off")
			goTest.Dir = dir
			if got, want := ourFacts(t, Config{Dir: dir}), factsOf(t, goTest); got != want {
				t.Errorf("we give\n%s\nand go test gives\n%s", got, want)
			}
		})
	}
}

func TestOurFlagsJoinThoseThatGoEnvWrote(t *testing.T) {
	dir, settings := writeModule(t), filepath.Join(t.TempDir(), "env")
	must(t, os.WriteFile(settings, []byte("GOFLAGS=-json -cover -tags=one -ldflags=-X=example.test/app/v2.A=written\n"), 0o666))
	t.Setenv("GOENV", settings)
	t.Setenv("GOFLAGS", "")
	facts := ourFacts(t, Config{Dir: dir, Tags: "two", LDFlags: "-X example.test/app/v2.B=given"})
	if want := `"written" "given" "present one two "`; !strings.Contains(facts, want) {
		t.Errorf("%s\nlacks %s", facts, want)
	}
}

func TestTheUsersOverlayAppliesToACopy(t *testing.T) {
	dir, copied := writeModule(t), writeModule(t)
	must(t, os.Remove(filepath.Join(copied, "overlay.json"))) // As if git ignored it.
	must(t, os.WriteFile(filepath.Join(copied, "text.txt"), []byte("package app\n\nconst Text = `of the copy`\n"), 0o666))
	t.Setenv("GOFLAGS", "-overlay=overlay.json")
	locate := func(path string) string { return strings.Replace(path, dir, copied, 1) }
	if facts := ourFacts(t, Config{Dir: dir, Copy: &Copy{Dir: copied, GoWork: "off", Locate: locate}}); !strings.Contains(facts, `"" "of the copy"`) {
		t.Error(facts)
	}
}

func TestTheUsersGoModIsNotRewritten(t *testing.T) {
	const untidy = "module example.test/app/v2\n" // With -mod=mod, the go command adds a go line.
	dir := writeModule(t)
	must(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte(untidy), 0o666))
	t.Setenv("GOFLAGS", "-mod=mod")
	ourFacts(t, Config{Dir: dir})
	if text, _ := os.ReadFile(filepath.Join(dir, "go.mod")); string(text) != untidy {
		t.Errorf("go.mod is now:\n%s", text)
	}
}
