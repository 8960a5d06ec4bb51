// Package java measures the JDK's own synchronizers. A [JVM] takes cells from the race, and gives
// samples from a new process each. The driver, in Java, answers the same requests as a Go child and makes the
// same checks.
package java

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/bench"
)

// Contenders names the Java contenders. They run only when named.
var Contenders = []string{"java-fair", "java-nonfair"}

// Workloads names the workloads that the driver has.
var Workloads = []string{"counter", "queue", "latch", "ring"}

// IsContender reports whether impl runs on the JVM.
func IsContender(impl string) bool { return slices.Contains(Contenders, impl) }

// Join returns the workloads with the Java contenders among their own, to be listed.
func Join(workloads []bench.Workload) []bench.Workload {
	const doc = "the JDK's ReentrantLock with its conditions; runs only when named, and needs a JDK"
	joined := slices.Clone(workloads)
	for i, w := range joined {
		if slices.Contains(Workloads, w.Name) {
			for _, name := range Contenders {
				joined[i].Contenders = append(slices.Clip(joined[i].Contenders), bench.Contender{Name: name, Doc: doc})
			}
		}
	}
	return joined
}

// maxThreads keeps a cell within what an operating system gives a process by default.
const maxThreads = 4096

// Usable returns the reason why the driver cannot run the cell, or nil.
func Usable(cell bench.Cell) error {
	if cell.Rate > 0 {
		return errors.New("the Java contenders have no open-loop form")
	}
	if cell.Goroutines > maxThreads {
		return fmt.Errorf("the Java contenders use a thread for each goroutine, and at most %d", maxThreads)
	}
	for _, p := range cell.Params {
		if p.Name == "size" && p.Value != "16" || p.Name == "context" && p.Value != "none" {
			return errors.New("the JVM has no contexts and copies no items, so the Java contenders need size=16 and context=none")
		}
		if p.Name == "shards" && p.Value != "1" || p.Name == "long" && p.Value != "0" || p.Name == "cap" && p.Value == "0" {
			return errors.New("the Java contenders have no shards, long holds or unbuffered queue")
		}
	}
	return nil
}

// Spelled returns the cell with every parameter of its workload spelled out, as the driver needs it.
func Spelled(w bench.Workload, cell bench.Cell) bench.Cell {
	given := cell.Params
	cell.Params = make([]bench.Setting, len(w.Params))
	for i, p := range w.Params {
		cell.Params[i] = bench.Setting{Name: p.Name, Value: p.Default}
		if at := slices.IndexFunc(given, func(s bench.Setting) bool { return s.Name == p.Name }); at >= 0 {
			cell.Params[i] = given[at]
		}
	}
	return cell
}
