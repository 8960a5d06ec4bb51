package census

import (
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/program"
)

func TestAProgramDoesNotNoticeThatItsLocksAreMeasured(t *testing.T) {
	architectures := []string{runtime.GOARCH}
	if runtime.GOOS == "linux" && runtime.GOARCH == "amd64" {
		architectures = append(architectures, "386")
	}
	for _, architecture := range architectures {
		t.Run(architecture, func(t *testing.T) {
			t.Setenv("GOARCH", architecture)
			locks := measure(t, "testdata/unseen")
			acquires := make(map[string]int64)
			for name, l := range locks {
				acquires[name] = l.Acquires
			}
			want := map[string]int64{
				"unseen.account.mu": 3, "unseen.account.other": 1, "unseen.account.rw": 402, "unseen.guarded.mu": 1,
				"unseen.counters.mu": 50_000, "unseen.counters.rw": 50_000, "unseen.asleep": 2, "unseen.busy": 1,
			}
			if !maps.Equal(acquires, want) {
				t.Errorf("the acquires are\n%v, want\n%v", acquires, want)
			}
			// The limits are far from what any machine would give: hours and zero are the fake clock's answers.
			if held := time.Duration(locks["unseen.asleep"].HoldTotalNs); held > 10*time.Minute {
				t.Errorf("two sleeps on the fake clock count as %v", held)
			}
			if held := time.Duration(locks["unseen.busy"].HoldTotalNs); held < time.Millisecond/2 {
				t.Errorf("a real millisecond in a bubble counts as %v", held)
			}
		})
	}
}

// measure runs the tests in a folder as a module of their own, and returns its locks by name.
func measure(t *testing.T, source string) map[string]results.Lock {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module "+filepath.Base(source)+"\n\ngo 1.26\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	found, err := Job{Spec: program.Spec{Dir: dir, Patterns: []string{"."}, Scratch: t.TempDir()}, Log: &log}.Take(t.Context())
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	byName := make(map[string]results.Lock)
	for _, l := range found.Locks {
		byName[l.Name] = l
	}
	return byName
}
