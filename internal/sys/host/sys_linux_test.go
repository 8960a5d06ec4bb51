package host

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

const childMark = "HOST_TEST_CHILD"

func TestMain(m *testing.M) {
	if os.Getenv(childMark) != "" {
		// NumCPU is read before any of our code runs.
		h := Detect()
		fmt.Print(runtime.NumCPU(), h.Place(PinCompact, h.CPUs))
		return
	}
	m.Run()
}

func child(out *strings.Builder) *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), childMark+"=1", "GORACE=atexit_sleep_ms=0")
	cmd.Stdout = out
	return cmd
}

func TestStartBoundBindsOnlyTheChild(t *testing.T) {
	if err := CanPin(); err != nil {
		t.Skip(err)
	}
	runtime.LockOSThread() // So that we inspect the thread that forked.
	defer runtime.UnlockOSThread()
	allowed, _ := allowedCPUs()
	for _, cpu := range []int{allowed[0], allowed[len(allowed)-1]} {
		var out strings.Builder
		cmd := child(&out)
		if err := StartBound(cmd, []int{cpu}); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err != nil {
			t.Fatal(err)
		}
		if want := fmt.Sprintf("1 [%d]", cpu); out.String() != want {
			t.Errorf("the child saw %q, want %q", &out, want)
		}
	}
	for _, cpus := range [][]int{{maxCPUs - 1}, {allowed[0], maxCPUs - 1}} {
		cmd := child(new(strings.Builder))
		if err := StartBound(cmd, cpus); err == nil || cmd.Process != nil {
			t.Errorf("StartBound(%v) = %v, want an error and no child", cpus, err)
		}
	}
	if after, _ := allowedCPUs(); !slices.Equal(after, allowed) {
		t.Errorf("the parent's CPUs went from %v to %v", allowed, after)
	}
}

func TestTheSchedulerTickIsOneThatLinuxCanBeBuiltFor(t *testing.T) {
	if tick := schedulerTick(); tick <= 0 || tick > 50*time.Millisecond {
		t.Errorf("the tick is %v", tick)
	}
}
