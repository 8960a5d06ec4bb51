package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxValues bounds one list, so that a range is refused before it fills memory.
const maxValues = 10_000

// An axis says which numbers a list may hold.
type axis struct {
	least, most int
	cpus        int // the value of the word "max", or zero if it has none
}

// list reads numbers and ranges, separated by commas, into ascending order:
//
//	4        one value; 10k and 2M are 10,000 and 2,000,000
//	1..12    doubles, and includes both ends: 1, 2, 4, 8, 12
//	1..12+4  steps, and includes both ends: 1, 5, 9, 12
func (a axis) list(text string) ([]int, error) {
	var values []int
	for item := range strings.SplitSeq(text, ",") {
		more, err := a.item(strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		if values = append(values, more...); len(values) > maxValues {
			return nil, fmt.Errorf("more than the limit of %d values", maxValues)
		}
	}
	slices.Sort(values)
	return slices.Compact(values), nil
}

// item reads one number or range. It gives up soon after maxValues.
func (a axis) item(text string) ([]int, error) {
	first, rest, isRange := strings.Cut(text, "..")
	if !isRange {
		n, err := a.number(text)
		return []int{n}, err
	}
	last, stepText, steps := strings.Cut(rest, "+")
	if first == "" || last == "" {
		return nil, errors.New("a range needs both ends, as in 1..64")
	}
	from, err := a.number(first)
	if err != nil {
		return nil, err
	}
	to, err := a.number(last)
	if err != nil {
		return nil, err
	}
	if from > to {
		return nil, fmt.Errorf("the range runs backwards, from %d down to %d", from, to)
	}
	step := func(n int) int { return max(n, 1) }
	if steps {
		by, err := axis{least: 1, most: math.MaxInt32}.number(stepText)
		if err != nil {
			return nil, fmt.Errorf("the step: %w", err)
		}
		step = func(int) int { return by }
	}
	values := []int{from}
	for n := from; n < to && len(values) <= maxValues; values = append(values, n) {
		n += min(step(n), to-n)
	}
	return values, nil
}

func (a axis) number(text string) (int, error) {
	if text == "max" && a.cpus > 0 {
		return a.cpus, nil
	}
	digits, scale := text, int64(1)
	if short, ok := strings.CutSuffix(text, "k"); ok {
		digits, scale = short, 1e3
	} else if short, ok := strings.CutSuffix(text, "M"); ok {
		digits, scale = short, 1e6
	}
	// Out of range, ParseInt gives the nearest 33-bit value, which every limit excludes.
	n, err := strconv.ParseInt(digits, 10, 33)
	switch n *= scale; {
	case text == "":
		return 0, errors.New("a number is missing")
	case errors.Is(err, strconv.ErrSyntax):
		return 0, fmt.Errorf("%q is not a whole number", text)
	case n < int64(a.least):
		return 0, fmt.Errorf("must be at least %d", a.least)
	case n > int64(a.most):
		return 0, fmt.Errorf("past the limit of %d", a.most)
	}
	return int(n), nil
}
