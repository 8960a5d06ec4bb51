package human

import "testing"

func TestHint(t *testing.T) {
	known := []string{"aqs-fair", "aqs-nonfair", "mutex-cond", "chan", "cap"}
	for name, want := range map[string]string{
		"aqs-fiar":   `did you mean "aqs-fair"?`,
		"aqs-unfair": `did you mean "aqs-fair"?`,
		"mutex":      `did you mean "mutex-cond"?`,
		"channel":    `did you mean "chan"?`,
		"capacity":   `did you mean "cap"?`,
		"CHAN":       `did you mean "chan"?`,
		"spinlock":   "choose from aqs-fair, aqs-nonfair, mutex-cond, chan, cap",
	} {
		if got := Hint(name, known); got != want {
			t.Errorf("Hint(%q) = %s, want %s", name, got, want)
		}
	}
}
