package check

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFingerprintFollowsWhatABenchmarkUses(t *testing.T) {
	const original = `package p
const size = 10
type fixture struct{}
func (*fixture) fill() int { return size }
func BenchmarkA(b *testing.B) { new(fixture).fill() }
func BenchmarkB(b *testing.B) { other(1) }
func Queue() bench.Workload { return bench.Workload{Name: "queue", Run: fixture{}} }
`
	read := func(text string) source {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "p.go"), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return readSource(os.ReadFile, dir, []string{"p.go", "absent.go"})
	}
	before := read(original)
	if got := before.workloads["queue"]; got != "Queue" {
		t.Errorf("the workload is declared in %q, want Queue", got)
	}
	for _, test := range []struct {
		from, to string
		changed  bool
	}{
		{"{ new(fixture).fill() }", "{\n\t// A comment.\n\tnew(fixture).fill()\n}", false},
		{"other(1)", "other(2)", false},
		{".fill() }", ".fill(); b.ReportAllocs() }", true},
		{"return size", "return 2 * size", true},
		{"size = 10", "size = 20", true},
	} {
		after := read(strings.Replace(original, test.from, test.to, 1))
		if got := before.fingerprint("BenchmarkA") != after.fingerprint("BenchmarkA"); got != test.changed {
			t.Errorf("%q to %q: changed is %v", test.from, test.to, got)
		}
	}
}
