package gotest

import (
	"testing"

	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

func TestThisGoCanBePaced(t *testing.T) {
	if !paced.Fits() {
		t.Error("testing.B has changed, so every benchmark would run unpaced")
	}
}

func TestPaceEntersEveryFunctionOfB(t *testing.T) {
	const imported = `package p; import benchrun_paced "m/paced"`
	for source, want := range map[string]string{
		"func A(b *testing.B) {\n\tb.Run(``, func(c *testing.B) {})\n}": "func A(b *testing.B) {benchrun_paced.Enter(b);\n\tb.Run(``, func(c *testing.B) {benchrun_paced.Enter(c);})\n}",
		"func (s S) a(*testing.B) {}":                                   "func (s S) a(_benchrun_paced *testing.B) {benchrun_paced.Enter(_benchrun_paced);}",
		"func A(_ *testing.B) {}":                                       "func A(_benchrun_paced *testing.B) {benchrun_paced.Enter(_benchrun_paced);}",
		`import tt "testing"; func A(b *tt.B) {}`:                       `import tt "testing"; func A(b *tt.B) {benchrun_paced.Enter(b);}`,
		`import . "testing"; func A(b *B) {}`:                           `import . "testing"; func A(b *B) {benchrun_paced.Enter(b);}`,
		"func a(b *testing.B, n int) {}":                                "",
		"func a(b *testing.B) int { return 0 }":                         "",
		"func A(t *testing.T) {}":                                       "",
		"func A(b *testing.B) {":                                        "",
	} {
		if source = "package p\n" + source; want == "" {
			want = source
		} else {
			want = imported + "\n" + want
		}
		if got := string(pace([]byte(source), "m/paced")); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}
