package locks_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/locktest"
	"github.com/lockbench/lockbench/locks/park"
)

// A wholeBarrier is one that nothing breaks.
type wholeBarrier struct{ barrier *locks.CyclicBarrier }

func (b wholeBarrier) Await() {
	_, err := b.barrier.Await()
	mustSucceed(err)
}

func TestEveryTypePassesLocktest(t *testing.T) {
	for _, p := range policies {
		opts := locktest.Options{Reentrant: true, Fair: p == locks.Fair, Cancellable: true, PanicsOnMisuse: true, Effort: 5 * time.Millisecond}
		results := map[string]error{
			"Semaphore":      locktest.CheckSemaphore(func(n int) *locks.Semaphore { return locks.NewSemaphore(n, p) }, opts),
			"CountDownLatch": locktest.CheckLatch(locks.NewCountDownLatch, opts),
			"BlockingQueue": locktest.CheckQueue(func(n int) *locks.BlockingQueue[int] {
				return locks.NewBlockingQueue[int](n, p)
			}, opts),
		}
		results["CyclicBarrier"] = locktest.CheckBarrier(func(n int) wholeBarrier { return wholeBarrier{locks.NewCyclicBarrier(n, nil)} }, opts)
		results["read side"] = locktest.CheckRWLock(func() *locks.ReentrantReadWriteLock { return locks.NewReentrantReadWriteLock(p) }, opts)
		for name, newLock := range ownedLocks {
			results[name] = locktest.CheckLock(func() ownedLock { return newLock(p) }, opts)
			results[name+"'s Condition"] = locktest.CheckCondition(func() (ownedLock, *locks.Condition) {
				l := newLock(p)
				return l, l.NewCondition()
			}, opts)
		}
		opts.Reentrant, opts.Ownerless = false, true
		results["Mutex"] = locktest.CheckLock(func() *locks.Mutex { return locks.NewMutex(p) }, opts)
		results["Mutex's Condition"] = locktest.CheckCondition(func() (*locks.Mutex, *locks.Condition) {
			m := locks.NewMutex(p)
			return m, m.NewCondition()
		}, opts)
		results["RWMutex"] = locktest.CheckRWLock(func() *locks.RWMutex { return locks.NewRWMutex(p) }, opts)
		results["spread RWMutex"] = locktest.CheckRWLock(func() *locks.RWMutex { return spreadRWMutex(p) }, opts)
		for name, err := range results {
			if err != nil {
				t.Errorf("%s, %v: %v", name, p, err)
			}
		}
	}
}

// The identity is chosen at start-up, so this runs the test binary again.
func TestRulesHoldWithTheIdentityFallback(t *testing.T) {
	const variable, slow = "LOCKBENCH_IDENTITY", "slow"
	if os.Getenv(variable) == slow {
		bubble.Equal(t, "FastIdentity", park.FastIdentity(), false)
		return
	}
	// The rules about owners, less the slow ones that count to the hold limit.
	rules := `^Test(L1|L2|L6|C2|C4|R3|R4|R5|R6)_|ByNonOwner|WithNoHold|OutliveTheir|` + t.Name()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", rules)
	cmd.Env = append(os.Environ(), variable+"="+slow)
	out, err := cmd.CombinedOutput()
	if err != nil || !bytes.Contains(out, []byte("--- PASS: TestL1_")) {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestVetCatchesEveryCopy(t *testing.T) {
	source, err := os.ReadFile("testdata/copied/copied.go")
	if err != nil {
		t.Fatal(err)
	}
	out, _ := exec.CommandContext(t.Context(), "go", "vet", "-copylocks", "./testdata/copied").CombinedOutput()
	copies := regexp.MustCompile(`func (\w+)`).FindAllSubmatch(source, -1)
	bubble.Equal(t, "copies in the source", len(copies) > 0, true)
	for _, match := range copies {
		if !bytes.Contains(out, fmt.Appendf(nil, " %s passes lock by value", match[1])) {
			t.Errorf("go vet missed the copy in %s:\n%s", match[1], out)
		}
	}
}

func TestEveryRuleHasATest(t *testing.T) {
	rules := findAll(t, `(?m)^\| *([A-Z]\d+) *\|`, filepath.Join(testenv.Nested(t, "docs"), "contract.md"))
	var tested []string
	for _, ids := range findAll(t, `(?m)^func Test((?:[A-Z]\d+_)+)`, "*_test.go", "aqs/*_test.go", "park/*_test.go") {
		tested = append(tested, strings.Split(strings.TrimSuffix(ids, "_"), "_")...)
	}
	for _, rule := range rules {
		if !slices.Contains(tested, rule) {
			t.Errorf("no test names rule %s", rule)
		}
	}
	for _, rule := range slices.Concat(tested, findAll(t, `\{"([A-Z]\d+)", `, "locktest/*.go")) {
		if !slices.Contains(rules, rule) {
			t.Errorf("a test names rule %s, which the contract lacks", rule)
		}
	}
}

// findAll returns the first group of every match in the files, and requires some.
func findAll(t *testing.T, pattern string, globs ...string) (found []string) {
	t.Helper()
	for _, glob := range globs {
		paths, err := filepath.Glob(glob)
		mustSucceed(err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			mustSucceed(err)
			for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
				found = append(found, match[1])
			}
		}
	}
	if len(found) == 0 {
		t.Fatalf("nothing in %v matches %s", globs, pattern)
	}
	return found
}

func TestManualGivesEachTypesSize(t *testing.T) {
	if reflect.TypeFor[uintptr]().Size() != 8 {
		return // It gives those of a 64-bit processor.
	}
	rows := findAll(t, "(?m)^\\|[^|]*(\\| `[\\w.]+` \\| \\d+ \\|)", filepath.Join(testenv.Nested(t, "docs"), "library.md"))
	for name, kind := range map[string]reflect.Type{
		"Mutex": reflect.TypeFor[locks.Mutex](), "RWMutex": reflect.TypeFor[locks.RWMutex](), "Condition": reflect.TypeFor[locks.Condition](),
		"ReentrantLock": reflect.TypeFor[locks.ReentrantLock](), "ReentrantReadWriteLock": reflect.TypeFor[locks.ReentrantReadWriteLock](),
		"Semaphore": reflect.TypeFor[locks.Semaphore](), "CountDownLatch": reflect.TypeFor[locks.CountDownLatch](),
		"CyclicBarrier": reflect.TypeFor[locks.CyclicBarrier](), "BlockingQueue": reflect.TypeFor[locks.BlockingQueue[int]](),
		"sync.Mutex": reflect.TypeFor[sync.Mutex](), "sync.RWMutex": reflect.TypeFor[sync.RWMutex](), "sync.WaitGroup": reflect.TypeFor[sync.WaitGroup](),
	} {
		if want := fmt.Sprintf("| `%s` | %d |", name, kind.Size()); !slices.Contains(rows, want) {
			t.Errorf("docs/library.md has no row with %s", want)
		}
	}
}
