package timeline

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
)

// The JSON of `history show` is a public format.
type (
	jsonReport struct {
		Version int         `json:"version"`
		Trends  []jsonTrend `json:"trends"`
	}
	jsonTrend struct {
		Package        string           `json:"package,omitempty"`
		Name           string           `json:"name"`
		Unit           string           `json:"unit"`
		Better         series.Direction `json:"better,omitempty"`
		Kind           history.Kind     `json:"kind"`
		Scope          string           `json:"scope,omitempty"`
		Oversubscribed bool             `json:"oversubscribed,omitempty"`
		TooShort       bool             `json:"too_short,omitempty"`
		Changes        []jsonChange     `json:"changes"`
		Commits        []string         `json:"commits"`
		Values         []float64        `json:"values"`
		Go             []string         `json:"go,omitempty"` // the version for each commit, or "" where it is unknown
	}
	jsonChange struct {
		Type    string       `json:"type"`
		From    string       `json:"from"`
		To      string       `json:"to"`
		Before  float64      `json:"before"`
		After   float64      `json:"after"`
		P       float64      `json:"p"`
		Worse   bool         `json:"worse"`
		Warning string       `json:"warning,omitempty"`
		Go      jsonGoChange `json:"go,omitzero"`
	}
	jsonGoChange struct {
		From string `json:"from"`
		To   string `json:"to"`
	}
)

// writeJSON writes the trends, with every point and change.
func writeJSON(w io.Writer, trends []*trend.Trend) error {
	report := jsonReport{Version: 1}
	for _, t := range trends {
		out := jsonTrend{
			Package: t.Pkg, Name: t.Name, Unit: t.Unit, Better: t.Better, Kind: t.Kind, Scope: t.Scope,
			Oversubscribed: t.Oversubscribed, TooShort: t.TooShort, Changes: []jsonChange{},
		}
		for _, p := range t.Points {
			out.Commits, out.Values = append(out.Commits, p.Commit.Hash), append(out.Values, p.Value)
		}
		if slices.ContainsFunc(t.Points, func(p trend.Point) bool { return p.Go != "" }) {
			for _, p := range t.Points {
				out.Go = append(out.Go, p.Go)
			}
		}
		for _, c := range t.Changes {
			change := jsonChange{Type: "step", Before: c.Before, After: c.After, P: c.P, Worse: c.Worse, Warning: shift(t, c), Go: jsonGoChange(t.GoChange(c))}
			if change.From, change.To = t.Range(c); c.Drift {
				change.Type = "drift"
			}
			out.Changes = append(out.Changes, change)
		}
		report.Trends = append(report.Trends, out)
	}
	return json.NewEncoder(w).Encode(report)
}
