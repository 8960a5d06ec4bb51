package cli

import (
	"flag"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/workloads/suite"
)

var update = flag.Bool("update", false, "write the golden files again")

// Each case is a script, run in a copy of the released inputs. A line is the
// arguments of benchrun, or "cat" and the files that it should have written.
var goldenCases = map[string]string{
	"help": `--help
		check --help
		compare --help
		doctor --help
		history add --help
		history show --help
		list --help
		merge --help
		profile --help
		report --help`,
	"list": `list
		list --json`,
	"dry-run": `--dry-run --cores 1
		--dry-run --json --cores 1 --workload queue --goroutines 4 --set cap=1,10 --waits --count 8`,
	"report-sweep": `report results/sweep
		cat results/sweep/bench.txt results/sweep/benchstat.txt results/sweep/summary.csv results/sweep/report.html`,
	"report-open-loop": `report results/open-loop
		cat results/open-loop/benchstat.txt results/open-loop/summary.csv results/open-loop/report.html`,
	"report-changes": `report results/shard-1 results/shard-2 --out shards.html
		report files/old.txt files/new.txt --history history
		cat report.html`,
	"merge": `merge results/shard-1 results/shard-2 --name whole
		cat results/whole/bench.txt results/whole/summary.csv
		merge results/shard-1 --name half
		merge results/sweep --name again
		merge results/open-loop --name open-again`,
	"failed": `merge results/failed --name again
		cat results/again/bench.txt results/again/benchstat.txt results/again/summary.csv results/again/failures.txt
		compare results/again
		check results/failed results/failed`,
	"compare-runs": `report results/sweep results/later
		compare -filter .unit:ns/op results/sweep results/later
		compare -format csv -col /impl results/later`,
	"compare-samples": `compare -filter .unit:ns/op -col /impl results/later`,
	"compare-files": `compare files/old.txt files/new.txt
		compare -format csv files/old.txt files/new.txt
		compare files/old.json files/new.json
		compare files/old.txt`,
	"check-runs": `check --allow-missing results/sweep results/later
		check --allow-missing --json results/sweep results/later`,
	"check-files": `check files/old.txt files/new.txt
		check --json files/old.txt files/new.txt
		check --markdown files/old.txt files/new.txt
		check files/old.json files/new.json`,
	"history": `history show --store history --max-plots 0
		history show --store history --max-plots 0 --json --bench Get
		history add --store history --commit c14 --date 2026-03-15 results/later
		history add --store history --commit c15 --date 2026-03-16 files/new.txt
		history show --store history --max-plots 0 --bench Get --unit ns/op`,
	"profile": `profile results/profiled
		profile results/profiled --diff aqs-fair,mutex-cond`,
}

func TestGolden(t *testing.T) {
	testdata := inTestdata(t)
	for name, script := range goldenCases {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.CopyFS(".", os.DirFS(filepath.Join(testdata, "released"))); err != nil {
				t.Fatal(err)
			}
			var got strings.Builder
			for line := range strings.Lines(script) {
				got.WriteString(transcript(t, strings.Fields(line)))
			}
			compareWithGolden(t, filepath.Join(testdata, "golden", name+".txt"), got.String())
		})
	}
}

func transcript(t *testing.T, args []string) string {
	t.Helper()
	var out, log strings.Builder
	if args[0] != "cat" {
		code := (&app{catalogue: suite.Catalogue()}).run(t.Context(), args, &out, &log)
		text := out.String()
		if args[0] == "list" {
			text = sizeOnThisHost.ReplaceAllString(text, "")
		}
		return fmt.Sprintf("$ benchrun %s\n%s-- standard error\n%s-- exit %d\n\n", strings.Join(args, " "), text, &log, code)
	}
	for _, path := range args[1:] {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text := string(data)
		if filepath.Ext(path) == ".html" {
			text = wordsOfPage(text)
		}
		fmt.Fprintf(&out, "$ cat %s\n%s\n", path, text)
	}
	return out.String()
}

var (
	sizeOnThisHost = regexp.MustCompile(` +[\d,]+ cells +\w+ +|"(?:cells|duration_ns)": \d+`)

	notWords = regexp.MustCompile(`(?s)<svg.*?</svg>|<style.*?</style>|<script.*?</script>`)
	blockEnd = regexp.MustCompile(`</(?:p|tr|li|h\d|summary|figcaption|dd)>`)
	tag      = regexp.MustCompile(`<[^>]*>`)
)

// wordsOfPage returns what a page says outside its pictures.
func wordsOfPage(page string) string {
	text := tag.ReplaceAllString(blockEnd.ReplaceAllString(notWords.ReplaceAllString(page, ""), "\n"), " ")
	var words strings.Builder
	for line := range strings.Lines(html.UnescapeString(text)) {
		if fields := strings.Fields(line); len(fields) > 0 {
			fmt.Fprintln(&words, strings.Join(fields, " "))
		}
	}
	return words.String()
}

func compareWithGolden(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	gotLines, wantLines := strings.Split(got+"(end)", "\n"), strings.Split(string(want)+"(end)", "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("line %d of %s:\n got %s\nwant %s\nIf the change is meant, run go test -run Golden -update and read the diff.",
				i+1, filepath.Base(path), gotLines[i], wantLines[i])
		}
	}
}
