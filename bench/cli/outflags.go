package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/publish"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// outFlags say where a run goes.
type outFlags struct {
	cmd       *cobra.Command
	out, name string
}

func (a *app) addOutFlags(cmd *cobra.Command) *outFlags {
	f := &outFlags{cmd: cmd}
	cmd.Flags().StringVar(&f.out, "out", ".", "`folder` in which to write results/NAME and plots/NAME")
	cmd.Flags().StringVar(&f.name, "name", "", "`NAME` of the run (default: the start time)")
	_ = cmd.MarkFlagDirname("out") // Fails only for a flag that does not exist.
	return f
}

// onlyIfAsked is for a command that keeps no run unless one of the flags is given.
func (f *outFlags) onlyIfAsked() {
	out := f.cmd.Flags().Lookup("out")
	out.Usage, out.DefValue = "keep the samples as a run, in this `folder`'s results/NAME (default: keep nothing)", ""
}

// dirIfAsked is dir, or "" if neither flag was given.
func (f *outFlags) dirIfAsked() (string, error) {
	if !f.cmd.Flags().Changed("out") && !f.cmd.Flags().Changed("name") {
		return "", nil
	}
	return f.dir()
}

// runName matches names that are valid folder names on every system, and need no quoting in a shell, benchstat or a URL.
var runName = regexp.MustCompile(`^[\pL\pN_]([\pL\pM\pN_.+@-]{0,78}[\pL\pM\pN_])?$`)

// named returns the folder that the flags name, which may exist.
func (f *outFlags) named() (string, error) {
	if !runName.MatchString(f.name) || !filepath.IsLocal(f.name) {
		return "", plan.BadFlag("name", f.name, errors.New("must be a plain folder name: up to 80 letters, digits and _, with . + @ or - between them"))
	}
	return results.Dir(f.out, f.name), nil
}

// dir returns the folder for a new run, having checked that it can be written
// and would overwrite nothing. It leaves nothing on the disk: the name is claimed
// when the run is created, and a name that is a time may then get a number.
func (f *outFlags) dir() (string, error) {
	if !f.cmd.Flags().Changed("name") {
		dir := results.DirAt(f.out, time.Now())
		return dir, f.checkWritable(dir)
	}
	dir, err := f.named()
	if err != nil {
		return "", err
	}
	if path := results.Taken(dir); path != "" {
		return "", plan.BadFlag("name", f.name, fmt.Errorf("%s exists, and a run never overwrites another", path))
	}
	return dir, f.checkWritable(dir)
}

func (f *outFlags) checkWritable(dir string) error {
	// Check the parents, because another run may be creating these folders at this moment.
	for _, folder := range []string{dir, results.PlotsDir(dir)} {
		if err := files.CanWriteIn(filepath.Dir(folder)); err != nil {
			return plan.BadFlag("out", f.out, err)
		}
	}
	return nil
}

// saveAndPublish stores a run that is in memory in dir, with its tables and page. It does nothing if dir is "".
func saveAndPublish(log io.Writer, run *results.Run, dir string) error {
	if dir == "" {
		return nil
	}
	saved, err := run.Save(dir)
	if err != nil {
		return notSaved(err)
	}
	return publishKept(log, saved)
}

// publishKept writes the tables and the page of a run that was to be kept, and
// says where they are. Call it after the answer is given, since it may fail.
func publishKept(log io.Writer, run *results.Run) error {
	if run == nil || run.Dir == "" {
		return nil
	}
	if run.Unsaved != nil {
		return notSaved(run.Unsaved)
	}
	if err := publish.Files(run); err != nil {
		return err
	}
	return publish.List(log, run)
}

func notSaved(err error) error { return fmt.Errorf("the run could not be saved: %w", err) }
