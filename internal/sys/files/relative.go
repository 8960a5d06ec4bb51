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
