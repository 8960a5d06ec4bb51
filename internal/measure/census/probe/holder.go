//go:build go1.21

package probe

import (
	"runtime"
	"strings"
	"sync"
)

// Marker is in the import path of every package that benchrun adds.
const Marker = "benchrun_locks"

type caller struct {
	site  int32
	stack [8]uintptr
}

var (
	naming  sync.Mutex
	callers map[caller]int32
)

// holderAt returns the holder that is locking at site. Mostly that is always the same.
func holderAt(site int32) int32 {
	s := &table.Sites[site]
	if holder := s.holder.Load(); holder > 0 {
		return holder - 1
	}
	key := caller{site: site}
	runtime.Callers(5, key.stack[:]) // Not Callers, this, startSample, arrive, or the method.
	naming.Lock()
	defer naming.Unlock()
	holder, ok := callers[key]
	if !ok {
		name, direct := functionOf(key.stack)
		if holder = addHolder(site, name); direct && !s.Indirect {
			s.holder.Store(holder + 1)
		}
		if callers == nil {
			callers = make(map[caller]int32)
		}
		if len(callers) < 16*spareHolders {
			callers[key] = holder
		}
	}
	return holder
}

// functionOf returns the first function that does more than lock, and whether that made the call itself.
func functionOf(stack [8]uintptr) (name string, direct bool) {
	direct = true
	for frames, more := runtime.CallersFrames(stack[:]), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		last := strings.TrimSuffix(frame.Function[strings.LastIndexByte(frame.Function, '.')+1:], "-fm")
		switch last = strings.ToLower(last); {
		case frame.Function == "" || strings.Contains(frame.Function, Marker):
		case strings.HasPrefix(frame.Function, "sync."), last == "lock", last == "rlock", last == "trylock", last == "tryrlock":
			name, direct = frame.Function, false
		default:
			return frame.Function, direct
		}
	}
	return name, false
}

// addHolder finds or makes a holder. Each site has its own first, so there is always one to fall back on.
func addHolder(site int32, name string) int32 {
	name = name[max(0, len(name)-len(Holder{}.Name)):]
	claim := func(i int32) int32 {
		h := &table.Holders[i]
		h.Site = site
		h.NameLen.Store(int32(copy(h.Name[:], name)))
		return i
	}
	is := func(i int32) bool {
		h := &table.Holders[i]
		return string(h.Name[:h.NameLen.Load()]) == name && h.Site == site
	}
	if is(site) {
		return site
	}
	if table.Holders[site].NameLen.Load() == 0 {
		return claim(site)
	}
	first := int32(len(table.Sites))
	for i := first; i < first+int32(min(table.NumHolders.Load(), spareHolders)); i++ {
		if is(i) {
			return i
		}
	}
	if n := table.NumHolders.Add(1); n <= spareHolders {
		return claim(first + int32(n) - 1)
	}
	return site
}
