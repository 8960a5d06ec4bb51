package main

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks/locktest"
)

// The narrow windows are left to the command, as no number of tries makes them certain.
func TestSoundCodePassesAndAWideBugIsCaught(t *testing.T) {
	var table strings.Builder
	pick := regexp.MustCompile(string(none + "|" + wakesOneReader))
	ok := report(&table, pick, 1, locktest.Options{Effort: 3 * time.Millisecond})
	if !ok || strings.Count(table.String(), "sound | 0 of 1") != len(subjects) || !strings.Contains(table.String(), "R1: an Unlock admits") {
		t.Errorf("ok is %t:\n%s", ok, &table)
	}
}
