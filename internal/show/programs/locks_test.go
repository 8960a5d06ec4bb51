package programs

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

func TestTheVerdictFitsAndOffersSwapOnlyForShortHolds(t *testing.T) {
	spot := results.Spot{Function: "app." + strings.Repeat("Long", 15), Position: "app.go:1", State: "running"}
	for cure, offered := range map[results.Cure]bool{results.ShortHolds: true, results.LongHold: false, results.HoldSpansIO: false} {
		b := results.Bottleneck{Name: "app.T.mu", Kind: "mutex", Waiter: spot, Cause: spot, Waiting: 3, Gain: 2, Cures: []results.Cure{cure}}
		found := &results.Locks{Locks: []results.Lock{{Name: b.Name}}, Bench: "Load", Verdict: results.Verdict{
			Limit: results.LimitWaiting, Bottlenecks: slices.Repeat([]results.Bottleneck{b}, 9), Trace: &results.Trace{Seconds: 1, Cores: 2},
		}}
		var out strings.Builder
		if err := WriteLocks(&out, found, "benchrun"); err != nil {
			t.Fatal(err)
		}
		verdict, _, _ := strings.Cut(out.String(), "\nOver ")
		if strings.Count(verdict, "\n") >= 25 || !strings.Contains(verdict, "4. app.T.mu") || strings.Contains(verdict, "swap app.T.mu --bench Load") != offered {
			t.Errorf("%s:\n%s", cure, &out)
		}
	}
}
