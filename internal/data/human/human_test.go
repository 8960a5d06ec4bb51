package human

import (
	"math"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, test := range []struct{ got, want string }{
		{Number(0), "0"},
		{Number(math.Copysign(0, -1)), "0"},
		{Number(0.012345), "0.0123"},
		{Number(999.9), "1k"},
		{Number(-45_600_000), "-45.6M"},
		{Number(2e-9), "2e-09"},
		{Duration(620.4), "620 ns"},
		{Duration(1200), "1.2 µs"},
		{Duration(4e12), "4000 s"},
		{Value(35e6, "wait-p99-ns"), "35 ms"},
		{Value(2e-6, "sec/op"), "2 µs"},
		{Value(1500, "ops/s"), "1.5k"},
		{Value(3, "turns/op"), "3"},
		{Times(1.071), "1.07×"},
		{Times(1.999), "2.0×"},
		{Times(1400.2), "1,400×"},
		{Times(0.01234), "0.012×"},
		{Integer(-123456), "-123,456"},
		{Count(1, "core"), "1 core"},
		{Count(1024, "goroutine"), "1,024 goroutines"},
		{List(nil), ""},
		{List([]string{"a", "b", "c"}), "a, b and c"},
		{Text("a\x1b[2J\xff<é>"), "a\ufffd[2J\ufffd<é>"},
	} {
		if test.got != test.want {
			t.Errorf("got %q, want %q", test.got, test.want)
		}
	}
}
