package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/testenv"
)

const subject = `package p

import ("os"; "testing")

func TestPasses(t *testing.T)      { t.Log("chatter") }
func TestFails(t *testing.T)       { t.Error("the cause") }
func TestExits(t *testing.T)       { t.Log("last words"); os.Exit(1) }
func TestSkipsInPart(t *testing.T) { t.Run("part", func(t *testing.T) { t.Skip("not today") }) }
func TestLacksData(t *testing.T)   { t.Skip(%q) }
`

func TestJudgesWhatGoTestPrints(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":    "module p\n",
		"p_test.go": fmt.Sprintf(subject, testenv.NoShared),
		"broken.go": "//go:build broken\n\npackage p\n\nvar _ = absent\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		flag              string
		hasShared         bool
		wantErr, wantText string
	}{
		{"-run=Passes", false, "<nil>", "1 passed, 0 failed, 0 skipped\n"},
		{"-run=Passes|LacksData", false, "<nil>", "../shared:\n\tp TestLacksData\n1 passed, 0 failed, 1 skipped\n"},
		{"-run=Passes|LacksData", true, "a test skipped", "may be:\n\tp TestLacksData\n"},
		{"-run=Passes|SkipsInPart", false, "a test skipped", "may be:\n\tp TestSkipsInPart/part\n"},
		{"-run=Passes|Fails", false, "a package failed", "the cause"},
		{"-run=Passes|Exits", false, "a package failed", "last words"},
		{"-tags=broken", false, "a package failed", "undefined: absent"},
		{"-run=Nothing", false, "no test ran", "0 passed"},
		{"-json=false", false, `not the output of go test -json: "--- FAIL: TestFails`, ""},
	} {
		cmd := exec.CommandContext(t.Context(), "go", "test", "-json", "-vet=off", c.flag)
		cmd.Dir = dir
		events, _ := cmd.Output() // The judge must see a failure for itself.
		var text strings.Builder
		err := judge(&text, strings.NewReader(string(events)), c.hasShared)
		if !strings.HasPrefix(fmt.Sprint(err), c.wantErr) || !strings.Contains(text.String(), c.wantText) || strings.Contains(text.String(), "chatter") {
			t.Errorf("%s: got %v, want %s, with %q and no chatter in:\n%s", c.flag, err, c.wantErr, c.wantText, &text)
		}
	}
}
