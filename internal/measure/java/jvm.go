package java

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/process"
)

//go:embed driver/*.java
var driver embed.FS

const install = "the Java contenders need a JDK of version 17 or later: " +
	"install one (Debian and Ubuntu: apt install default-jdk-headless; macOS: brew install openjdk) and put java and javac on the PATH"

// jitWarmUp bounds what the driver spends on warming the JIT before a sample.
const jitWarmUp = 20 * time.Second

// A JVM is the driver, compiled and calibrated for one run.
type JVM struct {
	Version    string
	LoopsPerNs float64         // a resumed run puts its own in place
	Catalogue  bench.Catalogue // gives the parameters' defaults

	command child.Command
	dir     string
}

// Start compiles the driver into a scratch folder, and calibrates its busy work.
func Start(ctx context.Context) (*JVM, error) {
	j, err := compile(ctx, "Driver", driver)
	if err != nil {
		return nil, err
	}
	s, err := j.ask(ctx, bench.Request{Pass: "calibrate"}, nil)
	if err == nil && s.Failure != nil {
		err = fmt.Errorf("the Java driver does not run: %s\n%s\n%s", s.Failure.Message, s.Failure.Dump, install)
	}
	if err != nil {
		j.Close()
		return nil, err
	}
	j.LoopsPerNs, _ = s.Value("loops/ns")
	return j, nil
}

func compile(ctx context.Context, mainClass string, sources ...fs.FS) (_ *JVM, err error) {
	for _, name := range []string{"java", "javac"} {
		if _, err := exec.LookPath(name); err != nil {
			return nil, fmt.Errorf("%s is not on the PATH; %s", name, install)
		}
	}
	dir, err := files.NewScratch()
	if err != nil {
		return nil, err
	}
	j := &JVM{dir: dir, command: child.Command{Path: "java", Dir: dir, ErrsOnStdout: true, Args: []string{
		"-XX:-UsePerfData", "-XX:CompileCommand=quiet", "-XX:CompileCommand=dontinline,Work::spin", "-cp", ".", mainClass,
	}}}
	defer func() {
		if err != nil {
			j.Close()
		}
	}()
	args := []string{"-d", ".", "-encoding", "UTF-8", "--release", "17", "-J-XX:TieredStopAtLevel=1"}
	for _, source := range sources {
		if err := os.CopyFS(dir, source); err != nil {
			return nil, err
		}
		names, _ := fs.Glob(source, "*/*.java") // The pattern is valid.
		for _, name := range names {
			args = append(args, filepath.FromSlash(name))
		}
	}
	if _, err := j.tool(ctx, "javac", args...); err != nil {
		return nil, err
	}
	version, err := j.tool(ctx, "java", "--version")
	j.Version, _, _ = strings.Cut(version, "\n")
	j.Version = strings.TrimSpace(j.Version)
	return j, err
}

func (j *JVM) tool(ctx context.Context, name string, args ...string) (string, error) {
	out, err := process.Output(ctx, j.dir, nil, name, args...)
	if err != nil { // A JVM that cannot start says why on standard output.
		return "", fmt.Errorf("%s: %w\n%s", name, err, human.Join("\n", out, install))
	}
	return out, nil
}

// Sample implements [race.Sampler].
func (j *JVM) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	return race.OneByOne(arms, func(arm race.Arm) (r results.Record, err error) {
		w, _ := j.Catalogue.Workload(arm.Of.Workload)
		r.Sample, err = j.ask(ctx, child.Ask(Spelled(w, arm.Of), turn, j.LoopsPerNs), turn.CPUs)
		return r, err
	})
}

// ask measures req in a new process. The cell must spell out every parameter.
func (j *JVM) ask(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
	req.Patience = cmp.Or(req.Patience, child.Patience(req.Cell.Goroutines)+jitWarmUp)
	return j.command.Sample(ctx, child.Request{Request: req}, cpus)
}

// Close removes the compiled driver.
func (j *JVM) Close() {
	files.RemoveScratch(j.dir, io.Discard) // A later run clears what is left.
}
