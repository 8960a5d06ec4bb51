package report

import (
	"fmt"
	"testing"

	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/judge/breakdown/breakdowntest"
)

func TestBreakdownScalesParkedTimeApart(t *testing.T) {
	run := small().Run(t)
	p := newRunPage(run)
	a, b := run.Comparisons[0].Series[0].Cell, run.Comparisons[0].Series[1].Cell
	drawn := p.profiles(p.workloads[0], []*breakdown.Cell{
		{Folder: profile.Folder{Cell: a, Dir: t.TempDir()}, Breakdown: breakdown.Times{breakdown.Work: 50, breakdown.Lock: 50, breakdown.Parked: 1e6}},
		{Folder: profile.Folder{Cell: b, Dir: t.TempDir()}, Breakdown: breakdown.Times{breakdown.Work: 50, breakdown.Spin: 150, breakdown.Parked: 1e5}},
	})
	var got []string
	for _, f := range drawn.Sections[0].figures() {
		for _, bar := range f.Picture.(bars) {
			for _, part := range bar.Segments {
				got = append(got, fmt.Sprint(bar.Label, ":", part.Width))
			}
		}
	}
	if want := "[a:25 a:25 b:25 b:75 a:100 b:10]"; fmt.Sprint(got) != want {
		t.Errorf("widths = %v, want %s", got, want)
	}
	p.Opening = []*section{drawn}
	wantText(t, textOf(t, save(t, p.Page)), "Where the time goes", "200 ns", "cpu.pprof") // The missing file is named.
}

func TestProfilesStateTheirCause(t *testing.T) {
	p := newRunPage(breakdowntest.Run(t))
	cells, _ := p.loadProfiles()
	p.Opening = []*section{p.profiles(p.workloads[0], cells)}
	wantText(t, textOf(t, save(t, p.Page)), breakdowntest.Cause, "runnable")
}
