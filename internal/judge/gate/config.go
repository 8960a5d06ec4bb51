package gate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// ConfigFile is the name of the checked-in configuration.
const ConfigFile = ".benchrun.yaml"

const (
	configVersion  = 1
	maxConfigBytes = 1 << 20
)

// config is the file's layout.
type config struct {
	Version    int                     `yaml:"version"`
	Threshold  *threshold              `yaml:"threshold"`
	Alpha      string                  `yaml:"alpha"`
	Advisory   bool                    `yaml:"advisory"`
	Units      map[string]unitSettings `yaml:"units"`
	Benchmarks []benchmarkSettings     `yaml:"benchmarks"`
}

type unitSettings struct {
	Threshold *threshold       `yaml:"threshold"`
	Mute      *bool            `yaml:"mute"`
	Better    series.Direction `yaml:"better"`
}

type benchmarkSettings struct {
	Match     string     `yaml:"match"`
	Unit      string     `yaml:"unit"`
	Threshold *threshold `yaml:"threshold"`
	Mute      *bool      `yaml:"mute"`
}

type threshold float64

func (t *threshold) UnmarshalYAML(node *yaml.Node) error {
	x, err := ParseThreshold(node.Value)
	if err != nil {
		return fmt.Errorf("line %d: threshold %q: %w", node.Line, node.Value, err)
	}
	*t = threshold(x)
	return nil
}

// findConfig returns the configuration file in dir or the nearest folder above
// it, within its repository, or "" if there is none.
func findConfig(dir string) string {
	for ; ; dir = filepath.Dir(dir) {
		for _, name := range []string{ConfigFile, ".benchrun.yml"} {
			if path := filepath.Join(dir, name); exists(path) {
				return path
			}
		}
		if exists(filepath.Join(dir, ".git")) || dir == filepath.Dir(dir) {
			return ""
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// LoadPolicy returns the default policy, changed by a configuration file.
func LoadPolicy(path string) (Policy, error) {
	f, err := os.Open(path)
	if err != nil {
		return Policy{}, err
	}
	defer f.Close()
	policy, err := readPolicy(f)
	if err != nil {
		return Policy{}, fmt.Errorf("%s: %w", path, err)
	}
	return policy, nil
}

// goType matches the end of the YAML library's message for an unknown key.
var goType = regexp.MustCompile(`field (.*) not found in type \S+`)

func readPolicy(r io.Reader) (Policy, error) {
	text, err := io.ReadAll(io.LimitReader(files.Text(r), maxConfigBytes+1))
	if err != nil {
		return Policy{}, err
	}
	if len(text) > maxConfigBytes {
		return Policy{}, errors.New("larger than the limit of 1 MiB")
	}
	// Text copied from a web page has no-break spaces, which YAML takes for letters.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))

	var c config
	dec := yaml.NewDecoder(bytes.NewReader(text))
	dec.KnownFields(true)
	err = dec.Decode(&c)
	switch {
	case c.Version > configVersion:
		return Policy{}, fmt.Errorf("version %d is newer than this benchrun, which reads up to %d", c.Version, configVersion)
	case err != nil && !errors.Is(err, io.EOF):
		message := goType.ReplaceAllString(err.Error(), `unknown key "$1"`)
		return Policy{}, errors.New(strings.Replace(message, "cannot start any token", "cannot start any token; indent with spaces, not tabs, and quote a value that starts with ` % or @", 1))
	}
	var rest map[string]yaml.Node
	if err := dec.Decode(&rest); len(rest) > 0 || err != nil && !errors.Is(err, io.EOF) {
		return Policy{}, errors.New("holds a second YAML document: remove the --- line")
	}
	return c.policy()
}

func (c config) policy() (Policy, error) {
	p := DefaultPolicy()
	p.Advisory, p.Directions = c.Advisory, make(map[string]series.Direction)
	if c.Threshold != nil {
		p.Threshold = float64(*c.Threshold)
	}
	if c.Alpha != "" {
		var err error
		if p.Alpha, err = ParseAlpha(c.Alpha); err != nil {
			return p, fmt.Errorf("alpha %q: %w", c.Alpha, err)
		}
	}
	for _, unit := range slices.Sorted(maps.Keys(c.Units)) {
		u := c.Units[unit]
		if u.Better != "" && u.Better != series.Lower && u.Better != series.Higher {
			return p, fmt.Errorf("unit %s: better %q: want lower or higher", unit, u.Better)
		}
		p.Directions[series.TidyUnit(unit)] = u.Better
		p.Overrides = append(p.Overrides, override{nil, series.TidyUnit(unit), (*float64)(u.Threshold), u.Mute})
	}
	for i, b := range c.Benchmarks {
		re, err := regexp.Compile(b.Match)
		switch {
		case b.Match == "":
			return p, fmt.Errorf("entry %d of benchmarks has no match", i+1)
		case err != nil:
			return p, fmt.Errorf("match %q: %w", b.Match, err)
		case b.Threshold == nil && b.Mute == nil:
			return p, fmt.Errorf("match %q sets neither threshold nor mute", b.Match)
		}
		p.Overrides = append(p.Overrides, override{re, series.TidyUnit(b.Unit), (*float64)(b.Threshold), b.Mute})
	}
	return p, nil
}

// ProjectPolicy returns the policy of the nearest configuration file, or else the default.
func ProjectPolicy() (Policy, error) {
	dir, _ := os.Getwd() // With no folder there is no file.
	if path := findConfig(dir); path != "" {
		return LoadPolicy(path)
	}
	return DefaultPolicy(), nil
}
