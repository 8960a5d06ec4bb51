package main

import "slices"

// A scenario is one kind of change that the gate is run on. The flag -arms and the log call it
// an arm.
type scenario struct {
	name, title string
	runs        int                // by default
	identical   bool               // no edit at all; every other scenario has the unrelated one
	loaded      bool               // another process keeps one core busy
	planted     map[string]float64 // the slowdown of each function
	// harmful reports that the planted slowdowns should be caught. Elsewhere any
	// regression is a false report.
	harmful bool
	config  string // .benchrun.yaml
	args    []string
}

// The functions of testdata/subject.go.
var (
	quiet     = []string{"Arithmetic", "Checksum", "Sort"}
	contended = []string{"Mutex", "Channel", "Cond"}
)

var sixCells = []string{"--bench", "Quiet|Contended", "--budget", "20s"}

// lowered returns a scenario with a threshold of 1%, to find the smallest slowdown that the
// gate catches in each quiet cell.
func lowered(name string, planted map[string]float64) scenario {
	return scenario{
		name: name, title: "Threshold 1% for the quiet cells", runs: 10, harmful: true, planted: planted, args: sixCells,
		config: "benchmarks:\n  - match: ^Quiet\n    threshold: 1%\n",
	}
}

func scenarios() []scenario {
	harmless := []scenario{
		{name: "identical", title: "Identical code", identical: true, args: append([]string{"--measure-identical"}, sixCells...)},
		{name: "unrelated", title: "An unrelated edit", args: sixCells},
		{name: "shift", title: "1% slower in every cell", planted: plant(0.01, 0.01, 0.01, 0.01, 0.01, 0.01), args: sixCells},
	}
	var all []scenario
	for _, loaded := range []bool{false, true} {
		for _, a := range harmless {
			if a.runs, a.loaded = 20, loaded; loaded {
				a.name, a.title = a.name+"-loaded", a.title+", one core loaded"
			}
			all = append(all, a)
		}
	}
	return append(all,
		scenario{name: "planted", title: "Threshold 5%", runs: 10, harmful: true, planted: plant(0.10, 0.10, 0.10, 0.10, 0.10, 0.10), args: sixCells},
		lowered("small", plant(0.02, 0.02, 0.02)),
		lowered("medium", plant(0.04, 0.04, 0.04)),
		scenario{name: "fifty", title: "50 cells, an unrelated edit, `--budget 4m`", runs: 1, args: []string{"--bench", "Fifty", "--budget", "4m"}},
	)
}

// plant gives the slowdowns of the quiet functions, then of the contended ones.
func plant(sizes ...float64) map[string]float64 {
	planted := make(map[string]float64)
	for i, function := range slices.Concat(quiet, contended)[:len(sizes)] {
		planted[function] = sizes[i]
	}
	return planted
}
