package browsertest

import (
	"fmt"
	"strings"
	"testing"
)

func TestChangesSortWithinTheirPackages(t *testing.T) {
	side := func(times ...int) string {
		var text strings.Builder
		for i, ns := range times {
			fmt.Fprintf(&text, "pkg: p%d\n%s", i/2, strings.Repeat(fmt.Sprintf("BenchmarkB%d 1 %d ns/op\n", i, ns), 10))
		}
		return file(t, text.String())
	}
	tab, path := newTab(t), t.TempDir()+"/report.html"
	benchrunOn(t, "", "report", "--out", path, side(10, 10, 10, 10), side(200, 30, 100, 40))
	tab.open(path, "")
	tab.expect(`texts("#change-table td:first-child")`, "pkg: p0|B0|B1|pkg: p1|B2|B3")
	tab.click("#change-table th:nth-child(5) button") // change
	tab.expect(`texts("#change-table td:first-child")`, "pkg: p0|B1|B0|pkg: p1|B3|B2")
}
