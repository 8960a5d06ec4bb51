package chart

import "math"

const maxTicks = 8

// roundTicks returns a few round values from lo to hi.
func roundTicks(lo, hi float64, log bool) []float64 {
	if !drawable(hi-lo) || hi <= lo {
		return []float64{lo}
	}
	if log && lo > 0 {
		if ticks := logTicks(lo, hi); len(ticks) >= 3 {
			return ticks
		}
	}
	exponent := int(math.Floor(math.Log10((hi - lo) / maxTicks)))
	for _, step := range []float64{1, 2, 5, 10, 20} {
		size := decimal(step, exponent)
		first, last := math.Ceil(lo/size), math.Floor(hi/size)
		if last-first < maxTicks-1 {
			ticks := make([]float64, int(last-first)+1)
			for i := range ticks {
				ticks[i] = decimal((first+float64(i))*step, exponent)
			}
			return ticks
		}
	}
	return []float64{lo, hi}
}

// logTicks takes the finest pattern that fits: 1 2 5, then 1 3, then powers of ten.
func logTicks(lo, hi float64) []float64 {
	first, last := int(math.Floor(math.Log10(lo))), int(math.Ceil(math.Log10(hi)))
	pattern := func(stride int, digits ...float64) (ticks []float64) {
		for exponent := first; exponent <= last; exponent++ {
			for _, digit := range digits {
				if v := decimal(digit, exponent); exponent%stride == 0 && lo <= v && v <= hi {
					ticks = append(ticks, v)
				}
			}
		}
		return ticks
	}
	for _, digits := range [][]float64{{1, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}} {
		if ticks := pattern(1, digits...); len(ticks) < maxTicks {
			return ticks
		}
	}
	for stride := 1; ; stride++ {
		if ticks := pattern(stride, 1); len(ticks) <= maxTicks {
			return ticks
		}
	}
}

// decimal returns the float nearest to digits × 10^exponent.
func decimal(digits float64, exponent int) float64 {
	if exponent < 0 {
		return digits / math.Pow10(-exponent)
	}
	return digits * math.Pow10(exponent)
}
