package main

import (
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/internal/judge/scaling"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

func TestThePublishedLimitsHoldOnOtherHosts(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t), "data", "manycore", "*.txt.gz"))
	if limits, err := run(t.Output(), paths); err != nil || limits != scaling.Known {
		t.Errorf("the back-test gives %v (error %v), and the report uses %v", limits, err, scaling.Known)
	}
}
