// Package host describes the machine that a run is measured on, binds child
// processes to its CPUs, and finds what on it will disturb a measurement.
//
// Linux gives all of this through /proc and /sys. The code that reads them
// takes a file system, so that tests can describe any machine. Elsewhere only
// the CPU model and count are known.
package host

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
)

// Info describes a host. It is stored with every run.
type Info struct {
	Name string `json:"name"`
	OS   string `json:"os"`
	Arch string `json:"arch"`
	CPU  string `json:"cpu"` // The model, or "unknown CPU".
	// CPUs is how many CPUs Go uses here: those of the affinity mask or, if that is
	// fewer, the cgroup's quota rounded up to at least two.
	CPUs int `json:"cpus"`
	// Quota is the cgroup's limit in CPUs, or zero if there is none.
	Quota float64 `json:"quota,omitempty"`
	// Topology lists the CPUs of the affinity mask, on Linux only.
	Topology []Processor `json:"topology,omitempty"`
}

// Detect describes this host. What cannot be read is left out, never an error.
func Detect() Info {
	name, _ := os.Hostname()
	info := Info{Name: name, OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.NumCPU()}
	info.detect()
	info.CPU = cmp.Or(info.CPU, "unknown CPU")
	return info
}

// Throttling returns a warning if the quota cannot keep so many cores busy, or else "".
func (h Info) Throttling(cores int) string {
	if h.Quota == 0 || float64(cores) <= h.Quota {
		return ""
	}
	return fmt.Sprintf("the CPU quota is %.3g, so the system pauses a load that keeps %s busy", h.Quota, count(cores, "core"))
}

// Like reports whether results from the two hosts may be pooled.
func (h Info) Like(other Info) bool { return h.Key() == other.Key() }

// Key is equal for like hosts: it holds the system, architecture, CPU model
// and usable CPUs. It leaves out the name, which CI runners change every job.
func (h Info) Key() string {
	return fmt.Sprintf("%s/%s/%s/%d", h.OS, h.Arch, h.CPU, h.CPUs)
}

// String is a caption such as "AMD EPYC, 2 CPUs, linux/amd64".
func (h Info) String() string {
	return fmt.Sprintf("%s, %s, %s/%s", h.CPU, count(h.CPUs, "CPU"), h.OS, h.Arch)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
