package results

import (
	"encoding/json"
	"errors"
)

// A Kind says which command made a run, and holds what only that command records.
// It is a [*Sweep], [*Check], [*Bisect], [*Locks] or [*Swap].
type Kind interface {
	// store puts the kind's fields where run.json has them.
	store(*metaFile)
}

// A Sweep is a run that races the contenders of a catalogue.
type Sweep struct {
	Plan  Plan
	Shard Shard // the part of the plan that this run measures
}

// A Bisect is a run that holds a search for the commit that caused a regression.
// Its samples are those of one check of that search.
type Bisect struct {
	*Check
	Search json.RawMessage // as bisect --json prints it
}

// Check returns the check that took the run's samples, which a bisect has too.
func (m *Meta) Check() (check *Check, ok bool) {
	switch kind := m.Kind.(type) {
	case *Check:
		return kind, true
	case *Bisect:
		return kind.Check, true
	}
	return nil, false
}

// OfCommits reports whether the run compares two commits, and not contenders.
func (m *Meta) OfCommits() bool {
	check, ok := m.Check()
	return ok && check.Old.Commit != ""
}

// metaFile is the layout of run.json. The file does not name its kind:
// the kind follows from which of the optional fields are present.
type metaFile struct {
	Header
	Shard  Shard           `json:"shard,omitzero"`
	Plan   Plan            `json:"plan"`
	Check  *Check          `json:"check,omitempty"`
	Bisect json.RawMessage `json:"bisect,omitempty"`
	Locks  *Locks          `json:"locks,omitempty"`
	Swap   *Swap           `json:"swap,omitempty"`
}

func (s *Sweep) store(f *metaFile) { f.Plan, f.Shard = s.Plan, s.Shard }
func (l *Locks) store(f *metaFile) { f.Locks = l }
func (s *Swap) store(f *metaFile)  { f.Swap, f.Plan = s, s.Plan }

func (c *Check) store(f *metaFile) {
	f.Check, f.Plan = c, c.Catalogue
	f.Plan.Budget, f.Plan.Seed = c.Budget, c.Seed
}

func (b *Bisect) store(f *metaFile) {
	b.Check.store(f)
	f.Bisect = b.Search
}

// file returns m as run.json lays it out.
func (m *Meta) file() metaFile {
	f := metaFile{Header: m.Header}
	m.Kind.store(&f)
	return f
}

// kind is the inverse of [Kind.store].
func (f *metaFile) kind() (Kind, error) {
	var kinds []Kind
	if c := f.Check; c != nil {
		c.Budget, c.Seed, c.Catalogue = f.Plan.Budget, f.Plan.Seed, f.Plan
		c.Catalogue.Budget, c.Catalogue.Seed = 0, 0
		if f.Bisect != nil {
			kinds = append(kinds, &Bisect{Check: c, Search: f.Bisect})
		} else {
			kinds = append(kinds, c)
		}
	} else if f.Bisect != nil {
		return nil, errors.New(`it has "bisect" but no "check"`)
	}
	if f.Locks != nil {
		kinds = append(kinds, f.Locks)
	}
	if f.Swap != nil {
		f.Swap.Plan = f.Plan
		kinds = append(kinds, f.Swap)
	}
	switch len(kinds) {
	case 0:
		return &Sweep{Plan: f.Plan, Shard: f.Shard}, nil
	case 1:
		return kinds[0], nil
	}
	return nil, errors.New(`it has more than one of "check", "locks" and "swap"`)
}
