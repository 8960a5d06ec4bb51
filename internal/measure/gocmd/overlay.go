package gocmd

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
)

// An overlayFile is what the go command's -overlay flag names: for each path,
// the file to read instead, or "" if the path is to be left out.
type overlayFile struct{ Replace map[string]string }

func readOverlayFile(path string) (overlay overlayFile, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &overlay)
	}
	return overlay, err
}

// adoptOverlay reads the user's own overlay, so that ours can be laid over it.
func (t *Tool) adoptOverlay() error {
	name := t.flags.last("overlay")
	if name == "" {
		return nil
	}
	theirs, err := readOverlayFile(t.source(name))
	if err != nil {
		return err
	}
	t.overlay = make(map[string][]byte)
	for path, standIn := range theirs.Replace {
		var text []byte
		if standIn != "" {
			if text, err = os.ReadFile(t.source(standIn)); err != nil {
				return err
			}
		}
		t.overlay[t.place(path)] = text
	}
	name, err = t.WriteOverlay(nil)
	t.flags = t.flags.with("overlay", name)
	return err
}

// ReadFile returns the text of a file as the user's go command sees it.
func (t *Tool) ReadFile(path string) ([]byte, error) {
	text, overlaid := t.overlay[path]
	switch {
	case !overlaid:
		return os.ReadFile(path)
	case text == nil:
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return text, nil
}

// WriteOverlay returns a value for [Build.Overlay] under which files have these texts,
// on top of the user's own overlay. A file whose text is nil is left out of the build.
func (t *Tool) WriteOverlay(texts map[string][]byte) (string, error) {
	dir, err := os.MkdirTemp(t.config.Scratch, "overlay")
	if err != nil {
		return "", err
	}
	all := make(map[string][]byte)
	maps.Copy(all, t.overlay)
	maps.Copy(all, texts)
	overlay := overlayFile{make(map[string]string)}
	for path, text := range all {
		standIn := ""
		if text != nil {
			standIn = filepath.Join(dir, fmt.Sprint(len(overlay.Replace), filepath.Ext(path)))
			if err := os.WriteFile(standIn, text, 0o666); err != nil {
				return "", err
			}
		}
		overlay.Replace[path] = standIn
	}
	data, _ := json.Marshal(overlay) // It holds only strings.
	path := filepath.Join(dir, "overlay.json")
	return path, os.WriteFile(path, data, 0o666)
}

// nameOverlaid rewrites the compiler's messages so that they name the user's files, and not the overlay's.
func (t *Tool) nameOverlaid(words, overlay string) string {
	files, _ := readOverlayFile(overlay) // Without it, the words stay as they are.
	for path, standIn := range files.Replace {
		path, _ = filepath.Rel(t.dir, path)
		relative, _ := filepath.Rel(t.dir, standIn)
		if standIn != "" {
			words = strings.NewReplacer(relative+":", path+":", standIn+":", path+":").Replace(words)
		}
	}
	return words
}
