package bench_test

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
)

func contenders(names ...string) []bench.Contender {
	var all []bench.Contender
	for _, name := range names {
		all = append(all, bench.Contender{Name: name, Setup: func(t *bench.Trial) { t.Go(t.Goroutines, idle) }})
	}
	return all
}

func TestValidateNamesEachFault(t *testing.T) {
	for want, spoil := range map[string]func(*bench.Catalogue, *bench.Workload){
		"no workloads":                  func(c *bench.Catalogue, _ *bench.Workload) { c.Workloads = nil },
		`workload "../x": a name is`:    func(_ *bench.Catalogue, w *bench.Workload) { w.Name = "../x" },
		`contender "My Lock": a name`:   func(_ *bench.Catalogue, w *bench.Workload) { w.Contenders[0].Name = "My Lock" },
		`"a" is registered twice`:       func(_ *bench.Catalogue, w *bench.Workload) { w.Contenders = contenders("a", "a") },
		"has no Setup":                  func(_ *bench.Catalogue, w *bench.Workload) { w.Contenders[0].Setup = nil },
		"has no contenders":             func(_ *bench.Catalogue, w *bench.Workload) { w.Contenders = nil },
		"an axis of the sweep":          func(_ *bench.Catalogue, w *bench.Workload) { w.Params[0].Name = "cores" },
		`default "" must be`:            func(_ *bench.Catalogue, w *bench.Workload) { w.Params[0].Default = "" },
		`write the default "01" as "1"`: func(_ *bench.Catalogue, w *bench.Workload) { w.Params[0].Default = "01" },
		`choice "a/b"`:                  func(_ *bench.Catalogue, w *bench.Workload) { w.Params[0].Choices = []string{"a/b"} },
		`has no contender "b"`:          func(c *bench.Catalogue, _ *bench.Workload) { c.Presets[0].Grids[0].Impls = []string{"b"} },
		"no open-loop form":             func(c *bench.Catalogue, _ *bench.Workload) { c.Presets[0].Grids[0].Rates = []int{1} },
	} {
		c := bench.Catalogue{
			Workloads: []bench.Workload{{Name: "w", Params: []bench.Param{{Name: "n", Default: "1"}}, Contenders: contenders("a")}},
			Presets:   []bench.Preset{{Name: "p", Grids: []bench.Grid{{Workload: "w"}}}},
		}
		if err := c.Validate(); err != nil {
			t.Fatal(err)
		}
		spoil(&c, &c.Workloads[0])
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestParamParse(t *testing.T) {
	number := bench.Param{Min: 1, Max: 10}
	nanos := bench.Param{Nanoseconds: true}
	words := bench.Param{Choices: []string{"on", "off"}}
	either := bench.Param{Choices: []string{"auto"}, Min: 1, Max: 4}
	for _, tc := range []struct {
		param       bench.Param
		value, want string
	}{
		{number, "+07", "7"},
		{number, "0", "must be a whole number from 1 to 10"},
		{number, "1.5", "must be a whole number from 1 to 10"},
		{number, "99999999999999999999", "must be a whole number from 1 to 10"},
		{nanos, "1.5us", "1500"},
		{nanos, "-1ns", "must be nanoseconds from 0 to 2147483647"},
		{words, "on", "on"},
		{words, "0", "must be on or off"},
		{either, "auto", "auto"},
		{either, "3", "3"},
		{either, "", "must be auto or a whole number from 1 to 4"},
	} {
		got, err := tc.param.Parse(tc.value)
		if err != nil {
			got = err.Error()
		}
		if got != tc.want {
			t.Errorf("Parse(%q) = %q, want %q", tc.value, got, tc.want)
		}
	}
}

func TestAddExtendsThePresets(t *testing.T) {
	shared := slices.Grow([]string{"a"}, 4)
	c := bench.Catalogue{
		Workloads: []bench.Workload{{Name: "one", Contenders: contenders("a")}, {Name: "two", Contenders: contenders("a")}, {Name: "rare", Contenders: contenders("a")}},
		Presets: []bench.Preset{
			{Name: "quick", Grids: []bench.Grid{{Workload: "one", Impls: shared, Goroutines: []int{7}}, {Workload: "two", Impls: shared}}},
			{Name: "study", Study: true},
		},
	}
	c.Add(bench.Workload{Name: "one", Contenders: contenders("b")})
	c.Add(bench.Workload{Name: "two", Contenders: contenders("c")})
	c.Add(bench.Workload{Name: "rare", Contenders: contenders("d")})
	c.Add(bench.Workload{Name: "new", Contenders: contenders("e")})
	if err := c.Validate(); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, g := range c.Presets[0].Grids {
		got = append(got, g.Workload+":"+strings.Join(g.Impls, ","))
	}
	if want := []string{"one:a,b", "two:a,c", "rare:", "new:"}; !slices.Equal(got, want) {
		t.Errorf("the default preset runs %q, want %q", got, want)
	}
	if got := c.Presets[0].Grids[3].Goroutines; !slices.Equal(got, []int{7}) {
		t.Errorf("the new workload runs at %v goroutines, want the preset's", got)
	}
	if len(c.Presets[1].Grids) != 0 {
		t.Errorf("a study grew: %v", c.Presets[1].Grids)
	}
}

func TestBenchmarkRunsEachUsableCell(t *testing.T) {
	benchtime := flag.Lookup("test.benchtime").Value
	defer benchtime.Set(benchtime.String()) //nolint:errcheck // It was valid before.
	if err := benchtime.Set("1x"); err != nil {
		t.Fatal(err)
	}
	var ran []string
	c := bench.Catalogue{
		Workloads: []bench.Workload{{
			Name:   "w",
			Params: []bench.Param{{Name: "n", Default: "1"}},
			Contenders: []bench.Contender{{Name: "a", Setup: func(t *bench.Trial) {
				ran = append(ran, string(t.Pass)+" "+strings.Split(t.String(), "-")[0])
				t.Go(1, idle)
			}}},
		}},
		Presets: []bench.Preset{{Name: "p", Benchtime: 1, Grids: []bench.Grid{{Workload: "w", Goroutines: []int{0, 2}, Set: map[string][]string{"n": {"3", "4"}}}}}},
	}
	testing.Benchmark(func(b *testing.B) { c.Benchmark(b) })
	if want := []string{
		"conform W/impl=a/n=3/goroutines=2", "time W/impl=a/n=3/goroutines=2",
		"conform W/impl=a/n=4/goroutines=2", "time W/impl=a/n=4/goroutines=2",
	}; !slices.Equal(ran, want) {
		t.Errorf("ran %q, want %q", ran, want)
	}
}
