package history

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const sample = `benchrun-history 1
kind parent
commit c2
parent c1
depth 2
time 2026-01-01T12:00:00Z
subject Take the lock
base c1
source 1543a02243cf4d47

package	name	unit	better	value	low	high	samples
example.com/cache	Get-2	sec/op	lower	1.25	1.2	1.3	10
	Put	things	-	1	-	-	1
end 2
`

func TestEntryIsWrittenAsItWasRead(t *testing.T) {
	for _, text := range []string{sample, "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n")} {
		path := filepath.Join(t.TempDir(), "entry.tsv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		e, err := readEntry(path)
		if err != nil {
			t.Fatal(err)
		}
		if got := string(e.encode()); got != sample {
			t.Errorf("got:\n%s\nwant:\n%s", got, sample)
		}
	}
}

func TestCutEntryIsRefused(t *testing.T) {
	for cut := range len(sample) - 1 {
		if _, err := decodeEntry(sample[:cut]); err == nil {
			t.Errorf("the first %d of %d bytes pass for a whole file", cut, len(sample))
		}
	}
}
