// Package plan decides what a sweep will measure. It takes a catalogue and the user's flags, and gives the
// list of cells, the size of their windows, a prediction of the time, and a division into shards. It also
// parses the flags that check and swap share with a sweep.
package plan

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// The limits of a plan.
const (
	MaxCores      = 4096
	MaxGoroutines = 200_000
	maxRate       = 1_000_000_000
	MaxCells      = 250_000
	MaxCount      = race.MaxRounds
	MaxShards     = 1000 // Slurm's default limit on a job array

	minBenchtime = time.Millisecond
	maxBenchtime = time.Hour
)

// Flags holds a sweep's flags as the user typed them. A nil field was not
// given, and takes its value from the preset.
type Flags struct {
	Preset, Workload, Impl   *string
	Cores, Goroutines, Rate  *string
	Set                      []string
	Count, Benchtime, Budget *string
	Seed, Pin                *string
	Waits, Confirm           *bool
}

// BadFlag returns an error that opens with the flag, the bad value and the cause.
func BadFlag(flag, value string, cause error) error {
	const longest = 80
	if len(value) > longest {
		value = value[:longest] + "..."
	}
	if value == "" || strings.ContainsFunc(value, func(r rune) bool { return !unicode.IsPrint(r) }) {
		value = strconv.Quote(value)
	}
	return fmt.Errorf("--%s %s: %w", flag, value, cause)
}

// parser parses the flags that were given, and keeps the first error.
type parser struct{ err error }

// parse returns what the flag says, or otherwise if it was not given.
func parse[T any](p *parser, flag string, text *string, otherwise T, read func(string) (T, error)) T {
	if text == nil || p.err != nil {
		return otherwise
	}
	value, err := read(strings.TrimSpace(*text))
	if err != nil {
		p.err = BadFlag(flag, *text, err)
		return otherwise
	}
	return value
}

func parseDuration(least, most time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		switch {
		case err != nil:
			return 0, errors.New("must be a duration with a unit, such as 20ms, 1s or 10m")
		case d < least:
			return 0, fmt.Errorf("must be at least %v", least)
		case d > most:
			return 0, fmt.Errorf("must be at most %v", most)
		}
		return d, nil
	}
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("must be a whole number, 0 or more, that fits 64 bits")
	}
	return seed, nil
}

// ParseShard reads a --shard flag, such as 1/4.
func ParseShard(text string) (results.Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, errIndex := strconv.Atoi(index)
	n, errCount := strconv.Atoi(count)
	switch {
	case errIndex != nil || errCount != nil:
		return results.Shard{}, BadFlag("shard", text, errors.New("must be i/n, such as 1/4"))
	case n < 1 || n > MaxShards:
		return results.Shard{}, BadFlag("shard", text, fmt.Errorf("there can be 1 to %d shards", MaxShards))
	case i < 1 || i > n:
		return results.Shard{}, BadFlag("shard", text, fmt.Errorf("shards are numbered from 1 to %d", n))
	}
	return results.Shard{Index: i, Count: n}, nil
}
