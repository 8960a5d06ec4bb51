// Package suggest says what the figures of a program's locks support, and no more.
package suggest

import (
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A Suggestion is a finding with its evidence, in one or two sentences.
type Suggestion struct {
	Kind string `json:"kind"`
	Lock string `json:"lock,omitempty"`
	Text string `json:"text"`
}

// The kinds of suggestion.
const (
	NoneMatters = "no-lock-matters"
	LongHolds   = "long-holds"
	MostlyWrite = "mostly-writes"
	HotReads    = "hot-reads"
)

const (
	// A lock matters if its waits add up to this share of the run, and to more than one hiccup of the host.
	mattering = 0.02
	leastWait = 2e6
	// A function's holds are long at this many times the others', and cause the waiting from this share of it.
	longer, most = 10, 0.5
	// An RWMutex is hardly read below this share, given enough acquires to tell.
	fewReads, enough = 0.1, 1000
	// Readers get in each other's way above this share, at so many reads for each second of CPU, on more than so many busy cores.
	onlyReads, hotRate, parallel = 0.99, 2e6, 1.3
)

// Mattering returns the locks that were waited for enough to cost something.
func Mattering(found *results.Locks) []results.Lock {
	return slices.DeleteFunc(slices.Clone(found.Locks), func(l results.Lock) bool {
		return float64(l.WaitTotalNs) < max(mattering*found.Seconds*1e9, leastWait)
	})
}

// hotlyRead reports an RWMutex that costs time with no waiting: its readers all write one counter.
func hotlyRead(found *results.Locks, l results.Lock) bool {
	return l.ReadShare >= onlyReads && float64(l.Acquires) >= hotRate*found.CPUSeconds && found.CPUSeconds > parallel*found.Seconds
}

// ToSwap returns the lock that is most worth racing others against, if any is.
func ToSwap(found *results.Locks) (results.Lock, bool) {
	worth := append(Mattering(found), slices.DeleteFunc(slices.Clone(found.Locks), func(l results.Lock) bool { return !hotlyRead(found, l) })...)
	if len(worth) == 0 {
		return results.Lock{}, false
	}
	return worth[0], true
}

// For returns the suggestions for a program, those for its costliest lock first.
func For(found *results.Locks) []Suggestion {
	all, costly := []Suggestion{}, Mattering(found)
	if _, some := ToSwap(found); !some {
		all = append(all, noneMatters(found))
	}
	for i, l := range found.Locks {
		if h, others, ok := LongHolder(l); ok && i < len(costly) {
			all = append(all, Suggestion{LongHolds, l.Name, fmt.Sprintf(
				"The long holds of %s cause the waiting for %s. They take %s on average, against %s for the others. They are %s of the time held, and %s of the waiting began during one. Shorten them before you change the lock.",
				h.Function, l.Name, human.Duration(float64(h.HoldMeanNs)), human.Duration(others), human.Percent(h.Share), human.Percent(h.WaitShare))})
		}
		if hotlyRead(found, l) {
			all = append(all, Suggestion{HotReads, l.Name, fmt.Sprintf(
				"%s is read %s times a second, while %.1f cores are busy. Readers do not wait, but each writes the lock's counter, which can be slow if they share an instance.",
				l.Name, human.Number(float64(l.Acquires)/found.Seconds), found.CPUSeconds/found.Seconds)})
		}
		// One that nobody waits for still costs its extra atomic steps, if it is busy.
		busy := i < len(costly) || float64(l.Acquires)*10 >= mattering*found.CPUSeconds*1e9
		if l.Kind == "sync.RWMutex" && l.ReadShare < fewReads && l.Acquires >= enough && busy {
			all = append(all, Suggestion{MostlyWrite, l.Name, fmt.Sprintf(
				"Nearly all holds of %s are writes: %s of %s. A sync.Mutex does less for each.", l.Name, human.Percent(1-l.ReadShare), human.Integer(int(l.Acquires)))})
		}
	}
	return all
}

func noneMatters(found *results.Locks) Suggestion {
	text := "No lock matters here"
	if len(found.Skipped) > 0 {
		text += ", of those measured"
	}
	if len(found.Locks) == 0 {
		return Suggestion{Kind: NoneMatters, Text: text + ": none was used."}
	}
	top := found.Locks[0]
	if top.WaitTotalNs == 0 {
		return Suggestion{Kind: NoneMatters, Text: text + ": nobody waited for one."}
	}
	return Suggestion{Kind: NoneMatters, Text: fmt.Sprintf("%s: the most waited for, %s, cost %s of waiting in a run of %s.",
		text, top.Name, human.Duration(float64(top.WaitTotalNs)), human.Duration(found.Seconds*1e9))}
}

// LongHolder returns the function whose long holds cause a lock's waiting, if one's do, and the mean of the other holds.
func LongHolder(l results.Lock) (h results.Holder, others float64, ok bool) {
	if len(l.Holders) < 2 {
		return h, 0, false
	}
	// Shares are rounded, so what the first leaves of the total can be zero.
	var held, holds float64
	for _, other := range l.Holders[1:] {
		held, holds = held+float64(other.HoldMeanNs)*float64(other.Acquires), holds+float64(other.Acquires)
	}
	h, others = l.Holders[0], held/max(holds, 1)
	return h, others, h.Share >= most && h.WaitShare >= most && float64(h.HoldMeanNs) >= longer*others
}

// Sweep returns the flags of the sweep whose load comes nearest to a lock's.
func Sweep(found *results.Locks, l results.Lock) []string {
	acquires, round := float64(l.Acquires), func(x float64) int { return int(human.Significant(x/1e9, 2) * 1e9) }
	flags := []string{"--workload", "counter"}
	set := func(name string, value int) { flags = append(flags, "--set", fmt.Sprint(name, "=", value)) }
	if l.Kind == "sync.RWMutex" {
		flags[1] = "rwlock"
		reads := int(math.Round(100 * l.ReadShare))
		if set("reads", reads); reads == 100 && l.ReadShare < 1 {
			set("rare", min(round(1/(1-l.ReadShare)), 1<<30))
		}
	}
	const longestWork = 100e6 // that a workload takes
	set("inside", round(min(float64(l.HoldP50Ns), longestWork)))
	if mean, every, ok := longHolds(l); ok {
		set("long", round(min(mean, longestWork)))
		set("long-every", min(round(every), 1<<30))
	}
	// What the processors did besides, less what measuring added.
	set("outside", round(min(max(found.CPUSeconds*1e9-float64(l.HoldTotalNs), 0)/acquires, longestWork)))
	if l.Instances > 1 && acquires >= enough*float64(l.Instances) { // Fewer for each, and they are no shards.
		set("shards", min(l.Instances, 1<<16))
	}
	// By Little's law, the time spent in a state over the run's time is the mean number in it.
	goroutines := math.Round((float64(l.WaitTotalNs)/1e9 + found.CPUSeconds) / found.Seconds)
	return append(flags, "--goroutines", fmt.Sprint(max(int(goroutines), 2)), "--cores", fmt.Sprint(found.Cores))
}

// longHolds returns the mean of the holds far above the median and one in how many they are, if they are much of the time held.
func longHolds(l results.Lock) (mean, every float64, ok bool) {
	var count, long, all float64
	// A timed hold stands for many, so the few in which the thread lost its core would pass for a habit.
	flukes := 3 * float64(l.Acquires/max(l.TimedHolds, 1)-1)
	for _, bucket := range slices.Backward(l.Holds) {
		holds := max(float64(bucket[1])-flukes, 0)
		flukes -= float64(bucket[1]) - holds
		time := float64(bucket[0]) * holds
		if all += time; bucket[0] > longer*max(l.HoldP50Ns, 100) {
			count, long = count+holds, long+time
		}
	}
	return long / count, float64(l.Holds.Total()) / count, long > all/3
}
