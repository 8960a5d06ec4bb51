// Package progress shows how far a long job has got: as a bar with the time
// left on a terminal, and as plain lines anywhere else.
package progress

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/lockbench/lockbench/internal/data/human"
)

const (
	steps = 1000
	// A plain line is due at each tenth of the job, but never sooner than
	// shortestGap after the last, nor later than longestGap.
	shortestGap = 2 * time.Second
	longestGap  = time.Minute
)

// A Meter reports on one job. It draws only when called, so it never runs
// during a sample. It is not safe for concurrent use.
type Meter struct {
	out   io.Writer
	bar   *progressbar.ProgressBar // nil if out is not a terminal
	start time.Time

	lastLine  time.Time
	lastTenth int
}

// New returns a meter that writes to out.
func New(out io.Writer) *Meter {
	m := &Meter{out: out, start: time.Now(), lastLine: time.Now()}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		m.bar = progressbar.NewOptions(steps,
			progressbar.OptionSetWriter(out),
			progressbar.OptionSetWidth(24),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionThrottle(200*time.Millisecond))
	}
	return m
}

// Set says that the share done, from 0 to 1, is over, and what is being done now.
func (m *Meter) Set(done float64, doing string) {
	done = min(max(done, 0), 1)
	if done > 0 {
		left := time.Duration(float64(time.Since(m.start)) * (1 - done) / done)
		doing += ", " + human.Rounded(left) + " left"
	}
	if m.bar != nil {
		m.bar.Describe(doing)
		_ = m.bar.Set(min(int(done*steps), steps-1)) // A full bar would stop drawing.
		return
	}
	tenth, gap := int(done*10), time.Since(m.lastLine)
	if gap >= longestGap || gap >= shortestGap && tenth > m.lastTenth {
		m.lastLine, m.lastTenth = time.Now(), tenth
		fmt.Fprintf(m.out, "%3.0f%% %s\n", 100*done, doing)
	}
}

// Printf writes a line of its own.
func (m *Meter) Printf(format string, args ...any) {
	m.Clear()
	fmt.Fprintf(m.out, format+"\n", args...)
}

// Clear takes the bar off the screen until the next Set.
func (m *Meter) Clear() {
	if m.bar != nil {
		_ = m.bar.Clear() // Progress that cannot be shown must not stop the job.
	}
}
