package results

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Writer adds samples to a run. While it is open, no other process can.
type Writer struct {
	Meta    Meta // stored by save and Close
	Dir     string
	Records []Record // all that the run holds
	samples *os.File // nil for a run in memory

	bestEffort bool  // see CreateBestEffort
	unsaved    error // why such a run is not whole on disk
}

// Create starts a run in a new folder. That is dir, unless [Claim] gives it
// another name. With no dir, the run stays in memory.
func Create(dir string, meta Meta) (*Writer, error) {
	if meta.Format = Format; dir == "" {
		return &Writer{Meta: meta}, nil
	}
	claimed, err := Claim(dir, "")
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s exists, and a run never overwrites another", dir)
	} else if err != nil {
		return nil, err
	}
	if claimed != dir {
		dir, meta.Name = claimed, filepath.Base(claimed)
	}
	samples, err := openLocked(dir, os.O_CREATE)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	w := &Writer{Meta: meta, Dir: dir, samples: samples}
	if err := w.save(); err != nil {
		return nil, errors.Join(err, samples.Close(), os.RemoveAll(dir))
	}
	return w, nil
}

// CreateBestEffort is [Create] for a run that cannot be resumed, and whose answer
// matters more than its files. If the disk fails, now or later, the run goes on
// in memory, and [Run.Unsaved] holds the error.
func CreateBestEffort(dir string, meta Meta) *Writer {
	w, err := Create(dir, meta)
	if err != nil {
		meta.Format = Format
		w = &Writer{Meta: meta, Dir: dir, unsaved: err}
	}
	w.bestEffort = true
	return w
}

// diskError returns the error that a failed write gives the caller.
func (w *Writer) diskError(err error) error {
	if !w.bestEffort {
		return err
	}
	w.unsaved = cmp.Or(w.unsaved, err)
	return nil
}

// Resume opens the run in dir for more samples, and drops a torn last line.
// If accept refuses the run, nothing is changed.
func Resume(dir string, accept func(Meta) error) (*Writer, error) {
	if _, err := ReadMeta(dir); err != nil {
		return nil, err
	}
	samples, err := openLocked(dir, 0)
	if err != nil {
		return nil, err
	}
	w := &Writer{Dir: dir, samples: samples}
	if err := w.load(accept); err != nil {
		return nil, errors.Join(err, samples.Close())
	}
	return w, nil
}

func openLocked(dir string, flag int) (*os.File, error) {
	// Not O_APPEND: Windows cannot truncate such a file, and the lock makes us the only writer.
	f, err := os.OpenFile(filepath.Join(dir, SamplesFile), os.O_RDWR|flag, 0o666)
	if err != nil {
		return nil, err
	}
	err = files.Lock(f)
	if errors.Is(err, files.ErrLocked) {
		err = errors.New("another process is writing this run")
	}
	if err != nil && !errors.Is(err, errors.ErrUnsupported) { // Without locks, Create still never overwrites.
		return nil, errors.Join(fmt.Errorf("%s: %w", dir, err), f.Close())
	}
	return f, nil
}

// load reads the run, and leaves the samples file at the end of a whole line.
func (w *Writer) load(accept func(Meta) error) (err error) {
	if w.Meta, err = ReadMeta(w.Dir); err != nil {
		return err
	}
	if err := accept(w.Meta); err != nil {
		return err
	}
	var torn bool
	if w.Records, torn, err = readRecords(w.samples.Name()); err != nil {
		return err
	}
	if len(w.Records) < w.Meta.Samples {
		w.Meta.Finished = false
	}
	data, err := io.ReadAll(w.samples)
	if err != nil {
		return err
	}
	whole := int64(bytes.LastIndexByte(data, '\n') + 1)
	switch {
	case !utf8.Valid(data[:whole]):
		return fmt.Errorf("%s: is not in UTF-8; save it so to add samples", w.samples.Name())
	case torn:
		if err := w.samples.Truncate(whole); err != nil {
			return err
		}
		_, err = w.samples.Seek(whole, io.SeekStart)
	case whole < int64(len(data)):
		_, err = w.samples.WriteString("\n")
	}
	return err
}

// Append stores a sample. Once it returns, the sample outlives this process.
func (w *Writer) Append(r Record) error {
	line, err := json.Marshal(r)
	if err != nil {
		return fmt.Errorf("store a sample of %s: %w", r.Cell, err)
	}
	if w.samples != nil && w.unsaved == nil { // Nothing may follow a torn line.
		if _, err := w.samples.Write(append(line, '\n')); w.diskError(err) != nil {
			return err
		}
	}
	w.Records = append(w.Records, r)
	return nil
}

// save makes the samples so far and w.Meta outlive a loss of power.
func (w *Writer) save() error {
	// Samples first: run.json must not say "finished" ahead of them.
	if err := w.samples.Sync(); err != nil {
		return err
	}
	w.Meta.Samples = len(w.Records)
	return files.Write(filepath.Join(w.Dir, MetaFile), func(out io.Writer) error {
		enc := json.NewEncoder(out)
		enc.SetEscapeHTML(false)
		enc.SetIndent("", "\t")
		return enc.Encode(w.Meta.file())
	})
}

// Run groups the samples so far.
func (w *Writer) Run() (*Run, error) {
	run, err := New(w.Meta, w.Records)
	if err == nil {
		run.Dir, run.Unsaved = w.Dir, w.unsaved
	}
	return run, err
}

// Close saves the run and lets another process write it. If a run from [CreateBestEffort]
// is not whole on disk, Close removes its folder: a part could be read as another verdict.
func (w *Writer) Close() error {
	if w.samples == nil {
		return nil
	}
	err := w.diskError(errors.Join(w.save(), w.samples.Close()))
	if w.unsaved != nil {
		w.unsaved = errors.Join(w.unsaved, os.RemoveAll(w.Dir))
	}
	return err
}

// Save stores a run that is in memory in dir, and returns it as stored. If it fails, it leaves no folder.
func (r *Run) Save(dir string) (*Run, error) {
	meta := r.Meta
	meta.Finished = false // If this process is killed, what it has written must not pass for the whole run.
	w := CreateBestEffort(dir, meta)
	var err error
	for _, record := range r.Records {
		err = errors.Join(err, w.Append(record))
	}
	w.Meta.Finished = r.Finished && err == nil
	if err := cmp.Or(err, w.Close(), w.unsaved); err != nil {
		return nil, err
	}
	return w.Run()
}
