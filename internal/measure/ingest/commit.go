package ingest

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// commitOf decides which commit the input at path measured. named is the commit that
// the input records and when is its date. Either may be unknown.
func (a *adder) commitOf(ctx context.Context, path, named string, dirty bool, when time.Time) (history.Commit, error) {
	ref := cmp.Or(a.Commit, named, "HEAD")
	if dirty && a.Commit == "" {
		fmt.Fprintf(a.log, "%s: measured with uncommitted changes, and recorded as %s all the same\n", path, history.Short(ref))
	}
	if c, ok := lookUp(ctx, ref); ok {
		return c, nil
	}
	_, err := git.Resolve(ctx, "", "HEAD")
	inRepository := err == nil
	switch {
	case ctx.Err() != nil:
		return history.Commit{}, ctx.Err()
	case ref == "HEAD":
		return history.Commit{}, fmt.Errorf("%s: it names no commit, and git finds none in this folder; name one with --commit", path)
	case !history.ValidName(ref):
		return history.Commit{}, fmt.Errorf("--commit %q: git does not know it, and any other name may hold only letters, digits and . _ + -", ref)
	case inRepository && a.Commit != "" && a.Date.IsZero():
		return history.Commit{}, fmt.Errorf("--commit %s: git does not know it; fetch it, or give its place in history with --date", ref)
	}
	c := history.Commit{Hash: ref, Time: cmp.Or(a.Date, when, time.Now())}
	if a.Date.IsZero() {
		fmt.Fprintf(a.log, "git does not know %s, so it is placed at %s; --date sets that\n", history.Short(ref), c.Time.Format(time.RFC3339))
	}
	return c, nil
}

// lookUp asks the current folder's repository about ref. It reads the commit
// itself, because `git log` hides a shallow clone's parents.
func lookUp(ctx context.Context, ref string) (history.Commit, bool) {
	hash, err := git.Resolve(ctx, "", ref)
	if err != nil || !history.ValidName(hash) {
		return history.Commit{}, false
	}
	object, err := git.Output(ctx, "", nil, "cat-file", "commit", hash)
	header, message, _ := strings.Cut(object, "\n\n")
	subject, _, _ := strings.Cut(message, "\n")
	c := history.Commit{Hash: hash, Subject: human.Printable(subject)}
	for line := range strings.Lines(header) {
		switch words := strings.Fields(line); {
		case strings.HasPrefix(line, "parent ") && c.Parent == "":
			c.Parent = words[len(words)-1]
		case strings.HasPrefix(line, "committer ") && len(words) > 2:
			seconds, _ := strconv.ParseInt(words[len(words)-2], 10, 64)
			c.Time = time.Unix(seconds, 0)
		}
	}
	if shallow, err := git.IsShallow(ctx, ""); err == nil && !shallow {
		count, _ := git.Output(ctx, "", nil, "rev-list", "--count", "--first-parent", hash, "--")
		c.Depth, _ = strconv.Atoi(count)
	}
	return c, err == nil
}
