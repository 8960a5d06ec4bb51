package host

import (
	"cmp"
	"slices"
	"strings"
)

// armCores names common Arm cores by implementer and part number.
// A name is part of Info.Key, so changing one splits users' histories.
var armCores = map[string]string{
	"0x41 0xd03": "Arm Cortex-A53",
	"0x41 0xd05": "Arm Cortex-A55",
	"0x41 0xd08": "Arm Cortex-A72",
	"0x41 0xd0b": "Arm Cortex-A76",
	"0x41 0xd0c": "Arm Neoverse N1",
	"0x41 0xd40": "Arm Neoverse V1",
	"0x41 0xd49": "Arm Neoverse N2",
	"0x41 0xd4f": "Arm Neoverse V2",
	"0x46 0x001": "Fujitsu A64FX",
	"0xc0 0xac3": "AmpereOne",
}

// cpuModel finds the model in the text of /proc/cpuinfo. Arm gives only part
// numbers there, and a big.LITTLE processor has more than one.
func cpuModel(cpuinfo string) string {
	var model, implementer string
	var cores []string
	for line := range strings.Lines(cpuinfo) {
		key, value, _ := strings.Cut(line, ":")
		value = unpadded(value)
		switch strings.TrimSpace(key) {
		case "model name", "Model Name", "cpu model", "cpu", "uarch":
			model = cmp.Or(model, value)
		case "CPU implementer":
			implementer = value
		case "CPU part":
			cores = append(cores, cmp.Or(armCores[implementer+" "+value], "Arm implementer "+implementer+" part "+value))
		}
	}
	slices.Sort(cores)
	return cmp.Or(strings.Join(slices.Compact(cores), " + "), model)
}

// unpadded removes the spaces with which vendors pad model names.
func unpadded(model string) string { return strings.Join(strings.Fields(model), " ") }
