package differential

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

var (
	scriptCount = flag.Int("scripts", 8, "how many random scripts to play for each type and policy")
	firstSeed   = flag.Uint64("seed", 1, "the seed of the first script")
)

const stepsPerScript = 60

// sizes lists the permits, counts, parties and capacities that scripts start with.
var sizes = map[string][]int{
	"lock": {0}, "rwlock": {0}, "semaphore": {-2, 0, 1, 3}, "latch": {0, 3, 6, 9}, "barrier": {1, 2, 3, 4}, "queue": {1, 1, 2, 3},
}

func randomScripts(t *testing.T) (scripts []*script) {
	t.Helper()
	for _, kind := range slices.Sorted(maps.Keys(sizes)) {
		for _, policy := range []locks.Policy{locks.Nonfair, locks.Fair} {
			for i := range *scriptCount {
				rng := rand.New(rand.NewPCG(*firstSeed+uint64(i), uint64(policy)))
				s := &script{kind: kind, policy: policy, size: pick(rng, sizes[kind]...)}
				s.perform(t, func(p *player) { p.improvise(rng, stepsPerScript) })
				scripts = append(scripts, s)
			}
		}
	}
	return scripts
}

// differences holds a script for each listed difference that a script can show.
// The two sides agree until its last step.
var differences = []struct {
	rule, kind   string
	steps        []step
	ours, theirs string
}{
	{
		"Q10", "lock", []step{{0, "await", done, 0}},
		"0=panic | locked=false queued=0", "0=cancelled | locked=false queued=0",
	},
	{
		"R5", "rwlock", []step{{0, "rlock", plain, 0}, {0, "lock", plain, 0}},
		"0=panic | locked=false queued=0 reads=1", "| locked=false queued=1 reads=1",
	},
	{
		"R6", "rwlock", []step{{0, "lock", plain, 0}, {0, "rlock", plain, 0}, {0, "await", plain, 0}},
		"0=panic | locked=true queued=0 reads=1", "| locked=false queued=0 reads=0",
	},
}

// One test does both jobs, since starting Java costs more than either.
func TestJavaAgrees(t *testing.T) {
	java := testenv.Java(t)
	scripts := randomScripts(t)
	random := len(scripts)
	for _, d := range differences {
		s := &script{kind: d.kind}
		s.perform(t, func(p *player) {
			for _, st := range d.steps {
				p.play(st)
			}
		})
		scripts = append(scripts, s)
	}
	theirs := replay(t, java, scripts)

	steps := 0
	for i, s := range scripts[:random] {
		steps += len(s.steps)
		if at := firstDifference(s.notes, theirs[i]); at >= 0 {
			t.Errorf("seed %d: Java differs\n%s  Java: %s", *firstSeed+uint64(i%*scriptCount), s.transcript(at), theirs[i][at])
		}
	}
	t.Logf("compared %d steps in %d scripts", steps, random)

	for i, d := range differences {
		ours, theirs, last := scripts[random+i].notes, theirs[random+i], len(d.steps)-1
		bubble.Equal(t, d.rule+": the first step that differs", firstDifference(ours, theirs), last)
		bubble.Equal(t, d.rule+" here", ours[last], d.ours)
		bubble.Equal(t, d.rule+" in Java", theirs[last], d.theirs)
	}
}

// Scripts that never blocked, or never gave up, would agree with anything.
func TestScriptsReachTheHardCases(t *testing.T) {
	reached := map[string]bool{}
	for _, s := range randomScripts(t) {
		for i, st := range s.steps {
			returned, _, _ := strings.Cut(s.notes[i], "|")
			for result := range strings.FieldsSeq(returned) {
				actor, value, _ := strings.Cut(result, "=")
				switch {
				case st.op == cancel && value == "cancelled", st.op == expire && value == "false":
					reached[s.kind+" "+st.op] = true
				case st.op != cancel && st.op != expire && actor != strconv.Itoa(st.actor):
					reached[s.kind+" wake"] = true
				}
			}
		}
	}
	for kind := range subjects {
		for _, event := range []string{cancel, expire, "wake"} {
			if !reached[kind+" "+event] {
				t.Errorf("no %s script ended a blocked call by %q", kind, event)
			}
		}
	}
}

// replay returns Java's notes on each script.
func replay(t *testing.T, java string, scripts []*script) [][]string {
	t.Helper()
	var input, stderr bytes.Buffer
	for _, s := range scripts {
		fmt.Fprintln(&input, s.header())
		for _, st := range s.steps {
			fmt.Fprintln(&input, st)
		}
	}
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute+time.Duration(len(scripts))*200*time.Millisecond)
	defer stop()
	cmd := exec.CommandContext(ctx, java, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", filepath.Join("testdata", "Replay.java"))
	cmd.Stdin, cmd.Stderr = &input, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("java: %v\n%s", errors.Join(err, ctx.Err()), &stderr)
	}

	lines := strings.FieldsFunc(string(out), func(r rune) bool { return r == '\r' || r == '\n' })
	notes := make([][]string, len(scripts))
	for i, s := range scripts {
		if len(lines) < len(s.steps) {
			t.Fatalf("java stopped in script %d\n%s", i, &stderr)
		}
		notes[i], lines = lines[:len(s.steps)], lines[len(s.steps):]
	}
	return notes
}

// firstDifference returns the first index at which the notes differ, or -1.
func firstDifference(ours, theirs []string) int {
	for i := range ours {
		if ours[i] != theirs[i] {
			return i
		}
	}
	return -1
}

// transcript shows the script up to and including a step.
func (s *script) transcript(last int) string {
	var b strings.Builder
	fmt.Fprintln(&b, s.header())
	for i, st := range s.steps[:last+1] {
		fmt.Fprintf(&b, "  %-28v %s\n", st, s.notes[i])
	}
	return b.String()
}
