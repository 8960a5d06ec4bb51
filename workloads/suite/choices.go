package suite

import (
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/bench"
)

const library = "github.com/lockbench/lockbench/locks"

// usual is the contender that a Go programmer would write for each workload without asking.
var usual = map[string]string{
	"counter": "mutex-cond", "lea": "mutex-cond", "queue": "chan", "pool": "chan", "latch": "waitgroup", "rwlock": "rwmutex",
	"ring": "chan", "semaphore": "chan", "barrier": "mutex-cond", "broadcast": "mutex-cond", "cancel": "chan",
}

// channels says what the contender chan is in each workload.
var channels = map[string]string{
	"counter": "a channel as a lock", "lea": "a channel as a lock", "cancel": "a channel as a lock", "rwlock": "channels as a lock",
	"queue": "a buffered channel", "pool": "a buffered channel", "semaphore": "a channel of tokens", "ring": "a channel for each goroutine",
	"latch": "a closed channel", "barrier": "a closed channel", "broadcast": "a closed channel",
}

// addChoices tells each contender's traits what it is in each of its workloads.
func addChoices(traits map[string]bench.Traits, all []bench.Workload) {
	for _, w := range all {
		for _, c := range w.Contenders {
			t, choice := traits[c.Name], choiceOf(w.Name, c.Name)
			if t.Choices == nil {
				t.Choices = make(map[string]bench.Choice)
			}
			choice.Usual, choice.CanStarve = usual[w.Name] == c.Name, strings.HasSuffix(c.Name, "nonfair")
			choice.Direct = choice.Import != "" && !strings.Contains(choice.Type, "Reentrant") && !strings.HasSuffix(choice.Type, "Condition")
			t.Choices[w.Name], traits[c.Name] = choice, t
		}
	}
}

func choiceOf(workload, name string) bench.Choice {
	// In most workloads, a lock is raced as part of a monitor.
	cond, condition := " and Cond", " and Condition"
	if workload == "counter" || workload == "lea" {
		cond, condition = "", ""
	}
	policy := name[strings.LastIndexByte(name, '-')+1:]
	ours := func(typeName, arguments string) bench.Choice {
		return bench.Choice{Type: "locks." + typeName, New: fmt.Sprintf("locks.New%s(%s)", typeName, arguments), Import: library}
	}
	withPolicy := func(typeName, arguments string) bench.Choice {
		c := ours(typeName, arguments+"locks."+strings.ToUpper(policy[:1])+policy[1:])
		c.Type += ", " + policy
		return c
	}
	switch name {
	case "chan":
		return bench.Choice{Type: channels[workload], Standard: true}
	case "mutex-cond":
		return bench.Choice{Type: "sync.Mutex" + cond, Standard: true}
	case "monitor":
		return bench.Choice{Type: "sync.Mutex and one Cond", Standard: true}
	case "waitgroup":
		return bench.Choice{Type: "sync.WaitGroup", Standard: true}
	case "rwmutex":
		return bench.Choice{Type: "sync.RWMutex", Standard: true}
	case "x-semaphore":
		return bench.Choice{Type: "semaphore.Weighted", New: "semaphore.NewWeighted(permits)", Import: "golang.org/x/sync/semaphore"}
	case "aqs-latch":
		return ours("CountDownLatch", "count")
	case "aqs-barrier":
		return ours("CyclicBarrier", "parties, nil")
	case "aqs-rwmutex":
		return bench.Choice{Type: "locks.RWMutex", New: "new(locks.RWMutex)", Import: library}
	case "aqs-mutex-fair":
		return withPolicy("Mutex", "")
	case "aqs-queue-fair", "aqs-queue-nonfair", "aqs-queue-adaptive":
		c := withPolicy("BlockingQueue", "capacity, ")
		c.New = strings.Replace(c.New, "(", "[T](", 1)
		return c
	case ownerlessName:
		switch workload {
		case "lea":
			return bench.Choice{Type: "a plain mutex on aqs.Sync"}
		case "cancel":
			condition = ""
		}
		return bench.Choice{Type: "locks.Mutex" + condition, New: "new(locks.Mutex)", Import: library}
	}
	switch workload {
	case "semaphore":
		return withPolicy("Semaphore", "permits, ")
	case "rwlock":
		return withPolicy("ReentrantReadWriteLock", "")
	}
	return withPolicy("ReentrantLock", "")
}
