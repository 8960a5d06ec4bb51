package results_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

const released = "../../../bench/cli/testdata/released"

func TestReleasedRunsKeepTheirKindAndFields(t *testing.T) {
	for name, want := range map[string]results.Kind{
		"results/shard-1": new(results.Sweep),
		"format2/sweep":   new(results.Sweep),
		"format2/check":   new(results.Check),
		"format2/bisect":  new(results.Bisect),
		"format2/locks":   new(results.Locks),
		"format2/swap":    new(results.Swap),
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(released, name)
			run, err := results.Open(dir, nil)
			if err != nil {
				t.Fatal(err)
			}
			if reflect.TypeOf(run.Kind) != reflect.TypeOf(want) {
				t.Fatalf("opened as a %T, want a %T", run.Kind, want)
			}
			saved, err := run.Save(filepath.Join(t.TempDir(), "run"))
			if err != nil {
				t.Fatal(err)
			}
			before, after := metaFields(t, dir), metaFields(t, saved.Dir)
			delete(before, "format")
			if check, ok := before["check"].(map[string]any); ok {
				delete(check, "layouts") // Only the race read it, while it ran.
			}
			for field, value := range before {
				if !reflect.DeepEqual(after[field], value) {
					t.Errorf("%s was %v, and is saved as %v", field, value, after[field])
				}
			}
		})
	}
}

func metaFields(t *testing.T, dir string) (fields map[string]any) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, results.MetaFile))
	if err == nil {
		err = json.Unmarshal(data, &fields)
	}
	if err != nil {
		t.Fatal(err)
	}
	return fields
}

func TestARunHasExactlyOneKind(t *testing.T) {
	for fields, want := range map[string]string{
		`"check": {}, "swap": {}`: "more than one",
		`"locks": {}, "swap": {}`: "more than one",
		`"bisect": {}`:            `no "check"`,
	} {
		dir := t.TempDir()
		text := fmt.Appendf(nil, `{"format": 2, "machines": [{}], %s}`, fields)
		if err := os.WriteFile(filepath.Join(dir, results.MetaFile), text, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := results.ReadMeta(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", fields, err, want)
		}
	}
}
