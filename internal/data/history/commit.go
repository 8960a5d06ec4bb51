package history

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Commit identifies a commit, and holds what is needed to put commits in order.
type Commit struct {
	Hash    string // or any name, for a project outside git
	Subject string
	Time    time.Time

	Parent string // the first parent
	Depth  int    // the number of commits back to the root, along first parents; 0 if unknown, as in a shallow clone
	Order  int    // among the store's commits, as [Store.Commits] sets it
}

var (
	commitName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._+-]{0,63}$`)
	fullHash   = regexp.MustCompile(`^[0-9a-f]{40,}$`)
)

// ValidName reports whether a commit's name is safe in a file's name, and
// cannot be taken for an option of git.
func ValidName(name string) bool { return commitName.MatchString(name) }

// Short abbreviates a full hash, and leaves any other name alone.
func Short(hash string) string {
	if fullHash.MatchString(hash) {
		return hash[:10]
	}
	return hash
}

// Commits returns the commits by hash. It orders them by time, but always a parent
// before its child: a rebase gives many commits one second, and clocks can be wrong.
func (s *Store) Commits() map[string]*Commit {
	commits := make(map[string]*Commit)
	for _, e := range s.Entries {
		// Several entries may describe one commit. Prefer the one that records more, as a shallow clone knows less.
		known := commits[e.Commit.Hash]
		if c := e.Commit; known == nil || cmp.Or(c.Depth-known.Depth, len(c.Parent)-len(known.Parent), known.Time.Compare(c.Time)) > 0 {
			commits[c.Hash] = &c
		}
	}
	byTime := slices.SortedFunc(maps.Values(commits), func(a, b *Commit) int {
		return cmp.Or(a.Depth-b.Depth, a.Time.Compare(b.Time), strings.Compare(a.Hash, b.Hash))
	})
	// Treat each commit as at least as new as every commit of smaller depth.
	times := make(map[*Commit]time.Time)
	var latest time.Time
	for _, c := range byTime {
		if c.Depth > 0 && c.Time.After(latest) {
			latest = c.Time
		}
		if times[c] = c.Time; c.Depth > 0 {
			times[c] = latest
		}
	}
	slices.SortStableFunc(byTime, func(a, b *Commit) int { return times[a].Compare(times[b]) })

	placed := make(map[*Commit]bool)
	for _, c := range byTime {
		var line []*Commit // c and its ancestors that have no place yet
		for ; c != nil && !placed[c]; c = commits[c.Parent] {
			placed[c] = true
			line = append(line, c)
		}
		for i, c := range line {
			c.Order = len(placed) - i
		}
	}
	return commits
}
