package series

import (
	"strings"

	"golang.org/x/perf/benchunit"
)

// seconds is the length of each unit of time that Go or JMH may print.
var seconds = map[string]float64{
	"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3,
	"s": 1, "min": 60, "hr": 3600, "day": 86400,
}

// Tidy converts a value to base units, so that "ms/op" pairs with "ns/op" and
// "ops/ms" with "ops/s". It extends [benchunit.Tidy], which knows only ns and MB.
func Tidy(value float64, unit string) (float64, string) {
	value, unit = benchunit.Tidy(value, unit)
	amount, per, isRatio := strings.Cut(unit, "/")
	label, measure := splitLabel(amount)
	// Outside "min/op" and "s/op", those two words seldom mean time.
	if length, ok := seconds[measure]; ok && (length < 1 || label == "" && isRatio) {
		value, amount = value*length, label+"sec"
	}
	if !isRatio {
		return value, amount
	}
	if length, ok := seconds[per]; ok {
		value, per = value/length, "s"
	}
	return value, amount + "/" + per
}

// TidyUnit returns the unit that [Tidy] converts to: sec/op for ns/op.
func TidyUnit(unit string) string {
	_, unit = Tidy(1, unit)
	return unit
}

// splitLabel splits "p99-ns" into "p99-" and "ns".
func splitLabel(amount string) (label, measure string) {
	at := strings.LastIndexByte(amount, '-') + 1
	return amount[:at], amount[at:]
}

// A Direction is the way in which a unit improves.
type Direction string

// The directions, as Go's benchmark format spells them.
const (
	Lower   Direction = "lower"
	Higher  Direction = "higher"
	Unknown Direction = ""
)

// A UnitKey names one fact about a tidy unit, such as "better" or "assume".
type UnitKey struct{ Unit, Key string }

// Units holds what "Unit" lines declare. The nil Units declares nothing.
type Units map[UnitKey]string

// Better returns the declared direction of unit. With none declared, less time,
// memory or allocation is better, and so is more of anything in a second.
func (u Units) Better(unit string) Direction {
	unit = TidyUnit(unit)
	if declared, ok := u[UnitKey{unit, "better"}]; ok {
		return Direction(declared)
	}
	amount, per, _ := strings.Cut(unit, "/")
	isRate := per == "s" || per == "sec"
	switch _, measure := splitLabel(amount); {
	case isRate && (measure == "sec" || measure == "allocs"):
		return Unknown // An allocation rate also rises when the code gets faster.
	case isRate:
		return Higher
	case measure == "sec", measure == "B", measure == "bytes", measure == "allocs":
		return Lower
	}
	return Unknown
}

// Exact reports whether unit is declared to be measured without noise.
func (u Units) Exact(unit string) bool { return u[UnitKey{TidyUnit(unit), "assume"}] == "exact" }

// Slack returns the smallest absolute difference in allocations or bytes that counts as a change.
// Smaller differences come from the runtime or from set-up, and near zero they would be huge
// percentages. It is zero for every other unit.
func Slack(unit string) float64 {
	switch unit {
	case "allocs/op":
		return 0.1
	case "B/op":
		return 8
	}
	return 0
}
