package reader

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"

	"github.com/lockbench/lockbench/internal/sys/files"
)

const (
	bufferSize = 64 << 10
	sniffSize  = 512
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
	return bufio.NewReaderSize(files.Text(&cappedReader{r, maxBytes}), bufferSize), nil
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
