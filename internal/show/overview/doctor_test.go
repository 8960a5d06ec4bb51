package overview

import (
	"slices"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/sys/host"
)

func TestEachSymptomRaisesItsOwnWarning(t *testing.T) {
	for spoilt, spoil := range map[string]func(*symptoms){
		"nothing":       func(*symptoms) {},
		"usable CPUs":   func(s *symptoms) { s.CPUs = 2 },
		"cgroup quota":  func(s *symptoms) { s.Quota = 4 },
		"SMT":           func(s *symptoms) { s.Topology[1].Core = 0 },
		"layout":        func(s *symptoms) { s.Topology[7].Efficiency = true },
		"core distance": func(s *symptoms) { s.Readings = append(s.Readings, steady(480, 4000)...) },
		"core speed":    func(s *symptoms) { s.Readings = append(s.Readings, steady(130, 7000)...) },
		"governor":      func(s *symptoms) { s.Governors = append(s.Governors, "powersave") },
		"turbo":         func(s *symptoms) { s.Boost = "on" },
		"other load":    func(s *symptoms) { s.Load = 0.8 },
		"clock cost":    func(s *symptoms) { s.Clock.Cost = time.Microsecond },
		"noise":         func(s *symptoms) { s.Noise.Spread = 0.2 },
	} {
		s := symptoms{
			Info: host.Info{OS: "linux", CPUs: 8}, Governors: []string{"performance"}, Boost: "off",
			Readings: steady(130, 4000), LoadKnown: true, Clock: host.Clock{Cost: 20, Step: 20},
		}
		for id := range s.CPUs {
			s.Topology = append(s.Topology, host.Processor{ID: id, Core: id})
		}
		spoil(&s)
		found := spoilt == "nothing"
		for _, topic := range topics {
			want := ok
			if topic.name == spoilt {
				want, found = warn, true
			}
			if f := topic.find(s); f.status != want || f.value == "" || f.advice == "" {
				t.Errorf("with %s spoilt, %s is %+v; want %s with a value and advice", spoilt, topic.name, f, want)
			}
		}
		if !found {
			t.Errorf("there is no topic %s", spoilt)
		}
	}
}

func TestLinuxOnlyFindingsSayThatTheyAreUnavailable(t *testing.T) {
	var hidden []string
	for _, topic := range topics {
		if f := topic.find(symptoms{Info: host.Info{OS: "darwin", CPUs: 8}}); f.status == unknown && f.value == "unavailable on darwin" {
			hidden = append(hidden, topic.name)
		}
	}
	if want := []string{"cgroup quota", "SMT", "layout", "governor", "turbo", "other load"}; !slices.Equal(hidden, want) {
		t.Errorf("unavailable: %q, want %q", hidden, want)
	}
}

func steady(trip, loop int) []host.Reading {
	return slices.Repeat([]host.Reading{{Trip: trip, Loop: loop}}, 50)
}
