package host

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

// A tree is a made-up /proc and /sys.
type tree map[string]string

func (tr tree) machine() machine {
	files := fstest.MapFS{}
	for name, text := range tr {
		files[name] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return machine{files}
}

func (tr tree) describe(allowed []int) Info {
	h := Info{OS: "linux"}
	tr.machine().describe(&h, allowed)
	return h
}

func (tr tree) cpu(id int, file, format string, args ...any) {
	tr[fmt.Sprintf("%s/cpu%d/%s", cpuDir, id, file)] = fmt.Sprintf(format, args...)
}

func (tr tree) withQuota(limit string) tree {
	tr["proc/self/cgroup"] = "0::/"
	tr["proc/self/mountinfo"] = mountV2
	tr["sys/fs/cgroup/cpu.max"] = limit
	return tr
}

// span lists the CPUs of each pair of inclusive bounds.
func span(bounds ...int) []int {
	var cpus []int
	for i := 0; i < len(bounds); i += 2 {
		for cpu := bounds[i]; cpu <= bounds[i+1]; cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// twoSockets has 64 cores, 8 to a cache. CPU n+64 is the sibling of CPU n.
func twoSockets() tree {
	tr := tree{
		"sys/devices/system/node/node0/cpulist": "0-31,64-95",
		"sys/devices/system/node/node1/cpulist": "32-63,96-127",
	}
	for id := range 128 {
		core := id % 64
		cache := core / 8 * 8
		tr.cpu(id, "topology/physical_package_id", "%d", core/32)
		tr.cpu(id, "topology/thread_siblings_list", "%d,%d", core, core+64)
		tr.cpu(id, "cache/index3/shared_cpu_list", "%d-%d,%d-%d", cache, cache+7, cache+64, cache+71)
	}
	return tr
}

// armServer has 16 cores with no SMT, and two NUMA nodes that alternate.
func armServer() tree {
	tr := tree{
		"sys/devices/system/node/node0/cpulist": "0,2,4,6,8,10,12,14",
		"sys/devices/system/node/node1/cpulist": "1,3,5,7,9,11,13,15",
	}
	for id := range 16 {
		tr.cpu(id, "topology/physical_package_id", "-1")
		tr.cpu(id, "topology/thread_siblings_list", "%d", id)
		tr.cpu(id, "cpu_capacity", "1024")
	}
	return tr
}

// intelHybrid has 4 fast cores whose siblings are neighbours, then 4 slow ones.
func intelHybrid() tree {
	tr := tree{"sys/devices/cpu_atom/cpus": "8-11"}
	for id := range 8 {
		tr.cpu(id, "topology/thread_siblings_list", "%d-%d", id&^1, id|1)
	}
	return tr
}

// bigLittle numbers its slow cores first.
func bigLittle() tree {
	tr := tree{}
	for id, capacity := range []int{414, 414, 414, 414, 1002, 1002, 1024, 1024} {
		tr.cpu(id, "cpu_capacity", "%d", capacity)
	}
	return tr
}

const (
	mountV2 = "30 25 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw"
	mountV1 = "31 25 0:27 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct"
)

func TestUsableCPUsFollowTheQuota(t *testing.T) {
	v1 := func(group, limit string) tree {
		return tree{
			"proc/self/cgroup":                            "5:cpuset:/other\n4:cpu,cpuacct:" + group + "\n0::/",
			"proc/self/mountinfo":                         mountV1,
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":  limit,
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
		}
	}
	for _, test := range []struct {
		name  string
		tree  tree
		quota float64
		cpus  int
	}{
		{"no cgroup", tree{}, 0, 8},
		{"v2 unlimited", tree{}.withQuota("max 100000"), 0, 8},
		{"v2 rounds up", tree{}.withQuota("250000 100000"), 2.5, 3},
		{"v2 below one CPU", tree{}.withQuota("25000 50000"), 0.5, 2},
		{"v2 above the affinity", tree{}.withQuota("1600000 100000"), 16, 8},
		{"v2 garbled", tree{}.withQuota("100000 0"), 0, 8},
		{"v2 parent is tighter", tree{
			"proc/self/cgroup":                "0::/pod/app",
			"proc/self/mountinfo":             strings.Replace(mountV2, "/sys/fs/cgroup", `/my\040cgroups`, 1),
			"my cgroups/pod/app/cpu.max":      "600000 100000",
			"my cgroups/pod/cpu.max":          "300000 100000",
			"my cgroups/pod/neighbor/cpu.max": "100000 100000",
		}, 3, 3},
		{"v1 in a container", v1("/docker/ab", "400000"), 4, 4},
		{"v1 unlimited", v1("/docker/ab", "-1"), 0, 8},
		{"v1 mount of another group", v1("/docker/abc", "400000"), 0, 8},
	} {
		if h := test.tree.describe(span(0, 7)); h.Quota != test.quota || h.CPUs != test.cpus {
			t.Errorf("%s: quota %v and %d CPUs, want %v and %d", test.name, h.Quota, h.CPUs, test.quota, test.cpus)
		}
	}
}

func TestCPUModel(t *testing.T) {
	arm := func(part string) string { return "CPU implementer\t: 0x41\nCPU part\t: " + part + "\n\n" }
	for cpuinfo, want := range map[string]string{
		"cpu family\t: 6\nmodel\t\t: 85\nmodel name\t: Intel(R) Xeon(R) CPU    @ 2.00GHz \n": "Intel(R) Xeon(R) CPU @ 2.00GHz",
		arm("0xd0c") + arm("0xd0c"):                   "Arm Neoverse N1",
		arm("0xd0b") + arm("0xd05") + arm("0xd0b"):    "Arm Cortex-A55 + Arm Cortex-A76",
		"model name\t: ARMv8 rev 1\n" + arm("0xfff"):  "Arm implementer 0x41 part 0xfff",
		"processor\t: 0\ncpu\t\t: POWER9, altivec \n": "POWER9, altivec",
		"": "",
	} {
		if got := cpuModel(cpuinfo); got != want {
			t.Errorf("cpuModel(%q) = %q, want %q", cpuinfo, got, want)
		}
	}
}

func TestLikeIgnoresOnlyTheName(t *testing.T) {
	base := Info{Name: "a", OS: "linux", Arch: "amd64", CPU: "AMD EPYC", CPUs: 2}
	for field, change := range map[string]func(*Info){
		"Name": func(h *Info) { h.Name = "b" },
		"OS":   func(h *Info) { h.OS = "darwin" },
		"Arch": func(h *Info) { h.Arch = "386" },
		"CPU":  func(h *Info) { h.CPU = "Xeon" },
		"CPUs": func(h *Info) { h.CPUs = 4 },
	} {
		other := base
		change(&other)
		if got := base.Like(other); got != (field == "Name") {
			t.Errorf("with another %s, Like = %v", field, got)
		}
	}
	if got, want := base.String(), "AMD EPYC, 2 CPUs, linux/amd64"; got != want {
		t.Errorf("String = %q, want %q", got, want)
	}
}

func TestThrottlingIsNamed(t *testing.T) {
	h := Info{CPUs: 3, Quota: 2.5}
	if within, over := h.Throttling(2), h.Throttling(3); within != "" || !strings.Contains(over, "quota is 2.5") {
		t.Errorf("2 cores: %q; 3 cores: %q", within, over)
	}
}
