package waits

import (
	"math/bits"
	"time"
)

// A ledger is a period while it is being filled.
type ledger struct {
	Period
	start    time.Duration
	coreTime float64 // GOMAXPROCS, summed over the nanoseconds
	tallies  map[tallyKey]*Tally
	queues   map[*Site]*occupancy
	groups   map[*Group]*occupancy
}

type tallyKey struct {
	Activity
	waker   *Group
	unended bool
}

// An occupancy measures the time for which a count is above zero.
type occupancy struct {
	Series
	count    int
	since    time.Duration
	lastWake time.Duration // at a site
}

// firstSlice is long enough to hold several of the scheduler's time slices.
const firstSlice = 32 * time.Millisecond

func newLedger(start time.Duration) *ledger {
	return &ledger{
		Period: Period{
			Slice: firstSlice, Samples: make(map[Activity]int), Started: make(map[Start]int),
			Present: make(map[*Group]*Series), Queued: make(map[*Site]*Series),
		},
		tallies: make(map[tallyKey]*Tally), queues: make(map[*Site]*occupancy), groups: make(map[*Group]*occupancy),
		start: start,
	}
}

// add counts the part of a span that lies in the period.
func (l *ledger) add(key tallyKey, from, to time.Duration) *Tally {
	t := l.tallies[key]
	if t == nil {
		t = &Tally{Activity: key.Activity, Waker: key.waker, Unended: key.unended}
		if key.State == Network {
			t.byLength = new([64]Total)
		}
		l.tallies[key], l.Tallies = t, append(l.Tallies, t)
	}
	from, to = max(from-l.start, 0), max(to-l.start, 0)
	t.Time.cover(from, to, l.Slice)
	t.Count++
	t.Longest = max(t.Longest, to-from)
	if t.byLength != nil {
		t.byLength[bits.Len64(uint64(to-from))].add(to - from)
	}
	return t
}

func (l *ledger) queueAt(site *Site) *occupancy { return occupancyOf(site, l.queues, l.Queued) }

func (l *ledger) queue(site *Site, change int, now time.Duration) {
	l.count(l.queueAt(site), change, now)
}

func (l *ledger) present(group *Group, change int, now time.Duration) {
	if group != nil {
		l.count(occupancyOf(group, l.groups, l.Present), change, now)
	}
}

func (l *ledger) has(group *Group) bool { return l.groups[group] != nil && l.groups[group].count > 0 }

// presentSinceStart notes that a group has had a goroutine all along.
func (l *ledger) presentSinceStart(group *Group) {
	o := l.groups[group]
	o.Series, o.since = Series{}, l.start
}

func occupancyOf[K comparable](key K, all map[K]*occupancy, published map[K]*Series) *occupancy {
	o := all[key]
	if o == nil {
		o = new(occupancy)
		all[key], published[key] = o, &o.Series
	}
	return o
}

func (l *ledger) count(o *occupancy, change int, now time.Duration) {
	if o.count == 0 {
		o.since = now
	}
	if o.count += change; o.count == 0 {
		o.cover(o.since-l.start, now-l.start, l.Slice)
	}
}

// reach makes room for a time, by merging slices.
func (l *ledger) reach(now time.Duration) {
	for now-l.start >= Slices*l.Slice {
		l.Slice *= 2
		for _, t := range l.Tallies {
			t.Time.halve()
		}
		for _, o := range l.queues {
			o.halve()
		}
		for _, o := range l.groups {
			o.halve()
		}
	}
}
