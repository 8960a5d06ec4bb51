package programs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/limit"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// Headline says in a sentence or two what limits the program.
func Headline(found *results.Locks) string {
	t := found.Trace
	if t == nil {
		return "This run has no execution trace, so it cannot say what limits the program."
	}
	subject, cores := cmp.Or(t.During, "The program"), fmt.Sprintf("%s of %s", amount(max(t.Running, 0.01)), human.Count(t.Cores, "core"))
	switch {
	case t.Unused:
		return fmt.Sprintf("The program was idle for the %s of the trace. Put it under load, and trace it again.", human.Duration(t.Seconds*1e9))
	case t.Seconds < limit.Brief.Seconds() && len(found.Bottlenecks) == 0:
		return fmt.Sprintf("%s ran for only %s, which is too brief to tell what limits it.", subject, human.Duration(t.Seconds*1e9))
	case found.Limit == results.LimitWaiting:
		return fmt.Sprintf("%s is limited by waiting between its goroutines. It keeps %s busy.", subject, cores)
	case found.Limit == results.LimitCPU && limit.CoresAreFull(t):
		return fmt.Sprintf("%s is limited by its cores: it keeps %s busy%s.", subject, cores, after(", most of all in ", place(t.Busiest)))
	case found.Limit == results.LimitCPU:
		return fmt.Sprintf("%s is limited by computing%s. It keeps only %s busy, since too few goroutines have work at a time.",
			subject, after(", most of all in ", place(t.Busiest)), cores)
	}
	return fmt.Sprintf("%s is limited by something outside it%s. It keeps %s busy.", subject, after(": ", doing(t.Busiest)), cores)
}

// NoBottleneck is what may be said of a program with no bottleneck, or "".
func NoBottleneck(found *results.Locks) string {
	t := found.Trace
	if t == nil || t.Unused || len(found.Bottlenecks) > 0 {
		return ""
	}
	text := "No lock, channel or other wait holds it back"
	if len(found.Warnings) > 0 || t.Seconds < limit.Brief.Seconds() {
		text += ", in the part that was seen"
	}
	text += fmt.Sprintf(": removing any one would gain less than %s.", human.Percent(limit.LeastGain-1))
	// A lock that stops the program only beyond the largest hosts is no news.
	if found.Limit == results.LimitCPU && t.Ceiling > 0 && t.Ceiling <= 256 {
		text += fmt.Sprintf(" On a larger host, %s would stop it at %s at most.", t.FirstToFill, human.Count(int(t.Ceiling+0.5), "core"))
	}
	return text
}

// Goroutines says what the program's goroutines did, on average.
func Goroutines(t *results.Trace) string {
	return fmt.Sprintf("Over %s, on average %s ran and %s stood idle. Of the rest, %s waited for other goroutines, %s for a core, and %s for I/O or a timer.",
		human.Duration(t.Seconds*1e9), counted(max(t.Running, 0.01), "goroutine"), amount(t.Idle), amount(t.Waiting), amount(t.Runnable), amount(t.Outside))
}

// amount writes an average number of goroutines or cores.
func amount(n float64) string {
	switch {
	case n < 0.005:
		return "0"
	case n < 0.1:
		return fmt.Sprintf("%.2f", n)
	case n < 9.95:
		return strings.TrimSuffix(fmt.Sprintf("%.1f", n), ".0")
	}
	return human.Integer(int(n + 0.5))
}

func counted(n float64, noun string) string {
	if amount(n) != "1" {
		noun += "s"
	}
	return amount(n) + " " + noun
}

func after(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

func place(p results.Spot) string {
	if p.Function == "" {
		return ""
	}
	return p.Function + " (" + p.Position + ")"
}

// StateWords names the states of a goroutine.
var StateWords = map[string]string{
	"running": "running", "runnable": "waiting for a core", "waiting": "waiting for a goroutine",
	"timer": "waiting for a timer", "network": "waiting for the network", "syscall": "in a system call",
}

func doing(p results.Spot) string {
	if p.Function == "" {
		return ""
	}
	return place(p) + " is " + StateWords[p.State]
}

// Title introduces a bottleneck, which is the nth of a run.
func Title(found *results.Locks, n int) string {
	b := found.Bottlenecks[n]
	title := fmt.Sprintf("%d. %s, %s at %s", n+1, b.Name, cmp.Or(kindWords[b.Kind], "a "+b.Kind), b.Position)
	if b.During != found.Trace.During {
		title += after(", in ", b.During)
	}
	return title
}

var kindWords = map[string]string{
	"rwmutex": "an RWMutex", "cond": "a Cond", "once": "a Once", "waitgroup": "a WaitGroup", "other": "a synchronizer",
}

// Evidence describes a bottleneck.
func Evidence(found *results.Locks, b results.Bottleneck) doc.Facts {
	if slices.Contains(b.Cures, results.Stuck) {
		return doc.Facts{
			{Label: "who", Value: fmt.Sprintf("%s waited in %s for most of the run, and never got it", human.Count(int(b.Waiting+0.5), "goroutine"), place(b.Waiter))},
			{Label: "cure", Value: "Look for a missing unlock or a deadlock. A goroutine dump shows what the others are doing."},
		}
	}
	who := fmt.Sprintf("%s of %s waiting in %s", amount(b.Waiting), counted(b.Of, "goroutine"), place(b.Waiter))
	if lost := human.Percent(b.CPUShare) + " of the CPU time"; b.Waiting < 0.05 {
		who = lost + " goes to it, in " + place(b.Waiter)
	} else if b.CPUShare >= 0.1 {
		who += ", and " + lost + " goes to it"
	}
	facts := doc.Facts{{Label: "who", Value: who}}
	if b.Cause.Function != "" && b.Waiting >= 0.05 {
		facts = append(facts, doc.Fact{Label: "for", Value: place(b.Cause) + ", " + StateWords[b.Cause.State] + after(", called by ", b.Cause.Caller)})
	}
	return append(facts,
		doc.Fact{Label: "gain", Value: Gain(b) + "; " + next(b.Next)},
		doc.Fact{Label: "cores", Value: ceiling(b.Ceiling, found.Trace.Cores)},
		doc.Fact{Label: "cure", Value: cure(b)})
}

// Gain gives a bottleneck's gain with its range.
func Gain(b results.Bottleneck) string {
	return fmt.Sprintf("%s the throughput without it (%s to %s)", human.Times(b.Gain), human.Factor(b.GainLow), human.Factor(b.GainHigh))
}

func next(n results.Next) string {
	switch n.Kind {
	case results.NextCores:
		return "then the cores are full"
	case results.NextGoroutines:
		return "then it needs more clients"
	case results.NextOrder:
		return "then the order of its steps is the limit"
	case results.NextLoad:
		return "then it waits for more load"
	}
	return fmt.Sprintf("then %s is the limit, as it is busy %s of the time now", n.Name, human.Percent(n.Busy))
}

func ceiling(cores float64, have int) string {
	if cores <= float64(have) {
		return "a larger host would not help, as it lets the program use " + counted(max(cores, 0.01), "core") + " at most"
	}
	return "on a larger host, it stops the program at " + counted(cores, "core") + " at most"
}

func cure(b results.Bottleneck) string {
	lock := "The lock"
	if b.ReadHold {
		lock = "A read lock"
	}
	var sentences []string
	for _, c := range b.Cures {
		sentences = append(sentences, map[results.Cure]string{
			results.HoldSpansIO: lock + " is held across I/O or a sleep. Do that outside the lock, or in batches.",
			results.LongHold:    lock + " is held during long work. Do that outside the lock, or split the lock.",
			results.ShortHolds:  "Most holds are short, but frequent. Take it less often, split it, or try another lock.",
			results.HotShard:    "One of its instances gets far more than its share, so more shards would not help.",
			results.HotReads:    "Readers slow each other, as each writes the lock's counter. Read a snapshot through atomic.Pointer, or shard it.",
			results.SpinLock:    "Its waiters spin, and take cores from the holder. Use a sync.Mutex, and shorten the hold.",
			results.SmallPool:   "The pool or limit is too small. Raise it, if what is behind it can take more.",
			results.SlowStage:   "That stage is always busy with its " + human.Count(max(int(b.Workers+0.5), 1), "worker") + ". Give it more; a larger buffer would not help.",
			results.SmallItems:  "Passing an item costs about as much as the work on it. Pass batches, or use it less often.",
			results.Herd:        "Each broadcast wakes many goroutines that just wait again. Wake only the one that can go on.",
		}[c])
	}
	return strings.Join(sentences, " ")
}

// NextStep returns the swap command for the first bottleneck, and a sentence that introduces it. Both are empty
// unless another lock could cure that, and swap can replace it. program is benchrun's own name.
func NextStep(found *results.Locks, program string) (purpose, command string) {
	if len(found.Bottlenecks) == 0 || found.Ran == "program" { // swap needs benchmarks.
		return "", ""
	}
	b := found.Bottlenecks[0]
	if !slices.Contains(b.Cures, results.ShortHolds) && !slices.Contains(b.Cures, results.HotReads) ||
		!slices.ContainsFunc(found.Locks, func(l results.Lock) bool { return l.Name == b.Name }) {
		return "", ""
	}
	purpose, bench := "To race other locks in its place:", found.Bench
	if bench == "" {
		purpose, bench = "To race other locks in its place, on the package's benchmarks:", "."
	}
	words := []string{program, "swap", b.Name, "--bench", bench}
	if found.Tags != "" {
		words = append(words, "--tags", found.Tags)
	}
	return purpose, human.Command(append(words, found.Packages...)...)
}
