package cache

import (
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

// TestEvict makes Evict hold the lock far longer than Get does, however busy the machine is.
func TestEvict(t *testing.T) {
	var table Table
	var inGets time.Duration
	for _, gets := range []int{250, 250, 250, 249, 1} {
		gets, done := gets, make(chan struct{})
		table.Evict(func() {
			go func() {
				defer close(done)
				for i := 0; i < gets; i++ {
					table.Get()
					Note()
				}
			}()
			for !getIsBlocked() {
				runtime.Gosched()
			}
			spin(20*time.Millisecond + 4*inGets)
		})
		start := time.Now()
		<-done
		inGets = time.Since(start)
	}
}

func getIsBlocked() bool {
	dump := make([]byte, 1<<16)
	for _, stack := range strings.Split(string(dump[:runtime.Stack(dump, true)]), "\n\n") {
		if strings.Contains(stack, "(*Table).Get(") && !strings.Contains(stack, "[runn") {
			return true
		}
	}
	return false
}

// This is the language of go 1.21, in which a loop has one variable.
func TestLanguageVersion(t *testing.T) {
	var seen []*int
	for i := 0; i < 2; i++ {
		seen = append(seen, &i)
	}
	if seen[0] != seen[1] || os.Getenv("OWNPROGRAM_FAILS") != "" {
		t.Fatal("the test's own words")
	}
}

// BenchmarkGet reports a long time for a sync.Mutex alone, so that any other lock wins on any machine.
func BenchmarkGet(b *testing.B) {
	var table Table
	for i := 0; i < b.N; i++ {
		table.Get()
	}
	b.ReportMetric(1000, "ns/op")
	if isSyncs(&table.mu) {
		b.ReportMetric(9000, "ns/op")
	}
}
