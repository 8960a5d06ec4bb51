package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/series"
)

// withKeysOf returns the keys in a benchmark's name, followed by where: its file, package and host.
// A part of the name that has no key, or repeats one, gets a numbered key.
func withKeysOf(name string, jmh bool, where load) load {
	if !jmh {
		var procs int
		name, procs = series.SplitProcs(name)
		// go test writes no suffix at 1.
		where = append(load{{procsKey, strconv.Itoa(max(procs, 1))}}, where...)
	}
	parts := strings.Split(name, "/")
	l := load{{nameKey, parts[0]}}
	for i, part := range parts[1:] {
		own := settingsIn(part)
		if own == nil || slices.ContainsFunc(own, func(d dimension) bool { return l.has(d.name) || where.has(d.name) }) {
			own = load{{fmt.Sprint(partKey, i+1), part}}
		}
		l = append(l, own...)
	}
	return append(l, where...)
}

// settingsIn reads a part of a name as "a=1" or "a=1,b=2", and returns nil if it has no key.
func settingsIn(part string) (l load) {
	for setting := range strings.SplitSeq(part, ",") {
		key, value, ok := strings.Cut(setting, "=")
		switch {
		case ok && key != "" && !l.has(key):
			l = append(l, dimension{key, value})
		case l == nil:
			return nil
		default:
			l[len(l)-1].value += "," + setting
		}
	}
	return l
}

// splitVariantsFromKeys reads "zipf_otter_reads=90%" beside "zipf_theine_reads=90%" as
// the variants otter and theine, each with the key reads. Such names arise because go test turns spaces into underscores.
func splitVariantsFromKeys(benchmarks []*benchmark) {
	for _, named := range group.By(benchmarks, func(b *benchmark) dimension { return b.load[0] }) {
		for at := 1; !slices.ContainsFunc(named, func(b *benchmark) bool { return at >= len(b.load) }); at++ {
			keys := group.Keys(named, func(b *benchmark) string { return b.load[at].name })
			before, key, joined := sharedEnds(keys)
			variant := fmt.Sprint(partKey, at)
			if !joined || slices.ContainsFunc(named, func(b *benchmark) bool { return b.load.has(key) || b.load.has(variant) }) {
				continue
			}
			for _, b := range named {
				d := b.load[at]
				b.load = slices.Replace(b.load, at, at+1, dimension{variant, d.name[len(before) : len(d.name)-len(key)-1]}, dimension{key, d.value})
			}
		}
	}
}

// sharedEnds returns the leading words that all the keys share, and their common last word. Underscores separate words.
func sharedEnds(keys []string) (before, last string, ok bool) {
	cut := strings.LastIndex(keys[0], "_")
	if len(keys) < 2 || cut < 1 {
		return "", "", false
	}
	last = keys[0][cut+1:]
	all := func(holds func(stem string) bool) bool {
		return !slices.ContainsFunc(keys, func(key string) bool {
			stem, ends := strings.CutSuffix(key, "_"+last)
			return !ends || !holds(stem)
		})
	}
	for word := range strings.SplitAfterSeq(keys[0][:cut], "_") {
		if !strings.HasSuffix(word, "_") || !all(func(stem string) bool { return strings.HasPrefix(stem, before+word) }) {
			break
		}
		before += word
	}
	return before, last, last != "" && all(func(stem string) bool { return len(stem) > len(before) })
}
