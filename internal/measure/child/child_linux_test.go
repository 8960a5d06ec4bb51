package child

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/bench"
)

// answer is a child in shell. It finds its reply's file in the request.
const answer = `read -r request; reply=${request#*'"reply":"'}; echo '{"protocol":1,"ops":7}' >"${reply%%'"'*}"`

func TestAChildEndedFromOutsideGetsOneMoreTry(t *testing.T) {
	for script, wantCrash := range map[string]bool{
		`[ -e once ] || { : >once; kill -TERM $$; }; `: false,
		`[ -e once ] || { : >once; exit 143; }; `:      false,
		`[ -e once ] || { : >once; exit 2; }; `:        true,
		`kill -KILL $$; `:                              true,
	} {
		s, err := Command{Path: "sh", Args: []string{"-c", script + answer}, Dir: t.TempDir()}.Sample(t.Context(), Request{}, nil)
		if crashed := s.Failure != nil && s.Failure.Kind == bench.Crashed; err != nil || crashed != wantCrash || (s.Ops == 7) == wantCrash {
			t.Errorf("%s: %d operations, %+v, %v", script, s.Ops, s.Failure, err)
		}
	}
}

func TestASampleIsTakenAgainAfterAPause(t *testing.T) {
	dir := t.TempDir()
	// The first child suspends this process, as a scheduler would, and claims to have hung.
	script := `[ -e once ] || { : >once; read -r request; kill -STOP $PPID; sleep 2.1; kill -CONT $PPID
		reply=${request#*'"reply":"'}; echo '{"protocol":1,"failure":{"kind":"hung"}}' >"${reply%%'"'*}"; exit; }; `
	if s, err := (Command{Path: "sh", Args: []string{"-c", script + answer}, Dir: dir}).Sample(t.Context(), Request{}, nil); err != nil || s.Ops != 7 {
		t.Errorf("%+v, %v", s.Failure, err)
	}
}

func TestARelativeTempDirServesAChildElsewhere(t *testing.T) {
	elsewhere := t.TempDir()
	t.Chdir(t.TempDir())
	t.Setenv("TMPDIR", ".")
	if s, err := (Command{Path: "sh", Args: []string{"-c", answer}, Dir: elsewhere}).Sample(t.Context(), Request{}, nil); err != nil || s.Ops != 7 {
		t.Errorf("%+v, %v", s.Failure, err)
	}
}

func TestARebuiltProgramIsNotRun(t *testing.T) {
	self, err := Self()
	if err != nil {
		t.Fatal(err)
	}
	if program, err := self.program(); err != nil || program != self.Path {
		t.Errorf("before the build it runs %s (%v)", program, err)
	}
	self.Path = filepath.Join(t.TempDir(), "rebuilt")
	if err := os.WriteFile(self.Path, nil, 0o777); err != nil {
		t.Fatal(err)
	}
	program, _ := self.program()
	if info, err := os.Stat(program); err != nil || !os.SameFile(info, self.self) {
		t.Errorf("after the build it runs %s (%v)", program, err)
	}
}
