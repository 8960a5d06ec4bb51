package reader

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
)

// outcomes is the part of a textParser that follows passes, failures and skips.
type outcomes struct {
	// cause is a line that tells of a crash. A benchmark may print the same
	// words and go on, so it counts only if no result or PASS follows.
	cause string
	// failed indexes the failures since the last line that summed up a package.
	failed []int
	// explain is set while the latest failure has no message. The next indented line becomes it.
	explain bool
	// logged is the benchmark's latest log line. Under -v, the message comes before the failure.
	logged string
	// inProcess is set from a test process's header to its closing PASS, FAIL or ok line. People often
	// delete that line, so a missing one proves that the input was cut short only if hasEndLines is set.
	inProcess   bool
	hasEndLines bool // the input is known to have closing lines
}

var (
	crash = regexp.MustCompile(`^(?:panic: |fatal error: |signal: [a-z]|SIG[A-Z]+: |exit status [1-9]\d*$|\*\*\* Test killed)`)
	// packageEnd matches the line in which `go test` sums up a package.
	packageEnd = regexp.MustCompile(`^(ok|FAIL)\s+(\S+)\s+([\d.]+s|\(cached\)|\[[a-z ]+\])`)
)

// parseOutcome reports whether line tells how a benchmark or a package ended.
func (p *textParser) parseOutcome(line string) bool {
	line = trimRight(line)
	if line == "" {
		return true
	}
	if _, rest, ok := strings.Cut(line, "--- FAIL: "); ok {
		p.parseFail(rest)
		return true
	}
	if _, rest, ok := strings.Cut(line, "--- SKIP: "+namePrefix); ok {
		name, _ := cutField(namePrefix + rest)
		p.set.Skipped = append(p.set.Skipped, p.id(name))
		p.open = openName{}
		return true
	}
	explain := p.explain
	p.explain = false
	switch {
	case explain && isBlank(line[0]):
		p.set.Failures[p.failed[len(p.failed)-1]].Message = human.Excerpt(line)
	case isBlank(line[0]) && strings.Contains(line, ".go:"):
		p.logged = line
		return false
	case line == "PASS":
		p.cause, p.inProcess, p.hasEndLines = "", false, true
		p.closeName("")
	case line == "FAIL":
		p.inProcess = false
		p.endProcess()
		// After the last package, a lone FAIL only repeats what was said.
		if len(p.set.Failures) == 0 {
			p.fail("", p.line, "")
		}
	case strings.IndexByte("pfsSe*", line[0]) >= 0 && crash.MatchString(line):
		if p.cause == "" {
			p.cause = human.Excerpt(line)
		}
	case strings.HasPrefix(line, "ok"), strings.HasPrefix(line, "FAIL"):
		match := packageEnd.FindStringSubmatch(line)
		if match == nil {
			return false
		}
		p.endPackage(match[2], match[1] == "FAIL", match[3])
	default:
		return false
	}
	return true
}

func (p *textParser) parseFail(rest string) {
	name, rest := cutField(rest)
	if !strings.HasPrefix(name, namePrefix) {
		p.fail("", p.line, human.Excerpt(name))
		return
	}
	if p.open.name == "" {
		p.logged = "" // It belongs to a benchmark that has ended.
	}
	// The open name has the -N suffix even where the failure's lacks it.
	if base, _ := series.SplitProcs(p.open.name); name == base || name == p.open.name {
		name, p.open = p.open.name, openName{}
	}
	p.fail(name, p.line, human.Excerpt(cmp.Or(rest, p.logged)))
	p.explain, p.logged = true, ""
}

func (p *textParser) fail(name string, line int, message string) {
	p.failed = append(p.failed, len(p.set.Failures))
	p.set.Failures = append(p.set.Failures, series.Failure{ID: p.id(strings.Clone(name)), File: p.file, Line: line, Message: message})
	p.limit(len(p.set.Failures), maxBenchmarks, "failures")
}

func (p *textParser) takeCause(otherwise string) string {
	cause := p.cause
	p.cause = ""
	if cause == "" {
		return otherwise
	}
	return cause
}

// endInput ends the last process, and warns of what the input lacks.
func (p *textParser) endInput() {
	cut := p.inProcess && (p.hasEndLines || p.endsEarly())
	p.flushGocheck("")
	if p.endProcess(); cut && len(p.failed) == 0 {
		p.warn("the run was cut short: it ends with neither PASS nor FAIL, so samples or benchmarks may be missing")
	}
	if p.firstSkipped > 0 {
		p.warnAt(p.firstSkipped, "skipped results that gotestsum printed outside their package; let it print its summary, or read its --jsonfile")
	}
}

// endProcess adds the results of a test binary that has ended to the set.
func (p *textParser) endProcess() {
	p.failUnfinished()
	p.release()
}

// failUnfinished records a failure for a benchmark that started and gave no result, or for a crash.
func (p *textParser) failUnfinished() {
	if p.cause != "" && p.open.name != "" && isFunctionName(p.open.name) {
		p.open.running, p.open.rest = true, "" // Under -v, the last heading names the culprit.
	}
	p.closeName("")
	cause := p.takeCause("")
	if repeats := len(p.failed) > 0 && strings.HasPrefix(cause, "exit status"); cause != "" && !repeats {
		p.fail("", p.line, cause)
	}
}

func (p *textParser) endPackage(pkg string, failed bool, detail string) {
	if !failed {
		p.cause = ""
	}
	p.inProcess, p.hasEndLines = false, true
	p.flushGocheck(pkg)
	p.endProcess()
	if failed && len(p.failed) == 0 {
		if !strings.HasPrefix(detail, "[") {
			detail = ""
		}
		p.fail("", p.line, strings.Trim(detail, "[]"))
	}
	if failed {
		// A benchmark that fails at once does so before the pkg line is printed.
		for _, i := range p.failed {
			p.set.Failures[i].Pkg = pkg
		}
	}
	p.failed, p.explain = p.failed[:0], false
}
