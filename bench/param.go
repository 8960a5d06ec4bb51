package bench

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Param is one of a workload's parameters. Its value is a whole number from
// Min to Max, or one of its Choices.
type Param struct {
	Name, Doc, Default string
	// Headline puts the parameter in every cell's name, even at its default.
	Headline bool
	// Min and Max bound a number. With a Max of zero there is no upper bound,
	// or, if there are Choices, no number is accepted.
	Min, Max int
	// Nanoseconds lets the number be written as a duration too, such as 1.5us.
	Nanoseconds bool
	Choices     []string
}

// Parse checks a value and returns its canonical spelling. The error gives only the cause,
// because the caller knows the name and the value.
func (p Param) Parse(value string) (canonical string, err error) {
	if slices.Contains(p.Choices, value) {
		return value, nil
	}
	n, err := strconv.ParseInt(value, 10, 64)
	if err != nil && p.Nanoseconds {
		var d time.Duration
		d, err = time.ParseDuration(value)
		n = d.Nanoseconds()
	}
	if err != nil || !p.numeric() || n < int64(p.Min) || n > int64(p.limit()) {
		return "", errors.New("must be " + p.Values())
	}
	return strconv.FormatInt(n, 10), nil
}

// Values describes the values that the parameter accepts.
func (p Param) Values() string {
	options := slices.Clone(p.Choices)
	if p.numeric() {
		what := "a whole number"
		if p.Nanoseconds {
			what = "nanoseconds"
		}
		options = append(options, fmt.Sprintf("%s from %d to %d", what, p.Min, p.limit()))
	}
	return strings.Join(options, " or ")
}

func (p Param) numeric() bool { return p.Max != 0 || len(p.Choices) == 0 }

func (p Param) limit() int {
	if p.Max == 0 {
		return math.MaxInt32
	}
	return p.Max
}

var validChoice = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,39}$`)

func (p Param) validate() error {
	if slices.Contains([]string{"impl", "goroutines", "cores", "rate"}, p.Name) {
		return fmt.Errorf("parameter %q: that name belongs to an axis of the sweep", p.Name)
	}
	for _, choice := range p.Choices {
		if !validChoice.MatchString(choice) {
			return fmt.Errorf("parameter %s: choice %q: a choice is up to 40 lower-case letters, digits, ., - or _", p.Name, choice)
		}
	}
	canonical, err := p.Parse(p.Default)
	if err != nil {
		return fmt.Errorf("parameter %s: default %q %w", p.Name, p.Default, err)
	}
	if canonical != p.Default {
		return fmt.Errorf("parameter %s: write the default %q as %q", p.Name, p.Default, canonical)
	}
	return nil
}

// A Config is a cell with the value of every parameter, defaults included.
type Config struct {
	Cell
	values map[string]string
	onRead func(name string) // may be nil
}

// Text returns a parameter's value. It panics if the workload has no such parameter.
func (c Config) Text(name string) string {
	value, ok := c.values[name]
	if !ok {
		panic(fmt.Sprintf("bench: workload %s has no parameter %q", c.Workload, name))
	}
	if c.onRead != nil {
		c.onRead(name)
	}
	return value
}

// Int returns a parameter's number, or zero if its value is a word.
func (c Config) Int(name string) int {
	n, _ := strconv.Atoi(c.Text(name))
	return n
}

var errClosedLoop = errors.New("has no open-loop form")

func (w Workload) configure(c Cell) (Config, error) {
	config := Config{Cell: c, values: make(map[string]string, len(w.Params))}
	for _, p := range w.Params {
		config.values[p.Name] = p.Default
	}
	for _, s := range c.Params {
		value, err := w.parse(s)
		if err != nil {
			return config, err
		}
		config.values[s.Name] = value
	}
	switch {
	case c.Goroutines < 1 || c.Cores < 1:
		return config, errors.New("needs at least 1 goroutine and 1 core")
	case c.Rate > 0 && !w.OpenLoop:
		return config, errClosedLoop
	}
	contender, _ := w.Contender(c.Impl)
	for _, accept := range []func(Config) error{w.Accept, contender.Accept} {
		if accept == nil {
			continue
		}
		if err := accept(config); err != nil {
			return config, err
		}
	}
	return config, nil
}

func (w Workload) parse(s Setting) (string, error) {
	p, ok := w.Param(s.Name)
	if !ok {
		return "", fmt.Errorf("%s has no parameter %q", w.Name, s.Name)
	}
	value, err := p.Parse(s.Value)
	if err != nil {
		return "", fmt.Errorf("%s=%s %w", s.Name, s.Value, err)
	}
	return value, nil
}
