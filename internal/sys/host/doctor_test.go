package host

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestEachSymptomRaisesItsOwnWarning(t *testing.T) {
	for topic, spoil := range map[string]func(*symptoms){
		"nothing":      func(*symptoms) {},
		"usable CPUs":  func(s *symptoms) { s.host = twoSockets().describe(span(0, 1)) },
		"cgroup quota": func(s *symptoms) { s.host = twoSockets().withQuota("400000 100000").describe(span(0, 7)) },
		"SMT":          func(s *symptoms) { s.host = twoSockets().describe(span(0, 3, 64, 67)) },
		"layout":       func(s *symptoms) { s.host = bigLittle().describe(span(0, 7)) },
		"governor": func(s *symptoms) {
			tr := tree{}
			tr.cpu(0, "cpufreq/scaling_governor", "performance")
			tr.cpu(1, "cpufreq/scaling_governor", "powersave")
			s.governors = tr.machine().governors(s.host.Topology)
		},
		"turbo":      func(s *symptoms) { s.boost = tree{cpuDir + "/intel_pstate/no_turbo": "0"}.machine().boost() },
		"other load": func(s *symptoms) { s.load = 0.8 },
		"clock cost": func(s *symptoms) { s.clock.cost = time.Microsecond },
		"noise":      func(s *symptoms) { s.noise.spread = 0.2 },
	} {
		s := symptoms{
			host: twoSockets().describe(span(0, 7)), governors: []string{"performance"}, boost: "off",
			loadKnown: true, clock: clock{cost: 20, step: 20},
		}
		spoil(&s)
		for _, f := range s.findings() {
			want := OK
			if f.Topic == topic {
				want = Warn
			}
			if f.Status != want || f.Value == "" || f.Advice == "" {
				t.Errorf("with %s spoilt: %+v, want %s with a value and advice", topic, f, want)
			}
		}
	}
}

func TestLinuxOnlyFindingsSayThatTheyAreUnavailable(t *testing.T) {
	var unknown []string
	for _, f := range (symptoms{host: Info{OS: "darwin", CPUs: 8}}).findings() {
		if f.Status == Unknown && f.Value == "unavailable on darwin" {
			unknown = append(unknown, f.Topic)
		}
	}
	if want := []string{"cgroup quota", "SMT", "layout", "governor", "turbo", "other load"}; !slices.Equal(unknown, want) {
		t.Errorf("unavailable: %q, want %q", unknown, want)
	}
}

func TestOneStallShowsInTheWorstButNotTheSpread(t *testing.T) {
	got := noiseOf([]time.Duration{300, 99, 100, 100, 101, 100, 100, 99, 100, 101, 100})
	if math.Abs(got.spread-0.02) > 1e-9 || got.worst != 2 {
		t.Errorf("noise = %+v, want a spread of 0.02 and a worst of 2", got)
	}
}
