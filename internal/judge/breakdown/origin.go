package breakdown

import (
	"slices"
	"strings"
)

const (
	module = "github.com/lockbench/lockbench/"
	// pacer waits for an open loop's next arrival.
	pacer = module + "bench.(*Worker).arrive"
	// starter starts the workers, and synchronizes nothing that they do.
	starter = "sync.(*WaitGroup).Go.func1"
)

// An origin says whose code a function is.
type origin int

const (
	standard origin = iota // the runtime and the standard library
	harness
	workload  // a built-in one
	contender // in one of the packages that its traits name
	foreign   // a user's, or a library's
)

// packages holds a contender's [bench.Traits.Packages].
type packages []string

func (own packages) has(pkg string) bool {
	return slices.ContainsFunc(own, func(pattern string) bool {
		root, below := strings.CutSuffix(pattern, "/...")
		return pkg == root || below && strings.HasPrefix(pkg, root+"/")
	})
}

func (own packages) originOf(function string) origin {
	pkg := packageOf(function)
	switch {
	case function == starter || pkg == module+"bench" || pkg == module+"bench/cli" || inEngine(pkg):
		return harness
	case pkg == module+"workloads":
		return workload
	case own.has(pkg):
		return contender
	}
	// A module's path need not have a dot, so the standard packages that a
	// workload can reach go by name. Assembly routines have no package at all.
	root, _, _ := strings.Cut(pkg, "/")
	if pkg == "" || slices.Contains(standardRoots, root) || strings.HasPrefix(pkg, "golang.org/x/sys/") {
		return standard
	}
	return foreign
}

// inEngine reports whether pkg is one of those that run and profile a sample.
// Their external tests are not, because those stand for a user's code.
func inEngine(pkg string) bool {
	return strings.HasPrefix(pkg, module+"internal/") && !strings.HasSuffix(pkg, "_test")
}

var standardRoots = strings.Fields(`runtime sync internal time context syscall os io fmt math
	sort slices maps iter container reflect errors strings bytes strconv bufio compress unique weak`)

// packageOf reads "path/to/pkg.(*T[other/pkg.U]).Method".
func packageOf(function string) string {
	function, _, _ = strings.Cut(function, "[")
	slash := strings.LastIndexByte(function, '/') + 1
	dot := strings.IndexByte(function[slash:], '.')
	if dot < 0 {
		return ""
	}
	return function[:slash+dot]
}

// short drops a function's import path and type arguments: "pkg.(*T).Method".
func short(function string) string {
	if open, end := strings.IndexByte(function, '['), strings.LastIndexByte(function, ']'); 0 <= open && open < end {
		function = function[:open] + function[end+1:]
	}
	return function[strings.LastIndexByte(function, '/')+1:]
}
