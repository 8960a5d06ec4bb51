package bench

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Cell is one workload, parameter set, contender, core count and goroutine count.
type Cell struct {
	Workload string `json:"workload"`
	Impl     string `json:"impl"` // the contender
	// Params holds the settings that the cell's name shows, in the workload's
	// order. Every other parameter has its default.
	Params []Setting `json:"params,omitempty"`
	// Rate is the open-loop load in operations a second. At zero the loop is
	// closed: each goroutine goes as fast as it can.
	Rate       int `json:"rate,omitempty"`
	Goroutines int `json:"goroutines"`
	Cores      int `json:"cores"` // GOMAXPROCS
}

// A Setting is the value of one parameter.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// String returns the cell's name in Go's benchmark format, without the prefix Benchmark:
// "Queue/impl=aqs-fair/cap=10/goroutines=8-2". If Impl is empty, the result names the load.
func (c Cell) String() string {
	var b strings.Builder
	if first, size := utf8.DecodeRuneInString(c.Workload); size > 0 {
		b.WriteRune(unicode.ToUpper(first))
		b.WriteString(c.Workload[size:])
	}
	if c.Impl != "" {
		b.WriteString("/impl=" + c.Impl)
	}
	for _, p := range c.Params {
		b.WriteString("/" + p.Name + "=" + p.Value)
	}
	if c.Rate > 0 {
		b.WriteString("/rate=" + strconv.Itoa(c.Rate))
	}
	if c.Goroutines > 0 || c.Workload == "" { // A user's own benchmark chooses its goroutines itself.
		b.WriteString("/goroutines=" + strconv.Itoa(c.Goroutines))
	}
	b.WriteString("-" + strconv.Itoa(c.Cores))
	return b.String()
}
