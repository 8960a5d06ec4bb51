package sweep

import (
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
)

// excerptLines is enough for a few goroutines. A cell may have thousands.
const excerptLines = 60

// excerpt returns the start of a goroutine dump, indented on lines of its own.
func excerpt(dump string) string {
	var b strings.Builder
	n := 0
	for line := range strings.Lines(strings.TrimSpace(dump)) {
		if n++; n > excerptLines {
			b.WriteString("\n    ... the whole dump is in the run's " + results.FailuresFile)
			break
		}
		b.WriteString("\n    " + strings.TrimRight(line, "\r\n"))
	}
	return b.String()
}
