// Catchrates prints how often package locktest catches each of a set of planted
// bugs, and how often it blames the same code without the bug:
//
//	go run ./scripts/catchrates -runs 20
//
// It fails if a bug is caught less than 9 times in 10, or sound code ever is.
package main

import (
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/locks/locktest"
)

// A bug is one mistake in a synchronizer that is otherwise sound.
type bug string

const none bug = "sound"

// A subject is a synchronizer and the bugs that can be planted in it.
type subject struct {
	name  string
	bugs  []bug
	check func(bug, locktest.Options) error
}

var subjects = []subject{
	{"lock", []bug{noSecondTry, loadAndStore, looksBeforeFreeing, tryLoadsAndStores}, func(b bug, opts locktest.Options) error {
		return locktest.CheckLock(b.newLock, opts)
	}},
	{"condition", []bug{unlocksFirst, signalsCoalesce}, func(b bug, opts locktest.Options) error {
		return locktest.CheckCondition(b.newCondition, opts)
	}},
	{"queue", []bug{signalsWhenEmpty, signalsWhenFull, ifForWhile, closesUnlocked}, func(b bug, opts locktest.Options) error {
		return locktest.CheckQueue(b.newQueue, opts)
	}},
	{"semaphore", []bug{checksThenTakes, releaseLoadsAndStores, announcesLate, wakesFromZero}, func(b bug, opts locktest.Options) error {
		return locktest.CheckSemaphore(b.newSemaphore, opts)
	}},
	{"rwlock", []bug{readerLooksFirst, countLoadsAndStores, writerLooksOnce, wakesOneReader}, func(b bug, opts locktest.Options) error {
		return locktest.CheckRWLock(b.newRWLock, opts)
	}},
	{"barrier", []bug{resetsLate, readsRoundLate}, func(b bug, opts locktest.Options) error {
		return locktest.CheckBarrier(b.newBarrier, opts)
	}},
}

func main() {
	runs := flag.Int("runs", 10, "calls of the Check function for each row")
	effort := flag.Duration("effort", 0, "locktest's Options.Effort; 0 is its default")
	only := flag.String("only", "", "a regular expression that picks rows, such as 'queue: '")
	flag.Parse()
	pick, err := regexp.Compile(*only)
	if err != nil || *runs < 1 || *effort < 0 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if !report(os.Stdout, pick, *runs, locktest.Options{Effort: *effort}) {
		os.Exit(1)
	}
}

// report prints a row at a time, and reports whether all met their mark.
func report(w io.Writer, pick *regexp.Regexp, runs int, opts locktest.Options) (ok bool) {
	fmt.Fprintf(w, "%s, %d cores\n\n", runtime.Version(), runtime.GOMAXPROCS(0))
	fmt.Fprint(w, "| bug | caught | longest run | most often by |\n| --- | --- | --- | --- |\n")
	ok = true
	for _, s := range subjects {
		for _, b := range append([]bug{none}, s.bugs...) {
			name := s.name + ": " + string(b)
			if !pick.MatchString(name) {
				continue
			}
			t := try(runs, func() error { return s.check(b, opts) })
			fmt.Fprintf(w, "| %s | %d of %d | %.1f s | %s |\n", name, t.caught, runs, t.longest.Seconds(), t.commonest())
			ok = ok && (b == none && t.caught == 0 || b != none && 10*t.caught >= 9*runs)
		}
	}
	return ok
}

type tally struct {
	caught  int
	longest time.Duration
	byCheck map[string]int
}

func try(runs int, check func() error) tally {
	t := tally{byCheck: map[string]int{}}
	for range runs {
		start := time.Now()
		err := check()
		t.longest = max(t.longest, time.Since(start))
		if err != nil {
			t.caught++
			rule, rest, _ := strings.Cut(err.Error(), ": ")
			claim, _, _ := strings.Cut(rest, ": ")
			t.byCheck[rule+": "+claim]++
		}
	}
	return t
}

func (t tally) commonest() (check string) {
	for _, c := range slices.Sorted(maps.Keys(t.byCheck)) {
		if t.byCheck[c] > t.byCheck[check] {
			check = c
		}
	}
	return check
}
