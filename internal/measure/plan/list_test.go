package plan

import (
	"slices"
	"strings"
	"testing"
)

func TestList(t *testing.T) {
	cores := axis{1, MaxCores, 6}
	for text, want := range map[string][]int{
		"1..64":       {1, 2, 4, 8, 16, 32, 64},
		"3..20":       {3, 6, 12, 20},
		"1..12+4":     {1, 5, 9, 12},
		"4..4":        {4},
		"6, 1,2,2":    {1, 2, 6},
		"1..max":      {1, 2, 4, 6},
		"max,16..32":  {6, 16, 32},
		"1k":          {1000},
		"1..9+999999": {1, 9},
	} {
		if got, err := cores.list(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("list(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	if got, _ := (axis{most: 100}).list("0..4"); !slices.Equal(got, []int{0, 1, 2, 4}) {
		t.Errorf("doubling from zero gave %v", got)
	}
}

func TestListRefuses(t *testing.T) {
	for text, cause := range map[string]string{
		"":                        "a number is missing",
		"1,,2":                    "a number is missing",
		"0":                       "at least 1",
		"-3":                      "at least 1",
		"64..1":                   "backwards",
		"1..":                     "both ends",
		"..8":                     "both ends",
		"1..8+0":                  "the step",
		"1..2..3":                 "not a whole number",
		"1.5":                     "not a whole number",
		"1..9999999999":           "past the limit",
		"99999999999999999999999": "past the limit",
		"9999999999M":             "past the limit",
		"1..1000000000+1":         "limit of 10000 values",
	} {
		if got, err := (axis{1, maxRate, 2}).list(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("list(%q) = %v, %v; want an error with %q", text, len(got), err, cause)
		}
	}
}
