package reader

import (
	"hash/maphash"
	"regexp"
	"strings"
)

// runners is the part of a textParser that follows the tools which run Go
// benchmarks in place of `go test`, or around it.
type runners struct {
	// unplaced holds gocheck's results. It runs as a test, so they come before
	// the lines that name their package and host.
	unplaced []result

	// gotestsum takes every benchmark for a failed test, and prints its first
	// result in a summary. Its format decides whether that was printed before.
	inSummary bool
	packages  []string        // from pkg lines; the summary names them within their module
	printed   map[uint64]bool // the results since the last summary
	adrift    bool            // it has closed the package, so a result is of an unknown one
	firstLost int             // the line of such a result, until a summary places it
}

// Bounds on what is remembered for a summary that may never come.
const (
	maxPrinted  = 1 << 20
	maxPackages = 10_000
)

// A log's prefix may not be known yet at the first two, so they are not anchored.
var (
	bazelTarget   = regexp.MustCompile(`(?:={20} Test output for|(?:^|\s)Executing tests from) (@*[^\s/]*//\S+?)(?: \(.*\))?:?\s*$`)
	gocheckLine   = regexp.MustCompile(`(?:^|\s)(PASS|FAIL|PANIC): \S+\.go:\d+: ([^\s.]+\.)` + namePrefix + `(\S*)(.*)`)
	summaryEntry  = regexp.MustCompile(`^=== (?:FAIL|SKIP): (\S*) .*\)\s*$`)
	summaryEnd    = regexp.MustCompile(`^DONE (?:\d+ runs, )?\d+ tests?\b`)
	closedPackage = regexp.MustCompile(`^(?:PASS|FAIL) (\S+)(?: \(.*\))?\s*$`)
)

// parseRunner reports whether line is one of those tools' own.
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
		p.placeGocheck("")
		p.endProcess()
		p.configure("pkg", m[1])
	} else if m := match("."+namePrefix, gocheckLine); m != nil && !quotation.MatchString(line[:len(line)-len(m[0])]) {
		p.parseGocheck(m[1], m[2]+m[3], m[4], end)
	} else if m := match("=== ", summaryEntry); m != nil {
		p.settle()
		p.inSummary, p.adrift, p.firstLost = true, false, 0
		p.configure("pkg", p.fullPackage(m[1]))
	} else if match("DONE ", summaryEnd) != nil {
		p.endProcess()
		p.inSummary, p.adrift, p.printed, p.underway = false, false, nil, false
	} else if m := match(" ", closedPackage); m != nil && p.fullPackage(m[1]) == p.config.Get("pkg") && len(p.packages) > 0 {
		p.adrift, p.underway = true, false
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
			p.unplaced = append(p.unplaced, r)
		}
	}
}

// placeGocheck gives gocheck's results the settings in force, and pkg if there is one.
func (p *textParser) placeGocheck(pkg string) {
	if len(p.unplaced) > 0 && pkg != "" {
		p.configure("pkg", pkg)
	}
	for _, r := range p.unplaced {
		p.hold(p.placed(r))
	}
	p.unplaced = nil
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

// countsHere reports whether a result is to be taken at this place, and not at its other.
func (p *textParser) countsHere(r result) bool {
	if p.adrift {
		if p.firstLost == 0 {
			p.firstLost = p.line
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
