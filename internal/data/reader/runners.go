package reader

import (
	"hash/maphash"
	"regexp"
	"strings"
)

// runners is the part of a textParser that follows the tools which run Go
// benchmarks in place of `go test`, or around it.
type runners struct {
	// gocheckResults holds gocheck's results. It runs as a test, so they come before
	// the lines that name their package and host.
	gocheckResults []result

	// gotestsum takes every benchmark for a failed test, and prints its first
	// result in a summary. Its format decides whether that was printed before.
	inSummary    bool
	packages     []string        // from pkg lines; the summary names them within their module
	printed      map[uint64]bool // the results since the last summary
	pkgClosed    bool            // gotestsum has ended the package, so the next result's package is unknown
	firstSkipped int             // the line of the first such result, until a summary names its package
}

// Bounds on what is remembered for a summary that may never come.
const (
	maxPrinted  = 1 << 20
	maxPackages = 10_000
)

// The first two patterns are not anchored, because their lines can come before a log's prefix has been learned.
var (
	bazelTarget   = regexp.MustCompile(`(?:={20} Test output for|(?:^|\s)Executing tests from) (@*[^\s/]*//\S+?)(?: \(.*\))?:?\s*$`)
	gocheckLine   = regexp.MustCompile(`(?:^|\s)(PASS|FAIL|PANIC): \S+\.go:\d+: ([^\s.]+\.)` + namePrefix + `(\S*)(.*)`)
	summaryEntry  = regexp.MustCompile(`^=== (?:FAIL|SKIP): (\S*) .*\)\s*$`)
	summaryEnd    = regexp.MustCompile(`^DONE (?:\d+ runs, )?\d+ tests?\b`)
	closedPackage = regexp.MustCompile(`^(?:PASS|FAIL) (\S+)(?: \(.*\))?\s*$`)
)

// parseRunner handles a line that Bazel, gocheck or gotestsum printed, and reports whether it was one.
func (p *textParser) parseRunner(line string, end lineEnd) bool {
	// Most lines fail these searches, which are much cheaper than the expressions.
	match := func(word string, re *regexp.Regexp) []string {
		if !strings.Contains(line, word) {
			return nil
		}
		return re.FindStringSubmatch(line)
	}
	if m := match("//", bazelTarget); m != nil {
		// Bazel's binaries print no pkg line, so the target stands for one.
		p.flushGocheck("")
		p.endProcess()
		p.configure("pkg", m[1])
	} else if m := match("."+namePrefix, gocheckLine); m != nil && !quotation.MatchString(line[:len(line)-len(m[0])]) {
		p.parseGocheck(m[1], m[2]+m[3], m[4], end)
	} else if m := match("=== ", summaryEntry); m != nil {
		p.failUnfinished()
		p.inSummary, p.pkgClosed, p.firstSkipped = true, false, 0
		p.configure("pkg", p.fullPackage(m[1]))
	} else if match("DONE ", summaryEnd) != nil {
		p.endProcess()
		p.inSummary, p.pkgClosed, p.printed, p.inProcess = false, false, nil, false
	} else if m := match(" ", closedPackage); m != nil && p.fullPackage(m[1]) == p.config.Get("pkg") && len(p.packages) > 0 {
		p.pkgClosed, p.inProcess = true, false
	} else {
		return false
	}
	return true
}

func (p *textParser) parseGocheck(outcome, name, numbers string, end lineEnd) {
	measures, ok := cutCount(numbers)
	switch {
	case outcome != "PASS":
		p.fail(namePrefix+name, p.line, "gocheck reports "+outcome)
	case !ok:
		p.warn("skipped a malformed result of %s", name)
	default:
		if r, ok := p.parseResult(namePrefix+name, measures, end); ok {
			p.gocheckResults = append(p.gocheckResults, r)
		}
	}
}

// flushGocheck gives gocheck's results the settings in force, and pkg if there is one.
func (p *textParser) flushGocheck(pkg string) {
	if len(p.gocheckResults) > 0 && pkg != "" {
		p.configure("pkg", pkg)
	}
	for _, r := range p.gocheckResults {
		p.hold(p.withConfig(r))
	}
	p.gocheckResults = nil
}

// fullPackage returns the import path of a package that gotestsum names within its module.
func (p *textParser) fullPackage(short string) string {
	full := ""
	for _, pkg := range p.packages {
		if (short == "." || strings.HasSuffix("/"+pkg, "/"+short)) && (full == "" || len(pkg) < len(full)) {
			full = pkg
		}
	}
	if full == "" && short != "." {
		return short
	}
	return full
}

// shouldCount reports whether to record a result. gotestsum may print one twice: as it runs, and in
// the summary. The first is recorded, unless its package is unknown there.
func (p *textParser) shouldCount(r result) bool {
	if p.pkgClosed {
		if p.firstSkipped == 0 {
			p.firstSkipped = p.line
		}
		return false
	}
	key := maphash.String(seed, r.Pkg) ^ r.digest
	if p.inSummary && p.printed[key] {
		return false
	}
	if p.printed == nil {
		p.printed = make(map[uint64]bool)
	}
	if len(p.printed) < maxPrinted {
		p.printed[key] = true
	}
	return true
}
