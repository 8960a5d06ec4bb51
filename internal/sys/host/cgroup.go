package host

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// quota returns the tightest CPU limit on this process's cgroup and its
// ancestors, in CPUs, or zero if there is none.
func (m machine) quota() float64 {
	var tightest float64
	for _, dir := range m.cgroupDirs() {
		limit, period, v2 := strings.Cut(m.text(dir+"/cpu.max"), " ")
		if !v2 {
			limit, period = m.text(dir+"/cpu.cfs_quota_us"), m.text(dir+"/cpu.cfs_period_us")
		}
		// No limit is "max" in version 2 and -1 in version 1.
		l, _ := strconv.ParseFloat(limit, 64)
		p, _ := strconv.ParseFloat(period, 64)
		if l > 0 && p > 0 && (tightest == 0 || l/p < tightest) {
			tightest = l / p
		}
	}
	return tightest
}

// cgroupDirs lists the folders of this process's cgroup and its visible
// ancestors, in each mounted hierarchy that may hold the cpu controller.
func (m machine) cgroupDirs() []string {
	groups := map[string]string{} // By file system type.
	for line := range strings.Lines(m.text("proc/self/cgroup")) {
		switch f := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(f) < 3:
		case f[1] == "":
			groups["cgroup2"] = f[2]
		case hasCPUController(f[1]):
			groups["cgroup"] = f[2]
		}
	}
	var dirs []string
	for line := range strings.Lines(m.text("proc/self/mountinfo")) {
		// ID PARENT DEVICE ROOT MOUNTPOINT ... - TYPE SOURCE OPTIONS
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 {
			continue
		}
		group, ok := groups[kind[0]]
		if !ok || kind[0] == "cgroup" && !hasCPUController(kind[2]) {
			continue
		}
		// A container mounts only its own part of the hierarchy.
		root := strings.TrimSuffix(mountEscapes.Replace(mount[3]), "/")
		below, ok := strings.CutPrefix(strings.TrimSuffix(group, "/")+"/", root+"/")
		if !ok {
			continue
		}
		point := strings.TrimPrefix(mountEscapes.Replace(mount[4]), "/")
		for dir := path.Clean("/" + below); dir != "/"; dir = path.Dir(dir) {
			dirs = append(dirs, path.Join(point, dir))
		}
		dirs = append(dirs, point)
	}
	return dirs
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

func hasCPUController(list string) bool {
	return slices.Contains(strings.Split(list, ","), "cpu")
}
