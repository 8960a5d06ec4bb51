package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
)

// HostKey is the configuration key that tells a merged run's hosts apart.
const HostKey = "host"

// Set returns the run as any other source of results. Its values are rounded
// as those of bench.txt are, so that either gives the same tables.
func (r *Run) Set() *series.Set {
	set := &series.Set{Name: r.Dir, Units: make(series.Units)}
	for _, u := range r.Units {
		if u.Better != series.Unknown {
			set.Units[series.UnitKey{Unit: series.TidyUnit(u.Name), Key: "better"}] = string(u.Better)
		}
	}
	for _, section := range r.sections() {
		config := r.config(section[0])
		for _, s := range section {
			if f := s.Failure(); f != nil {
				set.Failures = append(set.Failures, series.Failure{ID: s.ID, Message: human.Excerpt(string(f.Kind) + ": " + f.Message)})
				continue
			}
			rounded := &series.Series{ID: s.ID, Config: config}
			for _, u := range r.Units {
				for _, v := range s.Values(u.Name) {
					rounded.Add(u.Name, human.Significant(v, figures), 0)
				}
			}
			set.Series, set.Results = append(set.Series, rounded), set.Results+len(s.Records)
		}
	}
	return set
}

// figures is how many significant digits a derived file shows.
const figures = 5

// sections returns the series of each configuration, with the old side and the base
// contender first, which makes them benchstat's base. No key changes from run to run on one
// host: benchstat would put such runs in separate tables and compare nothing.
func (r *Run) sections() [][]*Series {
	impls := r.Impls()
	all := slices.SortedStableFunc(r.Series(), func(a, b *Series) int {
		return cmp.Or(a.Host-b.Host, cmp.Compare(b.Side, a.Side), cmp.Compare(a.Pkg, b.Pkg), slices.Index(impls, a.Cell.Impl)-slices.Index(impls, b.Cell.Impl))
	})
	return group.By(all, func(s *Series) string { return fmt.Sprint(s.Host, s.Side, s.Pkg) })
}

func (r *Run) config(s *Series) (config series.Config) {
	set := func(key, value string) {
		if value != "" {
			config = append(config, series.Setting{Key: key, Value: human.OneLine(value)})
		}
	}
	info := r.Hosts[s.Host]
	set("goos", info.OS)
	set("goarch", info.Arch)
	set("pkg", s.Pkg)
	set("cpu", info.CPU)
	set(SideKey, s.Side)
	if len(r.Hosts) > 1 {
		set(HostKey, info.String())
	}
	return config
}
