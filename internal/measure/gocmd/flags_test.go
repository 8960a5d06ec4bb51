package gocmd

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFlagsSurviveQuoting(t *testing.T) {
	want := goFlags{"-short", "-ldflags=-X 'a.B=c d'", `-gcflags=all=-N "-l"`, "-tags=it's"}
	got, err := splitQuoted(want.String())
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("%q became %q, %v", want, got, err)
	}
	if _, err := splitQuoted("'-ldflags=-s -w"); err == nil {
		t.Error("a quote that is not closed was accepted")
	}
}

func TestBinariesAreNamedAsByGo(t *testing.T) {
	for importPath, want := range map[string]string{"x": "x", "a.b/app": "app", "a.b/app/v2": "app", "a.b/app/v1": "v1", "a.b/yaml.v3": "yaml.v3", "v2": "v2"} {
		if got := strings.TrimSuffix(BinaryPath("bin", importPath, true), ".exe"); got != filepath.Join("bin", want+".test") {
			t.Errorf("the test binary of %s is %s", importPath, got)
		}
	}
}
