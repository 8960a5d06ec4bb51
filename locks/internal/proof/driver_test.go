//go:build !lockbench_explore

package proof

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const (
	locksDir = "../.."
	faultVar = "LOCKBENCH_PLANTED_FAULT"
)

// build compiles the scenarios, and the library on the controlled scheduler.
func build(t *testing.T, flags ...string) (binary string) {
	t.Helper()
	// go test reuses a result unless a file that the test looked at has changed.
	if err := filepath.WalkDir(locksDir, func(path string, _ fs.DirEntry, _ error) error {
		_, err := os.Stat(path)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	binary = filepath.Join(t.TempDir(), "proof.exe")
	args := append([]string{"test", "-c", "-vet=off", "-tags=lockbench_explore", "-o", binary}, flags...)
	if out, err := exec.CommandContext(t.Context(), "go", args...).CombinedOutput(); err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return binary
}

func run(t *testing.T, binary, fault string, args ...string) (output string, passed bool) {
	cmd := exec.CommandContext(t.Context(), binary, append(args, "-test.timeout=5m")...)
	cmd.Env = append(os.Environ(), faultVar+"="+fault)
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

var (
	summary = regexp.MustCompile(`explored [1-9]\d* schedules.*`)
	// routine is what -test.v says of a scenario that passes. Without that flag, a skip would be silent.
	routine = regexp.MustCompile(`(?m)^(=== | *--- PASS|.*: \d+ (random )?schedules).*\n`)
)

func TestInterleavings(t *testing.T) {
	out, passed := run(t, build(t), "", "-test.v")
	if !passed || !summary.MatchString(out) || strings.Contains(out, "--- SKIP") {
		t.Fatal(routine.ReplaceAllString(out, ""))
	}
	t.Log(summary.FindString(out))
}

var report = regexp.MustCompile(`(?s)schedule (\d+) fails:.*?(failure: [^\n]*).*?replay: .* -run '(.*)' -replay (\S+)`)

func TestPlantedFaultsAreCaught(t *testing.T) {
	binary := build(t, "-overlay="+plant(t))
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			out, _ := run(t, binary, f.name, "-test.failfast", "-test.run="+f.caughtBy)
			found := report.FindStringSubmatch(out)
			if found == nil {
				t.Fatalf("%s did not catch it:\n%s", f.caughtBy, out)
			}
			count, failure, test, schedule := found[1], found[2], found[3], found[4]
			t.Logf("schedule %s of %s: %s", count, test, failure)

			out, _ = run(t, binary, f.name, "-test.run="+test, "-replay="+schedule)
			if again := report.FindStringSubmatch(out); again == nil || again[2] != failure {
				t.Errorf("schedule %s does not replay to %q:\n%s", schedule, failure, out)
			}
			// The fault must be the cause, not the way in which it was planted.
			if out, passed := run(t, binary, "", "-test.run="+test); !passed {
				t.Errorf("%s fails with the fault switched off:\n%s", test, out)
			}
		})
	}
}

// plant writes copies of the library's files with every fault in them, each
// switched on by the environment, and returns an overlay for the go command.
func plant(t *testing.T) (overlay string) {
	t.Helper()
	root, err := filepath.Abs(locksDir)
	if err != nil {
		t.Fatal(err)
	}
	sources := map[string]string{}
	for _, f := range faults {
		path := filepath.Join(root, f.file)
		original, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if sources[path] == "" {
			sources[path] = strings.ReplaceAll(string(original), "\r\n", "\n")
		}
		if n := strings.Count(sources[path], f.old); n != 1 {
			t.Errorf("fault %q: %s has %d of %q, want 1. Update faults_test.go to suit the new code.", f.name, f.file, n, f.old)
		}
		planted := strings.NewReplacer("FAULT", fmt.Sprintf("(plantedFault == %q)", f.name), "OLD", f.old).Replace(f.new)
		sources[path] = strings.Replace(sources[path], f.old, planted, 1)

		dir := filepath.Dir(path)
		sources[filepath.Join(dir, "planted.go")] = fmt.Sprintf(
			"package %s\nimport \"os\"\nvar plantedFault = os.Getenv(%q)\n", filepath.Base(dir), faultVar)
	}
	if t.Failed() {
		t.FailNow()
	}
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	var config struct{ Replace map[string]string }
	config.Replace = map[string]string{}
	for path, source := range sources {
		config.Replace[path] = write(fmt.Sprint(len(config.Replace), "-", filepath.Base(path)), []byte(source))
	}
	data, err := json.Marshal(config)
	if err != nil {
		t.Fatal(err)
	}
	return write("overlay.json", data)
}
