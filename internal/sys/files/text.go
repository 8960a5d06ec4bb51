package files

import (
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Encodings names what [Text] reads, for an error about a file that made no sense.
const Encodings = "UTF-8, and UTF-16 with a byte order mark"

// Text returns the text of a user's file in UTF-8.
func Text(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(unicode.UTF8.NewDecoder()))
}
