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
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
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

// ByContender returns the options that give each contender of a run a column.
func ByContender() Options {
	o := Defaults()
	o.Col = "/impl"
	return o
}

// ByHost returns the options that put the hosts of a run side by side.
func ByHost() Options {
	o := Defaults()
	o.Col, o.Ignore = results.HostKey, "goos,goarch,cpu"
	return o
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

// An Input is a source of results.
type Input struct {
	Label  string    // the value of .file; Path if empty
	Path   string    // a file, a run folder, or "-"
	Reader io.Reader // if set, read in place of Path
}

// ParseInputs reads arguments of the form PATH or LABEL=PATH. An argument that
// names an existing file is a path even if it holds "=". A path that is given
// twice gets the labels PATH#0 and PATH#1.
func ParseInputs(args []string) []Input {
	uses := make(map[string]int)
	for _, arg := range args {
		uses[arg]++
	}
	numbered := make(map[string]int)
	inputs := make([]Input, len(args))
	for i, arg := range args {
		label, path, labelled := strings.Cut(arg, "=")
		switch _, err := os.Stat(arg); {
		case labelled && err != nil:
			inputs[i] = Input{Label: label, Path: path}
		case uses[arg] > 1:
			inputs[i] = Input{Label: fmt.Sprintf("%s#%d", arg, numbered[arg]), Path: arg}
			numbered[arg]++
		default:
			inputs[i] = Input{Path: arg}
		}
	}
	return inputs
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
		f, err := s.read(in)
		if err != nil {
			return err
		}
		failures += report(stderr, f)
		if err := f.NoResults(); err != nil && len(f.Failures) == 0 {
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

// report prints what f holds besides results, and returns how many things failed.
func report(stderr io.Writer, f *reader.File) int {
	for _, w := range f.Warnings {
		fmt.Fprintln(stderr, w)
	}
	failed := make(map[reader.ID]bool)
	for _, failure := range f.Failures {
		if !failed[failure.ID] {
			failed[failure.ID] = true
			fmt.Fprintln(stderr, reader.Warning{File: f.Name, Line: failure.Line, Message: failure.String()})
		}
	}
	return len(failed)
}

func (in Input) label() string { return human.Text(cmp.Or(in.Label, in.Path)) }
