package series

import "regexp"

var goVersion = regexp.MustCompile(`^"?(?:go version )?(?:devel )?(?:go)?(1\.\d+[^\s"]*)(?:["\s]|$)`)

// GoVersion returns the version, such as "go1.26.1", that the value of a "go" setting names, or "" if it
// names none. The value may be a bare number, or what "go version" or "go env GOVERSION" prints.
func GoVersion(value string) string {
	if match := goVersion.FindStringSubmatch(value); match != nil {
		return "go" + match[1]
	}
	return ""
}
