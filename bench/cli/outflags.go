package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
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

// A name is one folder on every system, and a word that no shell, benchstat or URL takes apart.
var runName = regexp.MustCompile(`^[\pL\pN_]([\pL\pM\pN_.+@-]{0,78}[\pL\pM\pN_])?$`)

// named returns the folder that the flags name, which may exist.
func (f *outFlags) named() (string, error) {
	if !runName.MatchString(f.name) || !filepath.IsLocal(f.name) {
		return "", plan.BadFlag("name", f.name, errors.New("must be a plain folder name: up to 80 letters, digits and _, with . + @ or - between them"))
	}
	return results.Dir(f.out, f.name), nil
}

// dir returns the folder for a new run, having checked that it can be written
// and would overwrite nothing. It leaves nothing on the disk.
func (f *outFlags) dir() (string, error) {
	if !f.cmd.Flags().Changed("name") {
		stamp := time.Now().Format("2006-01-02T15-04-05")
		f.name = stamp
		for n := 2; f.taken() != ""; n++ {
			f.name = fmt.Sprintf("%s-%d", stamp, n)
		}
	}
	dir, err := f.named()
	if err != nil {
		return "", err
	}
	if path := f.taken(); path != "" {
		return "", plan.BadFlag("name", f.name, fmt.Errorf("%s exists, and a run never overwrites another", path))
	}
	for _, folder := range []string{dir, results.PlotsDir(dir)} {
		if err := files.CanWriteIn(folder); err != nil {
			return "", plan.BadFlag("out", f.out, err)
		}
	}
	return dir, nil
}

// taken returns a folder that a run of this name would overwrite, or "".
func (f *outFlags) taken() string {
	dir := results.Dir(f.out, f.name)
	for _, path := range []string{dir, results.PlotsDir(dir)} {
		if _, err := os.Lstat(path); err == nil {
			return path
		}
	}
	return ""
}
