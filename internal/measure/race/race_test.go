package race

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A clocked sampler takes its cost on synctest's clock, and logs its turns.
type clocked struct {
	cost   time.Duration
	failAt int // the round in which arm b fails, if above zero
	turns  []Turn
	arms   []string // of each turn
}

func (c *clocked) Sample(_ context.Context, turn Turn, arms []Arm) ([]results.Record, error) {
	time.Sleep(c.cost + turn.Benchtime*time.Duration(len(arms)))
	names := group.Keys(arms, func(arm Arm) string { return arm.Side })
	slices.Sort(names)
	c.turns, c.arms = append(c.turns, turn), append(c.arms, strings.Join(names, ""))
	return OneByOne(arms, func(arm Arm) (r results.Record, _ error) {
		if arm.Side == "b" && c.failAt > 0 && turn.Round == c.failAt {
			r.Failure = &bench.Failure{Kind: bench.Crashed}
		}
		return r, nil
	})
}

// loadOf returns a load of the arms a, b and c, whose judge asks for what need says after so many short and long rounds.
func loadOf(name string, sampler *clocked, need func(short, long int) (arms string, n compare.Need)) *Load {
	l := &Load{Name: name}
	for _, side := range []string{"a", "b", "c"} {
		l.Arms = append(l.Arms, Arm{Arm: results.Arm{Cell: name, Side: side}, Sampler: sampler})
	}
	l.Judge = func(all []*results.Series, _ host.States) compare.Need {
		arms, n := need(len(all[0].Pass(bench.PassTime)), len(all[0].Long()))
		for side := range strings.SplitSeq(arms, "") {
			arm := results.Arm{Cell: name, Side: side}
			n.Short, n.Long = append(n.Short, arm), append(n.Long, arm)
		}
		return n
	}
	return l
}

func always(n compare.Need) func(int, int) (string, compare.Need) {
	return func(int, int) (string, compare.Need) { return "abc", n }
}

func short(t *testing.T, budget Budget, loads ...*Load) *Race {
	t.Helper()
	w, _ := results.Create("", results.Meta{Kind: new(results.Sweep)})
	r := New(w, 1)
	if err := r.Short(t.Context(), loads, budget); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTheJudgeIsAskedOnlyAtPlannedLooks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var asked []int
		sampler := &clocked{cost: time.Millisecond}
		short(t, Budget{Total: time.Hour}, loadOf("x", sampler, func(rounds, _ int) (string, compare.Need) {
			asked = append(asked, rounds)
			return map[int]string{6: "ab", 8: "ac"}[rounds], compare.Need{}
		}))
		if got := strings.Join(sampler.arms, " "); !slices.Equal(asked, []int{6, 8, 10}) || got != "abc abc abc abc abc abc ab ab ac ac" {
			t.Errorf("asked after %v rounds, which had the arms %s", asked, got)
		}
	})
}

func TestAFailureIsJudgedAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sampler := &clocked{failAt: 1}
		short(t, Budget{Total: time.Hour}, loadOf("x", sampler, func(rounds, _ int) (string, compare.Need) {
			return map[int]string{2: "ab"}[rounds], compare.Need{}
		}))
		if got := strings.Join(sampler.arms, " "); got != "abc abc a a a a" {
			t.Errorf("the rounds had the arms %s", got)
		}
	})
}

func TestTimeGoesByWeightAndNotByRounds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		quick, slow, heavy := &clocked{cost: time.Millisecond}, &clocked{cost: 10 * time.Millisecond}, &clocked{cost: time.Millisecond}
		r := short(t, Budget{Total: 1200 * time.Millisecond},
			loadOf("quick", quick, always(compare.Need{})), loadOf("slow", slow, always(compare.Need{})), loadOf("heavy", heavy, always(compare.Need{Weight: 4})))
		near := func(c *clocked, want int) bool { return math.Abs(float64(len(c.turns)-want)) <= 0.1*float64(want) }
		if !near(quick, 200) || !near(slow, 20) || !near(heavy, 800) || r.Spent > 1200*time.Millisecond {
			t.Errorf("%d, %d and %d rounds in %v", len(quick.turns), len(slow.turns), len(heavy.turns), r.Spent)
		}
	})
}

func TestOnlyALoadWithTooFewPairsUsesTheReserve(t *testing.T) {
	for cost, want := range map[time.Duration]int{time.Millisecond: 49, 11 * time.Millisecond: 6, 30 * time.Millisecond: 3, time.Second: 2} {
		synctest.Test(t, func(t *testing.T) {
			sampler := &clocked{cost: cost}
			short(t, Budget{Total: 100 * time.Millisecond, Reserve: 50 * time.Millisecond, Owed: 2}, loadOf("x", sampler, always(compare.Need{})))
			if len(sampler.turns) != want {
				t.Errorf("%d rounds of %v, want %d", len(sampler.turns), cost, want)
			}
		})
	}
}

func TestLayoutsGrowWhileTheJudgeWantsThem(t *testing.T) {
	for wanted, want := range map[bool]int{false: 2, true: 2 * layoutGrowth} {
		synctest.Test(t, func(t *testing.T) {
			sampler, built := &clocked{cost: time.Millisecond}, 0
			l := loadOf("x", sampler, always(compare.Need{Layouts: wanted}))
			l.Layouts, l.Build = 2, func(_ context.Context, layouts int) error {
				time.Sleep(time.Minute) // Builds are not charged.
				built = layouts
				return nil
			}
			short(t, Budget{Total: 201 * time.Millisecond}, l)
			uses := make([]int, built)
			for _, turn := range sampler.turns {
				uses[turn.Layout]++
			}
			if built != want || slices.Min(uses) != 200/want {
				t.Errorf("wanted: %t; the layouts had %v rounds", wanted, uses)
			}
		})
	}
}

func TestLongSamplesFitTheBudgetAndTheJudge(t *testing.T) {
	for total, want := range map[time.Duration]time.Duration{time.Minute: time.Second, 9 * time.Second: 500 * time.Millisecond, time.Second: ShortestLong} {
		synctest.Test(t, func(t *testing.T) {
			sampler := new(clocked)
			l := loadOf("x", sampler, func(short, long int) (string, compare.Need) {
				return map[[2]int]string{{1, 0}: "abc", {1, 1}: "a"}[[2]int{short, long}], compare.Need{}
			})
			l.Lengthens = func(arm Arm, _ time.Duration) bool { return arm.Side != "c" }
			r := short(t, Budget{Owed: 1}, l)
			unchecked, err := r.Long(t.Context(), []*Load{l}, time.Second, Budget{Total: total})
			if got := strings.Join(sampler.arms, " "); err != nil || unchecked != 0 || got != "abc ab a" || sampler.turns[1].Benchtime != want {
				t.Errorf("in %v: the arms %s, turns %+v, %d unchecked, %v", total, got, sampler.turns, unchecked, err)
			}
		})
	}
}

func TestALoadWithNoSampleIsNeverJudged(t *testing.T) {
	l := loadOf("x", new(clocked), always(compare.Need{})) // Its judge reads the first series.
	l.Lengthens = func(Arm, time.Duration) bool { return true }
	r := short(t, Budget{}, l)
	if _, err := r.Long(t.Context(), []*Load{l}, time.Second, Budget{Total: time.Hour}); err != nil || len(r.records) > 0 {
		t.Errorf("%d arms have samples, and the error is %v", len(r.records), err)
	}
}

func TestDisputesAreDecidedOneAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var loads []*Load
		samplers := []*clocked{{}, {}, {}}
		for i, sampler := range samplers {
			l := loadOf(strconv.Itoa(i), sampler, always(compare.Need{}))
			l.Lengthens = func(Arm, time.Duration) bool { return true }
			loads = append(loads, l)
		}
		r := short(t, Budget{Owed: 1}, loads...)
		if _, err := r.Long(t.Context(), loads, ShortestLong, Budget{Total: 11*3*ShortestLong + 1}); err != nil {
			t.Fatal(err)
		}
		var rounds []int
		for _, sampler := range samplers {
			rounds = append(rounds, len(sampler.turns)-1)
		}
		if slices.Sort(rounds); !slices.Equal(rounds, []int{2, 3, 6}) {
			t.Errorf("eleven long rounds went to the loads as %v", rounds)
		}
	})
}
