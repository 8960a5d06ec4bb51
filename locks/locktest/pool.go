package locktest

import (
	"bytes"
	"runtime"
	"strings"
	"sync"
)

// A goroutinePool holds the goroutines of one Check function. They are reused, so a
// synchronizer sees no more goroutines than are ever busy at once.
type goroutinePool struct {
	mu        sync.Mutex
	all, idle []*member
	disbanded bool
}

type member struct {
	id   string // as in a stack dump
	jobs chan func()
}

func (p *goroutinePool) get() *member {
	p.mu.Lock()
	if n := len(p.idle) - 1; n >= 0 {
		defer p.mu.Unlock()
		m := p.idle[n]
		p.idle = p.idle[:n]
		return m
	}
	p.mu.Unlock()

	m, id := &member{jobs: make(chan func())}, make(chan string)
	go func() {
		id <- strings.Fields(ownHeader())[1]
		for job := range m.jobs {
			job()
		}
	}()
	m.id = <-id
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = append(p.all, m)
	return m
}

func (p *goroutinePool) put(m *member) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.disbanded {
		close(m.jobs)
	} else {
		p.idle = append(p.idle, m)
	}
}

// stop ends the idle goroutines now, and each of the others when its call returns.
func (p *goroutinePool) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.idle {
		close(m.jobs)
	}
	p.idle, p.disbanded = nil, true
}

// deadlocked reports whether every goroutine of the pool is parked while nothing else in the
// process is runnable. Unlike a timeout, that cannot be caused by a busy machine.
func (p *goroutinePool) deadlocked() bool {
	states, active := goroutineStates(), 0
	for _, state := range states {
		if strings.HasPrefix(state, "runn") { // Running or runnable.
			active++
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.all {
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
