// Committrial runs the gate on real commits of public projects, and compares each verdict with
// long runs of go test. It takes half an hour, and nothing else should run meanwhile:
//
//	go run ./scripts/committrial -benchrun ./benchrun -out /some/folder
//
// It clones the projects of commits.txt into that folder, and uses again what it has measured there.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

//go:embed commits.txt
var list string

var (
	benchrun = flag.String("benchrun", "benchrun", "the `binary` to try")
	out      = flag.String("out", "", "`folder` for the clones and the results")
	source   = flag.String("source", "https://github.com/OWNER/NAME", "`where` to clone from")
	budget   = flag.String("budget", "30s", "the gate's `budget`")
	rounds   = flag.Int("rounds", 10, "`pairs` of go test runs to take at a time")
	most     = flag.Int("most", 30, "`pairs` of them after which a truth stays unsettled")
)

// A commit is one line of the list.
type commit struct{ repository, hash, claim, pkg, bench, tags string }

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "committrial:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) (err error) {
	if *out == "" {
		return errors.New("-out: needs a folder")
	}
	if *out, err = filepath.Abs(*out); err != nil {
		return err
	}
	if strings.ContainsRune(*benchrun, filepath.Separator) {
		*benchrun, _ = filepath.Abs(*benchrun) // It worked a moment ago.
	}
	tally := make(map[string]int)
	fmt.Println("| commit | go test | the gate | |\n| --- | --- | --- | --- |")
	for line := range strings.Lines(list) {
		f := append(strings.Fields(line), "")
		if strings.HasPrefix(line, "#") {
			continue
		}
		c := commit{f[0], f[1], f[2], f[3], f[4], f[5]}
		for _, reversed := range []bool{false, true} {
			if reversed && c.claim != "faster" {
				continue
			}
			row, grade, err := c.try(ctx, reversed)
			if err != nil {
				return fmt.Errorf("%s %s: %w", c.repository, c.hash, err)
			}
			fmt.Println(row)
			tally[grade]++
		}
	}
	fmt.Println("\n", tally)
	return nil
}
