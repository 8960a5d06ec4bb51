package census

import "github.com/lockbench/lockbench/internal/sys/files"

// ProbeFiles returns the source of package probe, by the paths that its files would have in dir.
func ProbeFiles(dir string) map[string][]byte { return files.Placed(probeFiles, "probe", dir) }
