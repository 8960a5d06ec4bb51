// Package table writes the tables of benchstat, byte for byte wherever
// benchstat is right. docs/compare.md lists the differences.
//
// [Compare] takes four steps:
//
//  1. A sorter files each value under a table, a row and a column.
//  2. summarize gives each cell its median and its test against the first column.
//  3. writeText or writeCSV lays the tables out.
//  4. explain says on standard error why results did not meet, and which flag helps.
package table

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// Options holds benchstat's flags. The first five are in the syntax of
// golang.org/x/perf/benchproc/syntax.
type Options struct {
	Table, Row, Col, Ignore, Filter string

	Alpha, Confidence float64
	Format            string // "text" or "csv"
}

// Defaults returns benchstat's defaults.
func Defaults() Options {
	return Options{Table: ".config", Row: ".fullname", Col: ".file", Filter: "*", Alpha: 0.05, Confidence: 0.95, Format: "text"}
}

func (o Options) validate() error {
	switch {
	case !(0 <= o.Alpha && o.Alpha <= 1):
		return fmt.Errorf("-alpha %v: must be from 0 to 1", o.Alpha)
	case !(0 <= o.Confidence && o.Confidence <= 1):
		return fmt.Errorf("-confidence %v: must be from 0 to 1", o.Confidence)
	case o.Format != "text" && o.Format != "csv":
		return fmt.Errorf("-format %q: must be text or csv", o.Format)
	}
	return nil
}

// An Input is a set of results, and the value of its .file key.
type Input struct {
	Label string
	*series.Set
}

// ParseArgs reads arguments of the form PATH or LABEL=PATH. An argument that
// names an existing file is a path even if it holds "=". A path that is given
// twice gets the labels PATH#0 and PATH#1.
func ParseArgs(args []string) (labels, paths []string) {
	uses := make(map[string]int)
	for _, arg := range args {
		uses[arg]++
	}
	numbered := make(map[string]int)
	for _, arg := range args {
		label, path, labelled := strings.Cut(arg, "=")
		if _, err := os.Stat(arg); !labelled || err == nil {
			if label, path = arg, arg; uses[arg] > 1 {
				label = fmt.Sprintf("%s#%d", arg, numbered[arg])
				numbered[arg]++
			}
		}
		labels, paths = append(labels, cmp.Or(label, path)), append(paths, path)
	}
	return labels, paths
}

// Compare writes the tables to stdout, and warnings and advice to stderr.
// If an input holds a failed benchmark, it writes them all the same, and then
// returns an error with the code [exit.Failed].
func Compare(stdout, stderr io.Writer, opts Options, inputs ...Input) error {
	if err := opts.validate(); err != nil {
		return err
	}
	s, err := newSorter(opts)
	if err != nil {
		return err
	}
	failures := 0
	for _, in := range inputs {
		for _, w := range slices.Concat(in.Warnings, s.read(in)) {
			fmt.Fprintln(stderr, w)
		}
		for _, f := range in.DistinctFailures() {
			fmt.Fprintln(stderr, series.Warning{File: cmp.Or(f.File, in.Name), Line: f.Line, Message: f.String()})
			failures++
		}
		if err := in.NoResults(); err != nil && len(in.Failures) == 0 {
			return err
		}
	}
	tables, err := s.finish()
	if err != nil {
		return err
	}
	if len(tables) == 0 && failures == 0 {
		return s.whyEmpty()
	}

	out := bufio.NewWriter(stdout)
	if opts.Format == "csv" {
		writeCSV(out, stderr, tables)
	} else {
		writeText(out, tables)
	}
	if err := out.Flush(); err != nil {
		return err
	}
	for _, line := range s.explain(tables) {
		fmt.Fprintln(stderr, line)
	}
	if failures > 0 {
		return exit.Errorf(exit.Failed, "the input holds %s", human.Count(failures, "failure"))
	}
	return nil
}
