package suite_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/workloads/suite"
)

func TestTheManualNamesEverything(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Nested(t, "docs"), "workloads.md"))
	if err != nil {
		t.Fatal(err)
	}
	catalogue := suite.Catalogue()
	var names []string
	for _, p := range catalogue.Presets {
		names = append(names, p.Name)
	}
	for _, w := range catalogue.Workloads {
		names = append(names, w.Name)
		for _, p := range w.Params {
			names = append(names, p.Name)
		}
		for _, c := range w.Contenders {
			names = append(names, c.Name)
		}
	}
	for _, name := range names {
		if !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("docs/workloads.md does not mention %s", name)
		}
	}
}
