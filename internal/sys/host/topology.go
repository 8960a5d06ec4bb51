package host

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// A Processor is one CPU as the kernel counts them: a hardware thread.
type Processor struct {
	ID int `json:"id"`
	// Core is shared by SMT siblings and Cache by the CPUs of one level 3
	// cache. Each is the lowest ID in its group, so it is unique in the host.
	Core   int `json:"core"`
	Cache  int `json:"cache"`
	Node   int `json:"node"`
	Socket int `json:"socket"`
	// Efficiency marks the slower cores of a hybrid processor.
	Efficiency bool `json:"efficiency,omitempty"`
}

const cpuDir = "sys/devices/system/cpu"

// topology places each allowed CPU. Where /sys is hidden, each is a core of
// its own on one socket.
func (m machine) topology(allowed []int) []Processor {
	nodes := m.nodes()
	slow := m.efficiencyCPUs(allowed)
	var all []Processor
	for _, id := range allowed {
		dir := fmt.Sprintf("%s/cpu%d", cpuDir, id)
		p := Processor{
			ID:         id,
			Core:       id,
			Node:       nodes[id],
			Socket:     max(0, m.number(dir+"/topology/physical_package_id")), // -1 if unknown.
			Efficiency: slices.Contains(slow, id),
		}
		if siblings := m.cpuList(dir + "/topology/thread_siblings_list"); len(siblings) > 0 {
			p.Core = siblings[0]
		}
		if sharers := m.cpuList(dir + "/cache/index3/shared_cpu_list"); len(sharers) > 0 {
			p.Cache = sharers[0]
		}
		all = append(all, p)
	}
	return all
}

// nodes maps each CPU to its NUMA node.
func (m machine) nodes() map[int]int {
	nodes := map[int]int{}
	dirs, _ := fs.Glob(m.root, "sys/devices/system/node/node[0-9]*")
	for _, dir := range dirs {
		for _, cpu := range m.cpuList(dir + "/cpulist") {
			nodes[cpu] = atoi(strings.TrimPrefix(path.Base(dir), "node"))
		}
	}
	return nodes
}

// efficiencyCPUs lists the slower cores. Intel names them; others give each
// CPU a capacity, which also differs a little between cores of one kind.
func (m machine) efficiencyCPUs(allowed []int) []int {
	if atoms := m.cpuList("sys/devices/cpu_atom/cpus"); len(atoms) > 0 {
		return atoms
	}
	capacity, highest := map[int]int{}, 0
	for _, id := range allowed {
		capacity[id] = m.number(fmt.Sprintf("%s/cpu%d/cpu_capacity", cpuDir, id))
		highest = max(highest, capacity[id])
	}
	return slices.DeleteFunc(slices.Clone(allowed), func(id int) bool {
		return capacity[id] == 0 || capacity[id] >= highest*4/5
	})
}
