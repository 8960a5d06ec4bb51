package profile

import (
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/bench"
)

func TestDirStaysInTheRun(t *testing.T) {
	cell := bench.Cell{Workload: "..", Impl: "a", Params: []bench.Setting{{Name: "p", Value: `c:\*/..`}}, Goroutines: 1, Cores: 1}
	if got, want := filepath.ToSlash(Dir("run", cell)), "run/profiles/_../impl=a/p=c%3A%5C%2A/_../goroutines=1-1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
