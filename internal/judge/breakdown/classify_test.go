package breakdown

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/profile"
)

// stackOf reads function names, innermost first, with @ for this module.
// Unless it ends in "!", the stack is a worker's.
func stackOf(s string) []string {
	s, whole := strings.CutSuffix(s, "!")
	if !whole {
		s += " @bench.(*Worker).run @bench.(*Trial).runWorker sync.(*WaitGroup).Go.func1"
	}
	return strings.Fields(strings.ReplaceAll(s, "@", module))
}

var library = packages{module + "locks", module + "locks/aqs", module + "locks/park", module + "locks/internal/..."}

func TestClassify(t *testing.T) {
	const loop = " @workloads.SetupCounter.func1"
	for _, test := range []struct {
		stack    string
		category Category
		culprit  string
	}{
		{"@bench.busyWork @bench.(*Worker).work" + loop, Work, "bench.busyWork"},
		{loop, Work, "workloads.SetupCounter.func1"},
		{"sync/atomic.(*Int64).Add" + loop, Work, "workloads.SetupCounter.func1"},
		{"internal/sync.(*Mutex).lockSlow sync.(*Mutex).Lock" + loop, Lock, "sync.(*Mutex).lockSlow"},
		{"runtime.lock2 runtime.chansend runtime.chansend1 @locks/baseline.ChanLock.Lock" + loop, Lock, "runtime.chansend"},
		{"runtime.nanotime time.Now @locks.(*BlockingQueue[go.shape.struct{a/b.T}]).put" + loop, Lock, "locks.(*BlockingQueue).put"},
		{"runtime.procyieldAsm internal/sync.runtime_doSpin internal/sync.(*Mutex).lockSlow" + loop, Spin, "sync.(*Mutex).lockSlow"},
		{"@locks/aqs.(*Sync).try @locks/internal/wait.(*Spinner).Spin @locks.(*ReentrantLock).Lock" + loop, Spin, "aqs.(*Sync).try"},
		{"@locks/internal/seam.Pause @locks.(*ReentrantLock).Lock" + loop, Spin, "seam.Pause"},
		{"main.(*player).Pause main.setup.func1", Work, "main.(*player).Pause"},
		{"sync/atomic.(*Bool).Load main.(*spinLock).Lock" + loop, Spin, "main.(*spinLock).Lock"},
		{"main.(*spinLock).Unlock" + loop, Lock, "main.(*spinLock).Unlock"},
		{"runtime.futex runtime.wakep runtime.ready runtime.goready sync.(*Cond).Signal" + loop, Scheduler, "sync.(*Cond).Signal"},
		{"runtime.stealWork runtime.findRunnable runtime.schedule runtime.park_m runtime.mcall!", Scheduler, "runtime.findRunnable"},
		{"runtime.Gosched main.(*ticket).Lock" + loop, Spin, "main.(*ticket).Lock"},
		{"runtime.lock2 runtime.findRunnable runtime.schedule runtime.goschedImpl runtime.gosched_m runtime.mcall!", Spin, "runtime.Gosched"},
		{"runtime.schedule runtime.goschedImpl runtime.gopreempt_m runtime.newstack runtime.morestack!", Scheduler, "runtime.schedule"},
		{"runtime.mallocgc runtime.newobject @locks/aqs.newNode" + loop, GC, "aqs.newNode"},
		{"runtime.scanobject runtime.gcDrain runtime.gcBgMarkWorker!", GC, "runtime.gcDrain"},
		// A user's contender in a built-in workload, and a user's workload.
		{"@bench.busyWork @bench.Work.Do mymodule/fast.tally" + loop, Lock, "fast.tally"},
		{"@bench.busyWork main.parse main.setup.func1", Work, "main.parse"},
		{"main.link main.(*mcs).Lock main.setup.func1", Lock, "main.link"},
		{"@bench.(*Worker).arrive @bench.(*Worker).Next" + loop, Spin, "bench.(*Worker).arrive"},
		{"", Work, "bench.(*Worker).run"},
		{"!", Scheduler, "(no stack)"},
	} {
		frames := stackOf(test.stack)
		if c, name := library.classify(frames), library.culprit(frames); c != test.category || name != test.culprit {
			t.Errorf("%s\n\tis %v in %s, want %v in %s", test.stack, c, name, test.category, test.culprit)
		}
	}
}

func TestStateOf(t *testing.T) {
	for stack, want := range map[string]State{
		"runtime.gopark runtime.chanrecv runtime.chanrecv1 @locks.(*ReentrantLock).Lock main.loop": Waiting,
		"runtime.gopark runtime.goparkunlock sync.runtime_notifyListWait sync.(*Cond).Wait main.f": Waiting,
		"runtime.gopark time.Sleep main.(*slow).Lock main.loop":                                    Active,
		"runtime.goyield sync.(*Mutex).Unlock main.loop":                                           Waiting,
		"@bench.busyWork main.loop": Active,
		"runtime.gopark runtime.selectgo @bench.(*Trial).await @bench/cli.Main main.main runtime.main!": Apart,
		"runtime.gopark runtime.gcBgMarkWorker!":                                                        Apart,
	} {
		if got := StateOf(stackOf(stack)); got != want {
			t.Errorf("%s\n\tis in state %d, want %d", stack, got, want)
		}
	}
}

func TestWaitSite(t *testing.T) {
	got := library.waitSite(stackOf("runtime.chanrecv1 @locks/park.(*Parker).Park @locks.(*ReentrantLock).Lock @locks/baseline.(*Queue).Put main.loop"))
	if want := "locks.(*ReentrantLock).Lock from baseline.(*Queue).Put"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTraitsMakeAUsersPackageItsContenders(t *testing.T) {
	busy := stackOf("example.com/fast.(*Gate).Enter main.loop")
	parked := stackOf("runtime.chanrecv1 example.com/fast/queue.sleep example.com/fast.(*Gate).Enter main.loop")
	for _, test := range []struct {
		own      packages
		category Category
		site     string
	}{
		{nil, Work, "runtime.chanrecv1 from queue.sleep"},
		{packages{"example.com/fa/..."}, Work, "runtime.chanrecv1 from queue.sleep"},
		{packages{"example.com/fast/queue"}, Work, "queue.sleep from fast.(*Gate).Enter"},
		{packages{"example.com/fast/..."}, Lock, "fast.(*Gate).Enter from main.loop"},
	} {
		if c, site := test.own.classify(busy), test.own.waitSite(parked); c != test.category || site != test.site {
			t.Errorf("with %q: %v and %s, want %v and %s", test.own, c, site, test.category, test.site)
		}
	}
}

func TestOverhead(t *testing.T) {
	for _, test := range []struct {
		kind  profile.Kind
		stack string
		want  bool
	}{
		{profile.CPU, "runtime/pprof.profileWriter!", true},
		{profile.CPU, "runtime.Callers @internal/measure/recorder.(*holderSampler).add!", true},
		{profile.CPU, "@bench.busyWork main.loop", false},
		{profile.Block, "runtime.chanrecv1 @bench.(*Trial).await main.main!", true},
		{profile.Block, "runtime.chansend1 main.loop", false},
		{profile.Allocs, "runtime.newobject", true},
		{profile.Allocs, "runtime.newobject main.loop", false},
	} {
		if got := Overhead(test.kind, stackOf(test.stack)); got != test.want {
			t.Errorf("%s in the %s profile: overhead is %t", test.stack, test.kind, got)
		}
	}
}
