package profiles

import (
	"context"
	"io"
	"net"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

func TestServe(t *testing.T) {
	cell := bench.Cell{Workload: "w", Impl: "hot", Goroutines: 1, Cores: 1}
	c := &breakdown.Cell{Folder: profile.Folder{Cell: cell, Dir: t.TempDir()}}
	for _, kind := range profile.Kinds {
		p := profile.Delays(func(yield func([]runtime.Frame, int64) bool) {
			yield([]runtime.Frame{{Function: "main.plantedHotFunction"}}, 100)
		})
		if err := profile.Write(c.Dir, kind, p, bench.Sample{Ops: 1}); err != nil {
			t.Fatal(err)
		}
	}
	listener, err := Listen(t.Context(), ":0")
	if err != nil {
		t.Fatal(err)
	}
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		t.Errorf("listening on %v", listener.Addr())
	}
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error, 1)
	go func() { served <- serve(ctx, listener, []*breakdown.Cell{c}, [][2]*breakdown.Cell{{c, c}}) }()
	for _, test := range []struct {
		path, host string
		status     int
		want       string
	}{
		{"/", "", http.StatusOK, `href="/2/cpu/flamegraph"`},
		{"/1/cpu/flamegraph", "", http.StatusOK, "minus hot"},
		{"/2/cpu/flamegraph", "", http.StatusOK, "plantedHotFunction"},
		{"/2/allocs/top", "localhost", http.StatusOK, "plantedHotFunction"},
		{"/2/holders/flamegraph", "", http.StatusOK, "delay"},
		{"/2/cpu/nothing", "", http.StatusNotFound, ""},
		{"/", "elsewhere.test", http.StatusForbidden, "localhost only"},
	} {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+listener.Addr().String()+test.path, nil)
		if err != nil {
			t.Fatal(err)
		}
		req.Host = test.host
		resp, err := http.DefaultClient.Do(req)
		if err != nil {
			t.Fatal(err)
		}
		page, err := io.ReadAll(resp.Body)
		resp.Body.Close()
		if err != nil || resp.StatusCode != test.status || !strings.Contains(string(page), test.want) {
			t.Errorf("%s: status %d, %v, and no %q in %.200s", test.path, resp.StatusCode, err, test.want, page)
		}
	}
	stop()
	if err := <-served; err != nil {
		t.Error(err)
	}
}
