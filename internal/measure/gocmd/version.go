package gocmd

import (
	"fmt"
	"go/version"
	"runtime"
	"strings"
)

// AtLeast reports whether a version of Go is least or newer. A development version counts as new.
func AtLeast(goVersion, least string) bool {
	return !version.IsValid(goVersion) || version.Compare(goVersion, least) >= 0
}

// TooNew returns an error that says what to do, if the go command knows a newer language
// than the parser and type checker in this program. Most source can be read all the
// same, so callers ask only about source that compiles and that they could not read.
func (t *Tool) TooNew() error {
	ours, _, _ := strings.Cut(runtime.Version(), " ")
	if !version.IsValid(t.Version) || AtLeast(ours, version.Lang(t.Version)) {
		return nil
	}
	return fmt.Errorf("this program is built with %s, and benchrun cannot read its source because benchrun was built with %s; "+
		"install benchrun again with GOTOOLCHAIN=%[1]s set for go install", t.Version, ours)
}
