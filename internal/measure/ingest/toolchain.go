package ingest

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/sys/git"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// goOfRun returns the version of Go that built what a run measured on one kind of host.
func goOfRun(run *results.Run, on host.Info) string {
	if check, _ := run.Check(); run.OfCommits() {
		return check.New.Go // Its machines name the Go that built benchrun.
	}
	for _, m := range run.Machines {
		if m.Host.Like(on) {
			release, _, _ := strings.Cut(m.GoVersion, " ") // Experiments follow the space.
			return release
		}
	}
	return ""
}

// goOfFile returns the version of Go behind a file's results, or "" if it cannot be known.
//
// The output of go test names none. The go command of the current folder is taken for it
// only if it could have just made the results: they are of this checkout and this kind of
// host. For any others, today's version would hide the very upgrade that it should reveal.
func (a *adder) goOfFile(ctx context.Context, path string, config series.Config, commit history.Commit) string {
	if named := series.GoVersion(config.Get("go")); named != "" {
		return named
	}
	if a.Go != "" {
		return a.Go
	}
	if a.isCurrent(ctx, commit) && isThisHost(config) {
		if here, err := a.localGo(ctx); err == nil {
			fmt.Fprintf(a.log, "%s: it names no version of Go, so it is taken to be from this folder's, %s; --go sets another\n", path, here)
			return here
		}
	}
	fmt.Fprintf(a.log, "%s: its version of Go is unknown, so a change of Go would pass for a change in the code; --go sets it\n", path)
	return ""
}

// oneGo fails if a file names two versions of Go for one host. An entry has one version, and a median over both would belong to neither.
func oneGo(set *series.Set) error {
	byHost := make(map[string]string)
	for _, s := range set.Series {
		named, first := series.GoVersion(s.Config.Get("go")), byHost[hostOf(s)]
		if first != "" && named != "" && named != first {
			return fmt.Errorf("%s: it holds results of both %s and %s; give each version a file of its own", set.Name, first, named)
		}
		byHost[hostOf(s)] = cmp.Or(first, named)
	}
	return nil
}

// isCurrent reports whether a commit is the one checked out or, outside git, is dated now.
func (a *adder) isCurrent(ctx context.Context, commit history.Commit) bool {
	if head, err := git.Resolve(ctx, "", "HEAD"); err == nil {
		return commit.Hash == head
	}
	return a.Date.IsZero()
}

// isThisHost reports whether nothing that results say of their host differs from this one.
func isThisHost(config series.Config) bool {
	here := host.Detect()
	for key, value := range map[string]string{"goos": here.OS, "goarch": here.Arch, "cpu": here.CPU} {
		if named := config.Get(key); named != "" && human.OneLine(named) != human.OneLine(value) {
			return false
		}
	}
	return true
}

// localGo returns the version that go test would use in the current folder.
func (a *adder) localGo(ctx context.Context) (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	out, err := gocmd.Ask(ctx, dir, a.log, "env", "GOVERSION")
	version, _, _ := strings.Cut(out, " ") // Experiments follow the space.
	return version, err
}
