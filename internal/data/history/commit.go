package history

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// A Commit is a place in history.
type Commit struct {
	Hash    string // or any name, for a project outside git
	Subject string
	Time    time.Time

	parent string // the first
	depth  int    // along first parents; 0 if unknown, as in a shallow clone
	order  int    // among the store's commits
}

var (
	// commitName is safe in a file's name, and cannot be taken for an option of git.
	commitName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._+-]{0,63}$`)
	fullHash   = regexp.MustCompile(`^[0-9a-f]{40,}$`)
)

// Short abbreviates a full hash, and leaves any other name alone.
func Short(hash string) string {
	if fullHash.MatchString(hash) {
		return hash[:10]
	}
	return hash
}

// lookUp asks the current folder's repository about ref. It reads the commit
// itself, because `git log` hides a shallow clone's parents.
func lookUp(ctx context.Context, ref string) (Commit, bool) {
	hash, err := git.Resolve(ctx, "", ref)
	if err != nil || !fullHash.MatchString(hash) {
		return Commit{}, false
	}
	object, err := git.Output(ctx, "", nil, "cat-file", "commit", hash)
	header, message, _ := strings.Cut(object, "\n\n")
	subject, _, _ := strings.Cut(message, "\n")
	c := Commit{Hash: hash, Subject: human.Printable(subject)}
	for line := range strings.Lines(header) {
		switch words := strings.Fields(line); {
		case strings.HasPrefix(line, "parent ") && c.parent == "":
			c.parent = words[len(words)-1]
		case strings.HasPrefix(line, "committer ") && len(words) > 2:
			seconds, _ := strconv.ParseInt(words[len(words)-2], 10, 64)
			c.Time = time.Unix(seconds, 0)
		}
	}
	if shallow, err := git.IsShallow(ctx, ""); err == nil && !shallow {
		count, _ := git.Output(ctx, "", nil, "rev-list", "--count", "--first-parent", hash, "--")
		c.depth, _ = strconv.Atoi(count)
	}
	return c, err == nil
}

// orderCommits numbers the commits of entries by time, but always a parent before
// its child: a rebase gives many commits one second, and clocks can be wrong.
func orderCommits(entries []*entry) map[string]*Commit {
	commits := make(map[string]*Commit)
	for _, e := range entries {
		// Of two accounts of one commit, take the one whose writer knew more.
		known := commits[e.commit.Hash]
		if c := e.commit; known == nil || cmp.Or(c.depth-known.depth, len(c.parent)-len(known.parent), known.Time.Compare(c.Time)) > 0 {
			commits[c.Hash] = &c
		}
	}
	byTime := slices.SortedFunc(maps.Values(commits), func(a, b *Commit) int {
		return cmp.Or(a.depth-b.depth, a.Time.Compare(b.Time), strings.Compare(a.Hash, b.Hash))
	})
	// A commit counts as no older than any that is less deep.
	times := make(map[*Commit]time.Time)
	var latest time.Time
	for _, c := range byTime {
		if c.depth > 0 && c.Time.After(latest) {
			latest = c.Time
		}
		if times[c] = c.Time; c.depth > 0 {
			times[c] = latest
		}
	}
	slices.SortStableFunc(byTime, func(a, b *Commit) int { return times[a].Compare(times[b]) })

	placed := make(map[*Commit]bool)
	for _, c := range byTime {
		var line []*Commit // c and its ancestors that have no place yet
		for ; c != nil && !placed[c]; c = commits[c.parent] {
			placed[c] = true
			line = append(line, c)
		}
		for i, c := range line {
			c.order = len(placed) - i
		}
	}
	return commits
}
