package host

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestGovernorsAndBoost(t *testing.T) {
	tr := tree{cpuDir + "/intel_pstate/no_turbo": "0"}
	for id, governor := range []string{"powersave", "performance", "powersave", "ondemand"} {
		tr.cpu(id, "cpufreq/scaling_governor", "%s", governor)
	}
	m := tr.machine()
	if got := m.governors(tr.describe(span(0, 2)).Topology); !slices.Equal(got, []string{"performance", "powersave"}) || m.boost() != "on" {
		t.Errorf("governors %q, boost %q", got, m.boost())
	}
}

func TestOneStallShowsInTheWorstButNotTheSpread(t *testing.T) {
	got := noiseOf([]time.Duration{300, 99, 100, 100, 101, 100, 100, 99, 100, 101, 100})
	if !(math.Abs(got.Spread-0.02) <= 1e-9) || got.Worst != 2 {
		t.Errorf("noise = %+v, want a spread of 0.02 and a worst of 2", got)
	}
}
