package series

import (
	"strconv"
	"strings"
)

// An ID names a benchmark. Results with equal IDs measure the same thing.
type ID struct {
	Pkg  string `json:"package,omitempty"`
	Name string `json:"name"` // without "Benchmark", with any -N suffix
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
	if dash < 0 || strings.Trim(name[dash+1:], "0123456789") != "" {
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
// Series share Configs, so one must never be changed.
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
