package programs

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// PatchNotes says what a build's patch does besides its edits to the user's files.
func PatchNotes(swap *results.Swap, build results.Build) (notes []string) {
	if build.Package != "" {
		text := "The patch uses the lock in " + build.Package + ", which the module has already."
		if _, added := build.SplitPatch(); added != "" {
			lines := strings.Count(added, "\n+") - strings.Count(added, "\n+++ b/")
			text = fmt.Sprintf("The patch also adds %s: the lock's source and licence, in %s.", build.Package, human.Count(lines, "line"))
		}
		text += " It leaves go.mod and go.sum alone."
		if build.Go != "" {
			text += fmt.Sprintf(" To build the lock takes the go command of Go %s or later, whatever the go line says.", strings.TrimPrefix(build.Go, "go"))
		}
		notes = append(notes, text)
	}
	if len(swap.Unbuilt) > 0 {
		notes = append(notes, "It edits files outside this build that must have the same type, and no test ran those: "+human.List(swap.Unbuilt)+".")
	}
	if len(swap.Unchecked) > 0 {
		notes = append(notes, "Some files outside this build may use the lock, and could not be type-checked here, so build them before you commit: "+human.List(swap.Unchecked)+".")
	}
	return notes
}

// PatchPath returns where a stored run keeps its patch.
func PatchPath(run *results.Run) string { return filepath.Join(run.Dir, results.PatchFile) }

// Applying says how to apply the patch in a file. Where the module's folder is known, the command works from any folder.
func Applying(swap *results.Swap, patch string) (words, command string) {
	if abs, err := filepath.Abs(patch); err == nil {
		patch = abs
	}
	switch {
	case swap.Root != "":
		return "To apply the patch:", human.Command("git", "-C", swap.Root, "apply", patch)
	case swap.Dependency != "":
		words = "The lock is in " + swap.Dependency + ". Make your own copy of that module, point a replace directive at it, and run this at the copy's root:"
	default:
		words = "To apply the patch, at the root of the module:"
	}
	return words, human.Command("git", "apply", patch)
}

// WriteApplying writes how to apply the patch in a file.
func WriteApplying(w io.Writer, swap *results.Swap, patch string) error {
	words, command := Applying(swap, patch)
	return doc.Doc{doc.Sentence(words), doc.Indent{doc.Verbatim(command)}}.Terminal(w, doc.Wrapped)
}
