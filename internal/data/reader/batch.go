package reader

import (
	"hash/maphash"
	"slices"
)

// A batch holds the results of one test process until it ends. A log may show a
// process twice, as after `tee` and `cat`, and its samples must count once.
type batch struct {
	held    []result
	digest  uint64    // of their lines and settings, in order
	timings []float64 // the first few distinct values of ns/op
}

const (
	// A batch can be a repeat only if it has this many different timings. With fewer, two processes could agree by chance.
	distinctTimings = 3
	maxBatch        = 100_000 // results; a process with more is split into several batches
)

var seed = maphash.MakeSeed()

// hold adds a result to the batch of the process that printed it.
func (p *textParser) hold(r result) {
	b := &p.batch
	if n := len(b.held); n == 0 || !slices.Equal(b.held[n-1].Config, r.Config) {
		for _, setting := range r.Config {
			b.mix(maphash.Comparable(seed, setting))
		}
	}
	b.mix(r.digest)
	if v := r.values[0]; v.unit == "ns/op" && len(b.timings) < distinctTimings && !slices.Contains(b.timings, v.number) {
		b.timings = append(b.timings, v.number)
	}
	if b.held = append(b.held, r); len(b.held) == maxBatch {
		p.release()
	}
}

func (b *batch) mix(digest uint64) { b.digest = maphash.Comparable(seed, [2]uint64{b.digest, digest}) }

// release adds the batch to the set, unless it repeats an earlier one.
func (p *textParser) release() {
	b := p.batch
	p.batch = batch{held: b.held[:0]}
	if len(b.timings) == distinctTimings {
		if first, repeats := p.batches[b.digest]; repeats {
			p.warnAt(b.held[0].line, "%d results repeat those at %s:%d, and count once", len(b.held), first.file, first.line)
			return
		}
		p.batches[b.digest] = place{p.file, b.held[0].line}
	}
	p.set.Results += len(b.held)
	for i := range b.held {
		p.emit(&b.held[i])
	}
}

// endsEarly reports whether the last benchmark has fewer results than those
// before it, which -count would have made equal.
func (b *batch) endsEarly() bool {
	var counts []int // from the end
	for i := len(b.held) - 1; i >= 0 && len(counts) <= 3; i-- {
		if i == len(b.held)-1 || b.held[i].Name != b.held[i+1].Name {
			counts = append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return len(counts) > 1 && counts[0] < counts[1] && (len(counts) == 2 || counts[1] == counts[2])
}
