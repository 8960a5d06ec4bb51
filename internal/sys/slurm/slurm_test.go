package slurm

import (
	"fmt"
	"testing"
)

func TestParseJob(t *testing.T) {
	for printed, want := range map[string]string{
		"12":                      "[12]",
		"12;north":                "[--clusters=north 12]",
		"a site's own remark\n12": "[12]",
	} {
		j, err := ParseJob(printed)
		if got := fmt.Sprint(j.args(j.ID)); err != nil || got != want {
			t.Errorf("%q gave %s, %v; want %s", printed, got, err, want)
		}
		if again, err := ParseJob(j.String()); err != nil || again != j {
			t.Errorf("%v read back as %v, %v", j, again, err)
		}
	}
	if j, err := ParseJob("Submitted"); err == nil {
		t.Errorf("no id gave the job %v", j)
	}
}
