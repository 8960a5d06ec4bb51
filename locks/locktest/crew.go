package locktest

import (
	"bytes"
	"runtime"
	"strings"
	"sync"
)

// A crew is the goroutines of one Check function. They are used again and
// again, so a synchronizer meets no more of them than are ever busy at once.
type crew struct {
	mu        sync.Mutex
	all, idle []*member
	disbanded bool
}

type member struct {
	id   string // as in a stack dump
	jobs chan func()
}

func (c *crew) hire() *member {
	c.mu.Lock()
	if n := len(c.idle) - 1; n >= 0 {
		defer c.mu.Unlock()
		m := c.idle[n]
		c.idle = c.idle[:n]
		return m
	}
	c.mu.Unlock()

	m, id := &member{jobs: make(chan func())}, make(chan string)
	go func() {
		id <- strings.Fields(ownHeader())[1]
		for job := range m.jobs {
			job()
		}
	}()
	m.id = <-id
	c.mu.Lock()
	defer c.mu.Unlock()
	c.all = append(c.all, m)
	return m
}

func (c *crew) dismiss(m *member) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.disbanded {
		close(m.jobs)
	} else {
		c.idle = append(c.idle, m)
	}
}

// disband ends the idle goroutines now, and each of the others when its call returns.
func (c *crew) disband() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.idle {
		close(m.jobs)
	}
	c.idle, c.disbanded = nil, true
}

// deadlocked reports whether the whole crew is parked while nothing else in the
// process wants to run. A busy machine cannot fake that, as it can fake a time-out.
func (c *crew) deadlocked() bool {
	states, active := goroutineStates(), 0
	for _, state := range states {
		if strings.HasPrefix(state, "runn") { // Running or runnable.
			active++
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.all {
		if !parked(states[m.id]) {
			return false
		}
	}
	return active == 1 // The caller.
}

func (m *member) asleep() bool {
	state := goroutineStates()[m.id]
	return parked(state) || strings.HasPrefix(state, "sleep")
}

// parked reports whether a goroutine in this state waits on a channel or a type of package sync.
func parked(state string) bool {
	return strings.HasPrefix(state, "chan ") || strings.HasPrefix(state, "select") || strings.HasPrefix(state, "sync.")
}

// goroutineStates returns what each goroutine is doing, by id.
//
// Only the runtime knows whether a goroutine waits in a foreign lock, so this
// reads a stack dump. (testing/synctest would not count a wait for a sync.Mutex.)
func goroutineStates() map[string]string {
	states := map[string]string{}
	for line := range bytes.Lines(allStacks()) {
		if header, ok := bytes.CutPrefix(line, []byte("goroutine ")); ok {
			id, rest, _ := strings.Cut(string(header), " ")
			_, states[id], _ = strings.Cut(rest, "[")
		}
	}
	return states
}

// ownHeader returns the line that opens the caller's stack: "goroutine 7 [running]:".
func ownHeader() string {
	stack := make([]byte, 128)
	header, _, _ := bytes.Cut(stack[:runtime.Stack(stack, false)], []byte("\n"))
	return string(header)
}

// bubbled reports whether the caller runs in a testing/synctest bubble, and so on a fake clock.
func bubbled() bool { return strings.Contains(ownHeader(), "synctest") }

func allStacks() []byte {
	for size := 16 << 10; ; size *= 4 {
		buf := make([]byte, size)
		if n := runtime.Stack(buf, true); n < size {
			return buf[:n]
		}
	}
}
