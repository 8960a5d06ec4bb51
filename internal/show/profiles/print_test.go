package profiles

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/judge/breakdown/breakdowntest"
)

func TestComparisonEndsWithItsCause(t *testing.T) {
	run := breakdowntest.Run(t)
	for _, view := range []View{{}, {Pair: []string{"fast", "slow"}}} {
		var out strings.Builder
		if err := view.Show(t.Context(), &out, run); err != nil {
			t.Fatal(err)
		}
		if text := out.String(); !strings.Contains(text, "\n\n"+breakdowntest.Cause+"\n\nCPU time is summed") || !strings.Contains(text, "parked  runnable") {
			t.Errorf("with the pair %v:\n%s", view.Pair, text)
		}
	}
}
