package plan

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
)

// set applies one --set flag to every grid whose workload has the parameter.
// A second flag for one parameter adds to the first.
func set(cat bench.Catalogue, grids []grid, text string) error {
	name, list, ok := strings.Cut(text, "=")
	if name = strings.TrimSpace(name); !ok {
		return errors.New("must be NAME=VALUES, such as cap=1,10,1024")
	}
	var known []string
	found := false
	for _, g := range grids {
		w, _ := cat.Workload(g.Workload)
		for _, p := range w.Params {
			known = append(known, p.Name)
		}
		if p, ok := w.Param(name); ok {
			values, err := paramValues(p, list)
			if err != nil {
				return err
			}
			g.flagged[name], found = append(g.flagged[name], values...), true
		}
	}
	if found {
		return nil
	}
	if slices.Contains([]string{"impl", "goroutines", "cores", "rate"}, name) {
		return fmt.Errorf("%s has a flag of its own: --%s", name, name)
	}
	for _, w := range cat.Workloads {
		if _, ok := w.Param(name); ok {
			return fmt.Errorf("no chosen workload has this parameter; --workload %s does", w.Name)
		}
	}
	return fmt.Errorf("no such parameter; %s", human.Hint(name, group.Distinct(known)))
}

// paramValues reads a parameter's values, among which may be ranges.
func paramValues(p bench.Param, list string) ([]string, error) {
	var values []string
	for item := range strings.SplitSeq(list, ",") {
		texts, err := paramItem(p, strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		for _, text := range texts {
			value, err := p.Parse(text)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
	}
	return values, nil
}

// paramItem spells out a range, or a number such as 10k. Anything else is the parameter's to read.
func paramItem(p bench.Param, item string) ([]string, error) {
	if _, err := p.Parse(item); err == nil {
		return []string{item}, nil
	}
	if p.Nanoseconds && strings.Contains(item, "..") {
		item = durationWord.ReplaceAllStringFunc(item, func(word string) string {
			if d, err := time.ParseDuration(word); err == nil {
				return strconv.FormatInt(int64(d), 10)
			}
			return word
		})
	}
	numbers, err := axis{most: math.MaxInt32}.list(item)
	if err != nil && !strings.Contains(item, "..") {
		return []string{item}, nil
	}
	var texts []string
	for _, n := range numbers {
		texts = append(texts, strconv.Itoa(n))
	}
	return texts, err
}

var durationWord = regexp.MustCompile(`(\d+(\.\d+)?\pL+)+`)
