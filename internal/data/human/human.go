// Package human writes numbers and names for people to read, so that the
// terminal, the plots and the report agree.
package human

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Number gives v to three digits, with an SI prefix from a thousand up:
// 0.0123, 12.3, 1.23k, 45.6M.
func Number(v float64) string {
	return scaled(v, "", "k", "M", "G", "T")
}

// Duration gives nanoseconds to three digits: 620 ns, 1.2 µs, 35 ms.
func Duration(ns float64) string {
	return scaled(ns, " ns", " µs", " ms", " s")
}

// scaled divides v by a thousand for each suffix that it steps over.
func scaled(v float64, suffixes ...string) string {
	if v == 0 { // Or minus zero.
		return "0"
	}
	v = round(v, 3) // First, so that 999.9 becomes 1k.
	for math.Abs(v) >= 1000 && len(suffixes) > 1 {
		v, suffixes = v/1000, suffixes[1:]
	}
	if a := math.Abs(v); a >= 1e6 || a < 1e-4 {
		return strconv.FormatFloat(v, 'g', 3, 64) + suffixes[0]
	}
	return strconv.FormatFloat(round(v, 3), 'f', -1, 64) + suffixes[0]
}

func round(v float64, digits int) float64 {
	if rounded, err := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64); err == nil {
		return rounded
	}
	return v
}

// Value is [Duration] for a unit of time, and otherwise [Number].
func Value(v float64, unit string) string {
	if ns := nanosecondsIn(unit); ns > 0 {
		return Duration(v * ns)
	}
	return Number(v)
}

// IsTime reports whether [Value] writes the unit as a duration.
func IsTime(unit string) bool { return nanosecondsIn(unit) > 0 }

// nanosecondsIn reads units such as ns/op, cpu-ns/op, wait-p99-ns and sec/op.
func nanosecondsIn(unit string) float64 {
	numerator, _, _ := strings.Cut(unit, "/")
	switch numerator[strings.LastIndexByte(numerator, '-')+1:] {
	case "ns":
		return 1
	case "sec":
		return 1e9
	}
	return 0
}

// Factor gives a ratio with the digits that matter: 0.012, 1.07, 2.3, 140.
func Factor(ratio float64) string {
	switch {
	case ratio >= 9.95 && ratio < 1e6:
		return Integer(int(math.Round(ratio)))
	case ratio >= 1.995 && ratio < 9.95:
		return strconv.FormatFloat(ratio, 'f', 1, 64)
	case ratio >= 0.1 && ratio < 1.995:
		return strconv.FormatFloat(ratio, 'f', 2, 64)
	}
	return Number(round(ratio, 2))
}

// Times is [Factor] with its sign: 2.3×.
func Times(ratio float64) string { return Factor(ratio) + "×" }

// Percent gives a share with the digits that matter: 0.04%, 3.1%, 92%. Only a share of exactly 1 gives 100%.
func Percent(share float64) string {
	switch percent := 100 * share; {
	case percent > 0 && percent < 0.01:
		return "<0.01%"
	case percent >= 99.5 && percent < 100:
		return strconv.FormatFloat(math.Floor(10*percent)/10, 'f', 1, 64) + "%"
	default:
		return strconv.FormatFloat(Significant(percent, 2), 'f', -1, 64) + "%"
	}
}

// Integer groups the digits of n: 1,024.
func Integer(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Count gives "1 core" or "1,024 goroutines".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Integer(n) + " " + noun
}

// Rounded writes a predicted duration no more exactly than it is known.
func Rounded(d time.Duration) string {
	if d < 10*time.Minute {
		return max(d, time.Second).Round(time.Second).String()
	}
	minutes := d.Round(time.Minute).String()
	return minutes[:len(minutes)-len("0s")]
}

// Significant rounds v to so many digits, or to its whole part if that is longer.
func Significant(v float64, digits int) float64 {
	if math.Abs(v) >= math.Pow10(digits-1) {
		return math.RoundToEven(v)
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // FormatFloat's output always parses.
	return short
}
