package checks

import (
	"encoding/json"
	"io"

	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// The JSON of a check and of a bisect is a public format. It is the judge's
// values with their wording added. A field here hides the embedded one of the same name.
type (
	jsonReport struct {
		*gate.Report
		Summary string    `json:"summary"`
		Rows    []jsonRow `json:"rows"`
		Notes   []string  `json:"notes"`
	}
	jsonRow struct {
		gate.Row
		Note string `json:"note,omitempty"`
	}
	jsonBisect struct {
		*bisect.Result
		Ends  jsonReport `json:"ends"`
		Steps []jsonStep `json:"steps"`
	}
	jsonStep struct {
		bisect.Step
		Rows []jsonRow `json:"rows"`
	}
)

// WriteJSON writes a report as JSON, which [gate.ReadReport] reads.
func WriteJSON(w io.Writer, r *gate.Report) error { return indented(w).Encode(reportJSON(r)) }

// WriteBisectJSON writes a search as JSON.
func WriteBisectJSON(w io.Writer, r *bisect.Result) error {
	out := jsonBisect{r, reportJSON(r.Ends), []jsonStep{}}
	for _, step := range r.Steps {
		out.Steps = append(out.Steps, jsonStep{step, rowsJSON(step.Rows)})
	}
	return indented(w).Encode(out)
}

func reportJSON(r *gate.Report) jsonReport {
	return jsonReport{r, Summary(r), rowsJSON(r.Rows), Notes(r)}
}

func rowsJSON(rows []gate.Row) []jsonRow {
	out := make([]jsonRow, len(rows))
	for i, row := range rows {
		out[i] = jsonRow{row, rowNote(row)}
	}
	return out
}

func indented(w io.Writer) *json.Encoder {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc
}
