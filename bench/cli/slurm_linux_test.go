package cli

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/cluster"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// startSlurm starts a private cluster, and returns the shell line that points clients at it.
func startSlurm(t *testing.T) (setup string) {
	t.Helper()
	testenv.Slurm(t)
	cmd := exec.Command("bash", filepath.Join(testenv.Root(t), "scripts", "loopback-slurm.sh"), "sh", "-c", `echo "$SLURM_CONF"; cat`)
	cmd.Stderr = os.Stderr
	stdin, _ := cmd.StdinPipe()
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stdin.Close()
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	})
	conf, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal("Slurm did not start: ", err)
	}
	return "export SLURM_CONF=" + human.Command(strings.TrimSpace(conf))
}

func TestSlurm(t *testing.T) {
	t.Parallel()
	setup := startSlurm(t)
	client := func(t *testing.T, line string) string {
		t.Helper()
		out, err := exec.Command("sh", "-c", setup+"; "+line).CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v: %s", line, err, out)
		}
		return strings.TrimSpace(string(out))
	}
	queueEmpties := func(t *testing.T) {
		eventually(t, "the queue to empty", func() bool { return client(t, "sleep 0.1; squeue --noheader") == "" })
	}
	firstShard := func(out string) string { return results.Dir(cluster.WorkDir(results.Dir(out, "run")), "shard-1") }

	t.Run("a killed task is resubmitted", func(t *testing.T) {
		out := filepath.Join(t.TempDir(), "it's here")
		p := start(t, setup, toySweep(out, "--goroutines", "2,3", "--count", "20", "--benchtime", "5ms", "--slurm", "2", "--sbatch=--job-name=mine")...)
		eventually(t, "a sample", func() bool { return storedSamples(firstShard(out)) != "" })
		kept, _, _ := strings.Cut(storedSamples(firstShard(out)), "\n")
		client(t, `scancel --full --signal=KILL "$(squeue --noheader --name=mine --format=%F | head -n 1)_1"`)
		p.wantExit(t, exit.OK, "Shard 1/2 did not finish; resubmitted")

		r := openRun(t, out)
		if len(r.Machines) != 2 || len(r.Records) != 2*20*3 || !strings.Contains(storedSamples(r.Dir), kept) {
			t.Errorf("merged %d samples of %d machines; the first was %s", len(r.Records), len(r.Machines), kept)
		}
		if _, err := os.Stat(cluster.WorkDir(r.Dir)); err == nil {
			t.Error("the shards were left behind")
		}
	})
	t.Run("Ctrl-C cancels the job, even one that lost its watcher", func(t *testing.T) {
		out := t.TempDir()
		args := toySweep(out, "--benchtime", "1h", "--slurm", "1")
		p := start(t, setup, args...)
		eventually(t, "the task to start", func() bool { return results.IsRun(firstShard(out)) })
		p.signal(t, syscall.SIGKILL)
		p.wantExit(t, -1, "Submitted")

		log := filepath.Join(t.TempDir(), "log")
		logged := func() string { text, _ := os.ReadFile(log); return string(text) }
		p = start(t, setup+"; exec 2>"+human.Command(log), append(args, "--resume")...)
		eventually(t, "a word of the job", func() bool { return logged() != "" })
		p.signal(t, syscall.SIGINT)
		p.wantExit(t, exit.Interrupted, "")
		if !strings.Contains(logged(), "still at work") || !strings.Contains(logged(), "cancelled Slurm job") {
			t.Errorf("the log:\n%s", logged())
		}
		queueEmpties(t)
	})
	t.Run("a second partition runs what the first refuses, quiet or not", func(t *testing.T) {
		client(t, "scontrol create PartitionName=brief Nodes=ALL MaxTime=1 && scontrol create PartitionName=shared Nodes=ALL OverSubscribe=FORCE")
		out := t.TempDir()
		start(t, setup+"; export SBATCH_WAIT=1", toySweep(out, "--benchtime", "200ms", "--slurm", "1", "--sbatch=--partition=brief,shared", "--sbatch=--time=10", "--sbatch=--quiet")...).
			wantExit(t, exit.OK, "overrides --exclusive")
		if warnings := openRun(t, out).Warnings; !strings.Contains(strings.Join(warnings, "\n"), "partition shared") {
			t.Errorf("the run's warnings: %q", warnings)
		}
	})
	t.Run("a reason for waiting is shown", func(t *testing.T) {
		log := filepath.Join(t.TempDir(), "log")
		p := start(t, setup+"; exec 2>"+human.Command(log), toySweep(t.TempDir(), "--slurm", "1", "--sbatch=--hold")...)
		eventually(t, "the reason", func() bool {
			text, _ := os.ReadFile(log)
			return strings.Contains(string(text), "for the reason JobHeldUser")
		})
		p.signal(t, syscall.SIGHUP)
		p.wantExit(t, exit.Interrupted, "")
		queueEmpties(t)
	})
	t.Run("an impossible request is refused", func(t *testing.T) {
		start(t, setup, toySweep(t.TempDir(), "--slurm", "1", "--sbatch=--cpus-per-task=64")...).wantExit(t, exit.BadInput, "can never run")
		queueEmpties(t)
		start(t, setup, toySweep(t.TempDir(), "--slurm", "1", "--sbatch=--partition=none")...).wantExit(t, exit.BadInput, "invalid partition")
	})
}
