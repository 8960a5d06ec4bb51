package series

import (
	"fmt"
	"math"
	"testing"
)

func TestSpellingsOfAUnitShareAMetric(t *testing.T) {
	var s Series
	s.Add("ns/op", 1500, 0)
	s.Add("us/op", 2, 0)
	s.Add("ns/op", math.NaN(), 0)
	if got := fmt.Sprintf("%d %.4g %.4g %.4g", len(s.Metrics), s.Values("ns/op"), s.Values("us/op"), s.Metric("sec/op").Values()); got != "1 [1500 2000] [1.5 2] [1.5e-06 2e-06]" {
		t.Errorf("got %s", got)
	}
}

func TestAProcessCountsOnce(t *testing.T) {
	for want, rounds := range map[string][]int64{"[2 6]": {1, 1, 2, 2}, "[1 3 5 7]": {0, 0, 0, 0}, "[1 3 5 7] alone": {4, 4, 4, 4}} {
		var s Series
		for i, round := range rounds {
			s.Add("u", float64(1+2*i), round)
		}
		got := fmt.Sprint(s.Metric("u").Independent())
		if s.Metric("u").OneProcess() {
			got += " alone"
		}
		if got != want {
			t.Errorf("rounds %v: got %s, want %s", rounds, got, want)
		}
	}
}
