package gate

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// ReadReport reads the output of check --json, however a shell then saved it.
func ReadReport(in io.Reader) (*Report, error) {
	data, err := io.ReadAll(files.Text(in))
	if err != nil {
		return nil, err
	}
	var r Report
	err = json.Unmarshal(data, &r)
	switch {
	case r.Version > reportVersion:
		return nil, fmt.Errorf("the report has version %d, and this benchrun reads up to %d: upgrade it", r.Version, reportVersion)
	case err != nil:
		return nil, fmt.Errorf("not the output of benchrun check --json: %w", err)
	case r.Version < 1:
		return nil, errors.New("not the output of benchrun check --json: it has no version")
	}
	return &r, nil
}

// A Number is null in JSON unless it is finite. Null reads back as NaN.
type Number float64

// Finite reports whether n is neither NaN nor infinite.
func (n Number) Finite() bool { return series.Finite(float64(n)) }

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(data, (*float64)(n))
}
