package doc

import (
	"io"
	"os"

	"golang.org/x/term"
)

// The classes of a cell that a terminal colours too.
const (
	Better = "better"
	Level  = "level" // its difference may be noise
	Worse  = "worse"
)

const bold = "bold"

var ansiCodes = map[string]string{Better: "32", Level: "2", Worse: "31", bold: "1"}

// takesColor reports whether w is a terminal whose user has not asked for plain text.
func takesColor(w io.Writer) bool {
	f, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(f.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && os.Getenv("TERM") != ""
}

func (l layout) paint(class, text string) string {
	if !l.color || ansiCodes[class] == "" {
		return text
	}
	return "\x1b[" + ansiCodes[class] + "m" + text + "\x1b[0m"
}
