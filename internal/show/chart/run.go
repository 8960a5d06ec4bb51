package chart

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/files"
)

const (
	// maxRunPanels bounds the time and disk that a run's plots take, however
	// many cells it has. The report and summary.csv have no such limit.
	maxRunPanels = 1000
	// omittedFile says what was left out, if anything was.
	omittedFile = "omitted.txt"
)

// WriteRun draws a run's plots into dir, as WORKLOAD-TOPIC.svg and .png.
// A topic that needs several pictures goes on in WORKLOAD-TOPIC-2.
func WriteRun(dir string, run *results.Run) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	pages, omitted := choose(sheetsOf(run))
	styles := Styles(run.Impls())
	var workers errgroup.Group
	workers.SetLimit(min(runtime.GOMAXPROCS(0), 8)) // Each holds a picture of up to 10 MB.
	for _, p := range pages {
		workers.Go(func() error {
			figure := p.figure(run, styles)
			return errors.Join(save(filepath.Join(dir, p.name+".svg"), figure.SVG), save(filepath.Join(dir, p.name+".png"), figure.PNG))
		})
	}
	return errors.Join(workers.Wait(), noteOmitted(filepath.Join(dir, omittedFile), omitted))
}

func save(path string, render func() ([]byte, error)) error {
	data, err := render()
	if err != nil {
		return err
	}
	return files.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func noteOmitted(path string, pictures int) error {
	if pictures > 0 {
		return save(path, func() ([]byte, error) {
			return fmt.Appendf(nil, "A run's plots stop at %s panels, which left out %s.\n%s holds every cell.\n",
				human.Integer(maxRunPanels), human.Count(pictures, "picture"), results.SummaryFile), nil
		})
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// choose names the pages that fit the limit, and counts the rest. It takes every
// sheet's first page before any second, so that no workload or topic is lost to another.
func choose(sheets []*sheet) (chosen []page, omitted int) {
	stems := make(map[string]string) // by workload
	taken := make(map[string]bool)
	var rounds [][]page
	for _, s := range sheets {
		if stems[s.workload] == "" {
			stems[s.workload] = freeStem(s.workload, taken)
		}
		for i, p := range s.pages() {
			if p.name = stems[s.workload] + "-" + s.topic; i > 0 {
				p.name += "-" + strconv.Itoa(i+1)
			}
			if i == len(rounds) {
				rounds = append(rounds, nil)
			}
			rounds[i] = append(rounds[i], p)
		}
	}
	panels := 0
	for _, round := range rounds {
		for _, p := range round {
			if panels += len(p.slots); panels <= maxRunPanels {
				chosen = append(chosen, p)
			} else {
				omitted++
			}
		}
	}
	return chosen, omitted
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
