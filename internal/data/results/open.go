package results

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// maxLine bounds a line of samples.jsonl. The longest hold a goroutine dump.
const maxLine = 64 << 20

// Dir returns the folder of the named run under out.
func Dir(out, name string) string { return filepath.Join(out, "results", name) }

// PlotsDir returns the folder for the plots of the run in dir: OUT/plots/NAME
// for OUT/results/NAME, and a folder inside the run if it has been moved elsewhere.
func PlotsDir(dir string) string {
	parent, name := filepath.Split(filepath.Clean(dir))
	if abs, err := filepath.Abs(dir); err == nil && filepath.Base(parent) != "results" {
		parent, name = filepath.Split(abs)
	}
	if filepath.Base(parent) != "results" {
		return filepath.Join(dir, "plots")
	}
	return filepath.Join(parent, "..", "plots", name)
}

// IsRun reports whether dir is a run's folder.
func IsRun(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, MetaFile))
	return err == nil
}

// HasSamples reports whether dir holds both sources of a run.
func HasSamples(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, SamplesFile))
	return err == nil && IsRun(dir)
}

// Open reads the run in dir. It leaves out a torn last line, with a warning.
// A run of format 1 holds no traits, and takes those given. One of the second release takes their choices.
func Open(dir string, known Traits) (*Run, error) {
	meta, err := ReadMeta(dir)
	if err != nil {
		return nil, err
	}
	if meta.Format == 1 {
		meta.Traits = known
	}
	for name, t := range meta.Traits {
		if t.Choices == nil && known[name].Choices != nil {
			t.Choices = known[name].Choices
			meta.Traits[name] = t
		}
	}
	records, torn, err := readRecords(filepath.Join(dir, SamplesFile))
	if err != nil {
		return nil, err
	}
	if torn {
		meta.Warnings = append(meta.Warnings, "the last line of "+SamplesFile+" is cut short and was left out")
	}
	if len(records) < meta.Samples {
		meta.Finished = false
		meta.Warnings = append(meta.Warnings, fmt.Sprintf("%s holds only %d of the %d samples that were taken", SamplesFile, len(records), meta.Samples))
	}
	run, err := New(meta, records)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	run.Dir = dir
	return run, nil
}

// ReadMeta reads only the run.json of the run in dir.
func ReadMeta(dir string) (Meta, error) {
	path := filepath.Join(dir, MetaFile)
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Meta{}, fmt.Errorf("%s: not a run's folder: it has no %s", dir, MetaFile)
	} else if err != nil {
		return Meta{}, err
	}
	defer f.Close()

	// A later format may change any field, so its number is checked even if decoding fails.
	var meta metaFile
	err = json.NewDecoder(files.Text(f)).Decode(&meta)
	switch {
	case meta.Format > Format:
		return Meta{}, fmt.Errorf("%s: format %d is newer than this benchrun, which reads up to %d; upgrade it", path, meta.Format, Format)
	case err != nil:
		return Meta{}, fmt.Errorf("%s: not valid: %w; the encodings read are %s", path, err, files.Encodings)
	case meta.Format < 1 || len(meta.Machines) == 0:
		return Meta{}, fmt.Errorf("%s: not written by benchrun: it names no format or no machine", path)
	}
	kind, err := meta.kind()
	if err != nil {
		return Meta{}, fmt.Errorf("%s: not valid: %w", path, err)
	}
	return Meta{Header: meta.Header, Kind: kind}, nil
}

// A Key identifies a sample within a run.
type Key struct {
	Machine int
	Arm
	Pass  bench.Pass
	Round int
}

// Key returns the record's identity.
func (r *Record) Key() Key { return Key{r.Machine, r.Arm, r.Pass, r.Round} }

// readRecords reads samples.jsonl. Only a last line with no line end can be
// torn by a crash; damage anywhere else is an error.
func readRecords(path string) (records []Record, torn bool, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, false, err
	}
	defer f.Close()

	lines := bufio.NewScanner(files.Text(f))
	lines.Buffer(nil, maxLine)
	unended := false
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		unended = atEOF && bytes.IndexByte(data, '\n') < 0
		return bufio.ScanLines(data, atEOF)
	})
	lineOf := make(map[Key]int)
	for n := 1; lines.Scan(); n++ {
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		var r Record
		if err := json.Unmarshal(line, &r); err != nil {
			if unended && cutShort(line) {
				return records, true, nil
			}
			return nil, false, fmt.Errorf("%s:%d: not a sample: %w", path, n, err)
		}
		if !slices.Contains(passes, r.Pass) {
			return nil, false, fmt.Errorf("%s:%d: not a sample: there is no pass %q", path, n, r.Pass)
		}
		if first, ok := lineOf[r.Key()]; ok {
			return nil, false, fmt.Errorf("%s:%d: repeats the sample of line %d", path, n, first)
		}
		lineOf[r.Key()] = n
		records = append(records, r)
	}
	if err := lines.Err(); err != nil {
		return nil, false, fmt.Errorf("%s: %w", path, err)
	}
	return records, false, nil
}

// cutShort reports whether line is the start of one JSON value, or holds the
// zeros that a loss of power leaves. Resume deletes such a line, so it must not
// be many samples whose line ends were lost.
func cutShort(line []byte) bool {
	err := json.NewDecoder(bytes.NewReader(line)).Decode(new(json.RawMessage))
	return errors.Is(err, io.ErrUnexpectedEOF) || bytes.IndexByte(line, 0) >= 0
}
