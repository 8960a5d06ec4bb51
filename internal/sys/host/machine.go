package host

import (
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
)

// A machine reads Linux's /proc and /sys from a file system rooted at "/".
// Containers hide many of those files, so a missing one reads as empty.
type machine struct{ root fs.FS }

var thisMachine = machine{os.DirFS("/")}

// describe fills in what Linux says of a process that may run on the given CPUs.
func (m machine) describe(h *Info, allowed []int) {
	h.CPU = cpuModel(m.text("proc/cpuinfo"))
	h.Topology = m.topology(allowed)
	if len(allowed) > 0 {
		h.CPUs = len(allowed)
	}
	if h.Quota = m.quota(); h.Quota > 0 {
		// The Go runtime's rule for its default GOMAXPROCS, so that "max" is what a program here gets.
		h.CPUs = min(h.CPUs, max(2, int(math.Ceil(h.Quota))))
	}
}

func (m machine) text(name string) string {
	data, _ := fs.ReadFile(m.root, name)
	return strings.TrimSpace(string(data))
}

// number returns zero for a file that is missing or holds no integer.
func (m machine) number(name string) int { return atoi(m.text(name)) }

// cpuList reads the kernel's list format, such as "0-3,8".
func (m machine) cpuList(name string) []int {
	var cpus []int
	for part := range strings.SplitSeq(m.text(name), ",") {
		if part == "" {
			continue
		}
		first, last, isRange := strings.Cut(part, "-")
		if !isRange {
			last = first
		}
		for cpu := atoi(first); cpu <= atoi(last); cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

func atoi(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}
