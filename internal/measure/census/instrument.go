package census

import (
	"context"
	"embed"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/files"
)

var (
	//go:embed probe/*.go
	probeFiles embed.FS
	//go:embed class.go.tmpl
	classSource string
)

// A layout gives each lock and site its place in the table.
type layout struct {
	locks []*program.Lock
	sites []site
}

// A site is a call that locks. An indirect site stands for all the calls that reach a lock through an
// interface or a function value.
type site struct {
	lock            int
	reads, indirect bool
}

// addLock returns the lock's index, and its first indirect site.
func (l *layout) addLock(lock *program.Lock) (index, first int) {
	index, first = len(l.locks), len(l.sites)
	l.locks, l.sites = append(l.locks, lock), append(l.sites, site{index, false, true}, site{index, true, true})
	return index, first
}

// Each class gets a package of its own, since an embedded field must keep the name
// Mutex. The compiler names that package when a class should have been left alone.
var classPackage = regexp.MustCompile(`benchrunlock(\d+)`)

// instrument has a rewrite measure every class that can be, and returns the files that this adds.
func (c *census) instrument(rewrite *program.Rewrite) (map[string][]byte, error) {
	probeDir, probePath := c.Add(probe.Marker + "/probe")
	texts := files.Placed(probeFiles, "probe", probeDir)
	for _, root := range c.roots {
		rewrite.CallBeforeTests(root, program.Hook{Name: "benchrunprobe", Path: probePath}, "NewRun")
	}
	c.layout = layout{}
	source := template.Must(template.New("").Parse(classSource))
	for i, class := range c.Classes {
		if class.Pinned != "" {
			continue
		}
		index, indirect := make(map[*program.Lock]int), make(map[*program.Lock]int)
		for _, l := range class.Locks {
			index[l], indirect[l] = c.addLock(l)
		}
		unnamed := indirect[class.Locks[0]]
		if len(class.Locks) > 1 {
			_, unnamed = c.addLock(anyOf(class.Locks))
		}
		name := "benchrunlock" + strconv.Itoa(i)
		dir, path := c.Add(probe.Marker + "/" + name)
		rewrite.Replace(class, name, path)
		rewrite.Mark(class, "Benchrun", func(l *program.Lock, method string) int {
			c.sites = append(c.sites, site{lock: index[l], reads: strings.HasSuffix(method, "RLock")})
			return len(c.sites) - 1
		}, func(l *program.Lock) int { return indirect[l] })

		var text strings.Builder
		if err := source.Execute(&text, struct {
			Package, Probe string
			Site           int
			Kinds          []string
		}{name, probePath, unnamed, []string{program.Mutex, program.RWMutex}}); err != nil {
			return nil, err
		}
		texts[filepath.Join(dir, "lock.go")] = []byte(text.String())
	}
	texts[filepath.Join(probeDir, "open.go")] = c.openSource()
	maps.Copy(texts, c.addTracer(rewrite))
	return texts, nil
}

// openSource returns the file of the probe that starts it before any of the user's code runs.
// It holds no path, so that the go command can use its build of an earlier run.
func (c *census) openSource() []byte {
	setUp := fmt.Sprintf("Open(%d, %d)", len(c.locks), len(c.sites))
	if c.Imports("testing/synctest") {
		setUp = "ExpectBubbles(); " + setUp
	}
	return []byte("package probe\n\nfunc init() { " + setUp + " }\n")
}

// anyOf returns the entry for acquires that cannot be traced to one of a class's several locks.
func anyOf(locks []*program.Lock) *program.Lock {
	var names []string
	for _, l := range locks {
		names = append(names, l.Name)
	}
	return &program.Lock{Name: human.Either(names), Position: locks[0].Position, Kind: locks[0].Kind}
}

// build makes a binary of each root. It leaves alone the classes that the compiler objects to.
func (c *census) build(ctx context.Context) error {
	for {
		rewrite := c.NewRewrite()
		texts, err := c.instrument(rewrite)
		if err != nil {
			return err
		}
		err = c.buildAll(ctx, rewrite, texts)
		if err == nil || ctx.Err() != nil {
			return err
		}
		if !c.pinNamedIn(err.Error()) && !c.pinSized() {
			return fmt.Errorf("the program does not build with its locks measured:\n%w", err)
		}
	}
}

func (c *census) buildAll(ctx context.Context, rewrite *program.Rewrite, added map[string][]byte) error {
	maps.Copy(added, rewrite.Texts())
	overlay, err := c.Overlay(added)
	for i := 0; err == nil && i < len(c.roots); i++ {
		err = c.Build(ctx, c.roots[i], c.binary(i), overlay, "")
	}
	return err
}

func (c *census) binary(root int) string { return c.Binary(c.roots[root], strconv.Itoa(root)) }

// pinNamedIn stops measuring the classes that the compiler's errors name, and reports whether there were any.
func (c *census) pinNamedIn(words string) (found bool) {
	for line := range strings.Lines(words) {
		for _, match := range classPackage.FindAllStringSubmatch(line, -1) {
			if i, _ := strconv.Atoi(match[1]); i < len(c.Classes) && c.Classes[i].Pinned == "" {
				position, _, _ := strings.Cut(strings.TrimSpace(line), ": ")
				c.Classes[i].Pinned, found = "the code at "+strings.TrimPrefix(position, "./")+" needs sync's own type", true
			}
		}
	}
	return found
}

// pinSized stops measuring the classes whose size the program depends on, as when it pads a cache line. It
// reports whether there were any.
func (c *census) pinSized() (found bool) {
	for _, class := range c.Classes {
		if class.Pinned == "" && class.Sized != "" {
			class.Pinned, found = "a measured lock is larger, and the code at "+class.Sized+" depends on its size", true
		}
	}
	return found
}

func (c *census) tablePath() string { return filepath.Join(c.Scratch, "table") }

// newTable makes the file in which the program will count.
func (c *census) newTable() (t probe.Table, unmap func() error, err error) {
	if err := os.WriteFile(c.tablePath(), nil, 0o666); err != nil {
		return t, nil, err
	}
	if err := os.Truncate(c.tablePath(), int64(probe.Size(len(c.locks), len(c.sites)))); err != nil {
		return t, nil, err
	}
	memory, unmap, err := probe.Map(c.tablePath())
	if err != nil {
		return t, nil, err
	}
	t = probe.New(memory, len(c.locks), len(c.sites))
	for i, s := range c.sites {
		t.Sites[i].Lock, t.Sites[i].Reads, t.Sites[i].Indirect = int32(s.lock), s.reads, s.indirect
	}
	return t, unmap, nil
}
