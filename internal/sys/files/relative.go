package files

import "path/filepath"

// RelativeTo returns path from dir, and whether it is spelled as lying inside dir.
func RelativeTo(dir, path string) (rel string, inside bool) {
	rel, err := filepath.Rel(dir, path)
	return rel, err == nil && filepath.IsLocal(rel)
}

// Within reports whether path is spelled as lying inside dir.
func Within(dir, path string) bool {
	_, inside := RelativeTo(dir, path)
	return inside
}

// Abs is [filepath.Abs] for a path that is relative to dir.
func Abs(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}
