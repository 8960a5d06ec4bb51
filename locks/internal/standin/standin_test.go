package standin_test

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks/internal/standin/chanlock"
	"github.com/lockbench/lockbench/locks/internal/standin/fairlock"
	"github.com/lockbench/lockbench/locks/internal/standin/nonfairlock"
	"github.com/lockbench/lockbench/locks/internal/standin/plainlock"
	"github.com/lockbench/lockbench/locks/locktest"
)

func zero[T any]() *T { return new(T) }

func TestZeroValuesPassLocktest(t *testing.T) {
	opts := locktest.Options{Ownerless: true, SerialReaders: true, Effort: 5 * time.Millisecond}
	fair := opts
	fair.Fair, fair.PanicsOnMisuse = true, true
	for name, err := range map[string]error{
		"fairlock":    locktest.CheckLock(zero[fairlock.Mutex], fair),
		"chanlock":    locktest.CheckLock(zero[chanlock.Mutex], fair),
		"nonfairlock": locktest.CheckLock(zero[nonfairlock.Mutex], opts),
		"plainlock":   locktest.CheckRWLock(zero[plainlock.RWMutex], opts),
	} {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
