package chart

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/workloads/suite"
)

func TestStylesAreDistinct(t *testing.T) {
	names := strings.Fields(`mutex-cond chan aqs-fair aqs-nonfair aqs-adaptive aqs-queue-fair aqs-queue-nonfair
		aqs-queue-adaptive monitor mine yours`)
	for _, traits := range []map[string]bench.Traits{nil, suite.Catalogue().Traits} {
		colors, shapes := make(map[string]bool), make(map[string]bool)
		for _, s := range Styles(names, traits) {
			colors[s.Color], shapes[s.MarkerPath()] = true, true
		}
		if len(colors) != len(names) || len(shapes) != len(names) {
			t.Errorf("with %d traits: %d colours and %d markers for %d names", len(traits), len(colors), len(shapes), len(names))
		}
	}
}

func TestStylesFollowTraits(t *testing.T) {
	spare := Styles([]string{"mine"}, nil)[0]
	for _, c := range []struct {
		traits bench.Traits
		ink    ink
		marker string
	}{
		{bench.Traits{Color: "#123456", DarkColor: "#ABCDEF", Marker: "star"}, ink{"#123456", "#ABCDEF"}, "star"},
		{bench.Traits{Color: "#123456"}, ink{"#123456", "#123456"}, spare.marker.name},
		{bench.Traits{Marker: "plus"}, spare.ink, "plus"},
		{bench.Traits{Color: "#123456}</style>", Marker: "blob"}, spare.ink, spare.marker.name},
		{bench.Traits{Color: "#123456", DarkColor: "red;}"}, ink{"#123456", "#123456"}, spare.marker.name},
	} {
		if s := Styles([]string{"mine"}, map[string]bench.Traits{"mine": c.traits})[0]; s.ink != c.ink || s.marker.name != c.marker {
			t.Errorf("%+v gave %v and %s, want %v and %s", c.traits, s.ink, s.marker.name, c.ink, c.marker)
		}
	}
}
