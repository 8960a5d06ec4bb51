package reader

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	bufferSize = 64 << 10
	sniffSize  = 512
	byteOrder  = "\ufeff"
)

var errTooLarge = fmt.Errorf("more than %d GiB, which is the limit for one input", maxBytes>>30)

// decode returns the text of r in UTF-8, without a byte order mark.
func decode(r io.Reader) (*bufio.Reader, error) {
	raw := bufio.NewReader(r)
	r = raw
	if bytes.HasPrefix(peek(raw), []byte{0x1f, 0x8b}) {
		var err error
		if r, err = gzip.NewReader(raw); err != nil {
			return nil, err
		}
	}
	text := bufio.NewReaderSize(&cappedReader{r, maxBytes}, bufferSize)
	if wide := wideEncoding(peek(text)); wide != nil {
		text = bufio.NewReaderSize(wide.NewDecoder().Reader(text), bufferSize)
	}
	head := peek(text)
	if isBinary(head) {
		return nil, errors.New("binary data, not benchmark results")
	}
	if bytes.HasPrefix(head, []byte(byteOrder)) {
		_, _ = text.Discard(len(byteOrder)) // Cannot fail: the bytes are buffered.
	}
	return text, nil
}

// peek returns the start of r. The readers here repeat an error, so the next read meets it.
func peek(r *bufio.Reader) []byte {
	head, _ := r.Peek(sniffSize)
	return head
}

type cappedReader struct {
	r    io.Reader
	left int64
}

func (c *cappedReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if c.left -= int64(n); c.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte order mark, or by the
// zero bytes that they put around two ASCII characters.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	zero := func(i int) bool { return head[i] == 0 }
	switch start := string(head[:4]); {
	case start == "\xff\xfe\x00\x00", !zero(0) && zero(1) && zero(2) && zero(3):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start == "\x00\x00\xfe\xff", zero(0) && zero(1) && zero(2) && !zero(3):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case start[:2] == "\xff\xfe", !zero(0) && zero(1) && !zero(2) && zero(3):
		return xunicode.UTF16(xunicode.LittleEndian, xunicode.IgnoreBOM)
	case start[:2] == "\xfe\xff", zero(0) && !zero(1) && zero(2) && !zero(3):
		return xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM)
	}
	return nil
}

func isBinary(head []byte) bool {
	controls := 0
	for _, c := range head {
		if c != 0 && c < '\a' || '\r' < c && c < '\x1b' {
			controls++
		}
	}
	return controls*32 > len(head) || bytes.Contains(head, make([]byte, 8))
}

// hidesUTF8 reports whether line holds the word "Benchmark", at either
// alignment, as it looks when UTF-8 is decoded as UTF-16LE.
func hidesUTF8(line string) bool {
	return strings.Contains(line, "\u6542\u636e\u6d68\u7261") || strings.Contains(line, "\u6e65\u6863\u616d\u6b72")
}
