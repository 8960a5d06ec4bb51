package reader

import (
	"fmt"
	"strconv"
	"strings"
)

// A Format is a kind of input.
type Format int

const (
	GoText Format = iota
	GoJSON
	JMH
)

func (f Format) String() string {
	return [...]string{"Go benchmark text", "go test -json", "JMH JSON"}[f]
}

// An ID names a benchmark. Results with equal IDs measure the same thing.
type ID struct {
	Pkg  string
	Name string // without "Benchmark", with any -N suffix
}

func (id ID) String() string {
	if id.Pkg == "" || id.Name == "" {
		return id.Pkg + id.Name
	}
	return id.Pkg + "." + id.Name
}

// SplitProcs splits the GOMAXPROCS suffix from a name. With none, procs is 0.
func SplitProcs(name string) (base string, procs int) {
	dash := strings.LastIndexByte(name, '-')
	if dash < 0 || !isDigits(name[dash+1:]) {
		return name, 0
	}
	procs, err := strconv.Atoi(name[dash+1:])
	if err != nil || procs == 0 {
		return name, 0
	}
	return name[:dash], procs
}

// A Setting is one "key: value" line.
type Setting struct{ Key, Value string }

// A Config is the settings in force, in order of first appearance.
// Results share Configs, so one must never be changed.
type Config []Setting

// Get returns the value of key, or "".
func (c Config) Get(key string) string {
	for _, s := range c {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}

// A Result is one result line, or one iteration of one JMH metric.
type Result struct {
	ID
	Config Config
	Values []Value
	Fork   int // JMH's fork, from 1; 0 in the other formats
}

// A Value is one measurement. It may be NaN or infinite.
type Value struct {
	Value   float64 // in Unit
	Unit    string  // as [Tidy] gives it
	Written string  // the unit as the input spells it
}

// A Failure is a benchmark that broke or, if Name is empty, a package that did.
// Name may lack its -N suffix, as it does in the output of `go test`.
type Failure struct {
	ID
	Line    int
	Message string
}

func (f Failure) String() string {
	subject := f.ID.String()
	if subject == "" {
		subject = "the run"
	}
	if f.Message == "" {
		return subject + " failed"
	}
	return subject + " failed: " + f.Message
}

// A Warning tells of input that could not be used.
type Warning struct {
	File    string
	Line    int // 0 if it has none
	Message string
}

func (w Warning) String() string {
	if w.Line == 0 {
		return w.File + ": " + w.Message
	}
	return fmt.Sprintf("%s:%d: %s", w.File, w.Line, w.Message)
}
