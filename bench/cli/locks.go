package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/census"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/programs"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/service"
)

const locksHelp = `Locks says what limits your program: waiting, its cores, or something outside it.
It names each lock, channel or pool that holds the program back, the function
that the others wait for, and what a fix would gain.

It runs your tests, benchmarks or main package under Go's execution trace, and
measures every sync.Mutex and sync.RWMutex. Your checkout is only read. With
neither --run nor --bench it runs one main package itself, until that returns or
is interrupted, and any other packages' tests. What they print goes to standard
error.

With --from it builds and runs nothing. It reads a trace file, or takes a trace
from a running server that has net/http/pprof. Packages are then optional, and
give the names of the declarations.

Exit codes: 0 done; 2 bad input, or it does not build; 3 it failed; 130 interrupted.`

type locksFlags struct {
	cmd           *cobra.Command
	job           census.Job
	from, profile string
	seconds       int
	json          bool
}

func (a *app) locksCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "locks [--run REGEXP | --bench REGEXP | --from SOURCE] [PACKAGES...] [-- ARGUMENTS]",
		Short: "Find what limits your own program, and what a fix would gain",
		Long:  locksHelp,
		Example: fmt.Sprintf("  %[1]s locks --bench Get ./cache\n  %[1]s locks ./cmd/server -- -port 8080\n  %[1]s locks --from localhost:6060 --seconds 5 ./...",
			programName()),
	}
	f, set, out := &locksFlags{cmd: cmd}, cmd.Flags(), a.addOutFlags(cmd)
	set.StringVar(&f.job.Run, "run", "", "run the tests that match this `regexp`")
	set.StringVar(&f.job.Bench, "bench", "", "run the benchmarks that match this `regexp`")
	set.StringVar(&f.job.Tags, "tags", "", "build `tags`, separated by commas")
	set.StringVar(&f.from, "from", "", "read this `source`: a trace file, or a server's address")
	set.IntVar(&f.seconds, "seconds", 5, "`number` of seconds for which to trace a server")
	set.StringVar(&f.profile, "pprof", "", "write the waits to this `file`, for go tool pprof")
	set.BoolVar(&f.json, "json", false, "print JSON, with every lock")
	out.onlyIfAsked()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		take, err := f.parse(args)
		if err != nil {
			return err
		}
		dir, err := out.dirIfAsked()
		if err != nil {
			return err
		}
		header, err := a.describe(cmd, dir)
		if err != nil {
			return err
		}
		var locks *results.Locks
		failure := inScratch(&f.job.Spec, f.job.Log, func() (err error) {
			locks, err = take(cmd.Context())
			return err
		})
		if locks == nil {
			return failure
		}
		if header.Finished = true; locks.From != f.from { // An address can hold credentials.
			header.Command = commandWith(f.from, locks.From)
		}
		return errors.Join(failure, f.write(&results.Run{Meta: results.Meta{Header: header, Kind: locks}}, locks, dir))
	}
	return cmd
}

// commandWith returns our own command line, with one text in place of another.
func commandWith(old, replacement string) string {
	words := []string{programName()}
	for _, arg := range os.Args[1:] {
		words = append(words, strings.ReplaceAll(arg, old, replacement))
	}
	return human.Command(words...)
}

// mostSeconds keeps a busy server's trace to what can be stored and read.
const mostSeconds = 600

// parse checks the flags, and returns the function that does the job.
func (f *locksFlags) parse(args []string) (take func(context.Context) (*results.Locks, error), err error) {
	cmd, job := f.cmd, &f.job
	job.Log = cmd.ErrOrStderr()
	if f.profile != "" {
		if err := files.CanWrite(f.profile); err != nil {
			return nil, plan.BadFlag("pprof", f.profile, err)
		}
	}
	_, err = os.Stat(f.from)
	isServer := err != nil && service.IsAddress(f.from)
	switch {
	case !isServer && cmd.Flags().Changed("seconds"):
		return nil, errors.New("--seconds: is for a running server, whose address --from gives")
	case f.seconds < 1 || f.seconds > mostSeconds:
		return nil, plan.BadFlag("seconds", fmt.Sprint(f.seconds), fmt.Errorf("must be from 1 to %d", mostSeconds))
	case !cmd.Flags().Changed("from"):
		return func(ctx context.Context) (*results.Locks, error) { return job.Take(ctx) }, f.parseProgram(args)
	}
	job.Patterns = args
	if err := refuse(cmd, "does not go with --from, which runs nothing", []string{"run", "bench"}); err != nil {
		return nil, err
	}
	if !isServer {
		return func(ctx context.Context) (*results.Locks, error) { return job.FromFile(ctx, f.from) }, nil
	}
	address, err := service.Parse(f.from)
	if err != nil {
		return nil, fmt.Errorf("--from: %w", err)
	}
	return func(ctx context.Context) (*results.Locks, error) { return job.FromServer(ctx, address, f.seconds) }, nil
}

func (f *locksFlags) parseProgram(args []string) error {
	job := &f.job
	for flag, pattern := range map[string]string{"run": job.Run, "bench": job.Bench} {
		if _, err := gotest.ParsePattern(pattern); err != nil {
			return plan.BadFlag(flag, pattern, err)
		}
	}
	if job.Patterns, job.Args = splitArgs(f.cmd, args, 0); f.cmd.ArgsLenAtDash() == 0 { // A command's arguments need not be flags.
		job.Patterns, job.Args = []string{"."}, args
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) { // A child of another process group could not read a terminal.
		job.Stdin = f.cmd.InOrStdin()
	}
	return nil
}

func (f *locksFlags) write(run *results.Run, locks *results.Locks, dir string) (err error) {
	if f.json {
		err = programs.WriteLocksJSON(f.cmd.OutOrStdout(), locks)
	} else {
		fmt.Fprintln(f.job.Log)
		err = programs.WriteLocks(f.cmd.OutOrStdout(), locks, programName())
	}
	if f.profile != "" && locks.Delays != nil {
		err = errors.Join(err, files.Write(f.profile, locks.Delays.Write))
	}
	return errors.Join(err, saveAndPublish(f.job.Log, run, dir))
}
