package gocmd

import (
	"fmt"
	"slices"
	"strings"
)

// goFlags are the words of GOFLAGS, each of the form -name or -name=value.
type goFlags []string

// unwanted are the flags that our commands do not get. The first changes what every
// verb prints. With the others, the go command compiles the files on disk and not those of an overlay.
var unwanted = []string{"json", "cover", "covermode", "coverpkg", "coverprofile"}

// cutFlag splits a word. A flag with no value is a boolean one.
func cutFlag(word string) (name, value string) {
	name, value, found := strings.Cut(strings.TrimLeft(word, "-"), "=")
	if !found {
		value = "true"
	}
	return strings.TrimPrefix(name, "test."), value // For go test, -test.short is -short.
}

// all returns each value that a flag is given, in order.
func (f goFlags) all(name string) (values []string) {
	for _, word := range f {
		if n, value := cutFlag(word); n == name {
			values = append(values, value)
		}
	}
	return values
}

// last returns the value that counts, or "" if the flag is not given.
func (f goFlags) last(name string) string {
	values := f.all(name)
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

func (f goFlags) without(names ...string) goFlags {
	return slices.DeleteFunc(slices.Clone(f), func(word string) bool {
		name, _ := cutFlag(word)
		return slices.Contains(names, name)
	})
}

// with gives a flag another value.
func (f goFlags) with(name, value string) goFlags {
	return append(f.without(name), "-"+name+"="+value)
}

// withTags adds build tags to the user's. Either list may be in the old form, with spaces.
func (f goFlags) withTags(tags string) goFlags {
	if tags == "" {
		return f
	}
	all := strings.FieldsFunc(f.last("tags")+","+tags, func(r rune) bool { return strings.ContainsRune(", '", r) })
	return f.with("tags", strings.Join(all, ","))
}

// linkerFlags returns arguments for the go command that put the user's -ldflags between ours and extra.
//
// The user may give -ldflags several times, each for a pattern of packages, and only
// the last that matches counts. So each is repeated with our flags in it, and the go
// command does the matching. The first argument serves the packages that none matches.
func (f goFlags) linkerFlags(ours, extra string) (args []string) {
	for _, theirs := range append([]string{""}, f.all("ldflags")...) {
		pattern := ""
		if theirs = strings.TrimSpace(theirs); !strings.HasPrefix(theirs, "-") {
			end := strings.Index(theirs, "=") + 1
			pattern, theirs = theirs[:end], theirs[end:]
		}
		args = append(args, "-ldflags="+pattern+strings.TrimSpace(ours+" "+theirs+" "+extra))
	}
	return args
}

// String returns a value for GOFLAGS. It is never empty, since an empty variable does not outrank "go env -w".
func (f goFlags) String() string {
	var text strings.Builder
	for _, word := range f {
		quote := ""
		if strings.ContainsAny(word, spaces) {
			if quote = "'"; strings.Contains(word, quote) {
				quote = `"`
			}
		}
		text.WriteString(quote + word + quote + " ")
	}
	return text.String() + " "
}

const spaces = " \t\r\n"

// splitQuoted splits a list of words as the go command does. A word that begins
// with a quote runs to the next such quote. There are no escapes.
func splitQuoted(list string) (words []string, err error) {
	for {
		if list = strings.TrimLeft(list, spaces); list == "" {
			return words, nil
		}
		var word string
		if quote := list[:1]; quote == "'" || quote == `"` {
			var closed bool
			if word, list, closed = strings.Cut(list[1:], quote); !closed {
				return nil, fmt.Errorf("the quote before %s is not closed", word)
			}
		} else {
			end := strings.IndexAny(list+" ", spaces)
			word, list = list[:end], list[end:]
		}
		words = append(words, word)
	}
}
