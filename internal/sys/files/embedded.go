package files

import (
	"embed"
	"path"
	"path/filepath"
	"strings"
)

// Placed returns the source files of an embedded package, by the paths that they would have in dir.
func Placed(embedded embed.FS, folder, dir string) map[string][]byte {
	texts := make(map[string][]byte)
	entries, _ := embedded.ReadDir(folder) // What is embedded can be read.
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), "_test.go") {
			texts[filepath.Join(dir, entry.Name())], _ = embedded.ReadFile(path.Join(folder, entry.Name()))
		}
	}
	return texts
}
