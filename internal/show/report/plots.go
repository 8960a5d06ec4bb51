package report

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/files"
)

const (
	// maxRunPanels limits the time and disk that a run's plots take, however
	// many cells it has. The page and summary.csv have no such limit.
	maxRunPanels = 1000
	// omittedFile says what was left out, if anything was.
	omittedFile = "omitted.txt"
)

// writePlots draws the run into dir, as WORKLOAD-TOPIC.svg and .png.
// A topic that needs several pictures goes on in WORKLOAD-TOPIC-2.
func (p runPage) writePlots(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	pictures, omitted := choose(p.sheets())
	var workers errgroup.Group
	workers.SetLimit(min(runtime.GOMAXPROCS(0), 8)) // Each holds a picture of up to 10 MB.
	for _, picture := range pictures {
		workers.Go(func() error { return picture.figure(p.run).Save(filepath.Join(dir, picture.name)) })
	}
	return errors.Join(workers.Wait(), noteOmitted(filepath.Join(dir, omittedFile), omitted))
}

func noteOmitted(path string, pictures int) error {
	if pictures > 0 {
		return files.Write(path, func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "A run's plots stop at %s panels, which left out %s.\n%s holds every cell.\n",
				human.Integer(maxRunPanels), human.Count(pictures, "picture"), results.SummaryFile)
			return err
		})
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// choose names the pictures that fit the limit, and counts the rest. It takes every
// sheet's first picture before any second, so that every workload and topic gets one.
func choose(sheets []*sheet) (chosen []picture, omitted int) {
	stems := make(map[string]string) // by workload
	taken := make(map[string]bool)
	var all []picture
	for _, s := range sheets {
		if stems[s.workload] == "" {
			stems[s.workload] = freeStem(s.workload, taken)
		}
		for i, p := range s.pictures() {
			if p.name, p.number = stems[s.workload]+"-"+s.topic.name, i+1; i > 0 {
				p.name += "-" + strconv.Itoa(p.number)
			}
			all = append(all, p)
		}
	}
	slices.SortStableFunc(all, func(a, b picture) int { return a.number - b.number })
	panels := 0
	for i, p := range all {
		if panels += len(p.slots); panels > maxRunPanels {
			return all[:i], len(all) - i
		}
	}
	return all, 0
}

var unsafeInName = regexp.MustCompile(`[^a-z0-9]+`)

// freeStem turns a workload's name into a file name that any system takes.
// It holds no hyphen, so no two workloads' files can collide.
func freeStem(workload string, taken map[string]bool) string {
	base := strings.Trim(unsafeInName.ReplaceAllString(strings.ToLower(workload), "_"), "_")
	if base = base[:min(len(base), 60)]; base == "" {
		base = "workload"
	}
	stem := base
	for n := 2; taken[stem]; n++ {
		stem = base + "_" + strconv.Itoa(n)
	}
	taken[stem] = true
	return stem
}
