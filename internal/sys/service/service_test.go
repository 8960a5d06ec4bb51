package service

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/pprof"
	"runtime/trace"
	"strings"
	"testing"
)

func TestEveryFormOfAddressLeadsToTheHandlers(t *testing.T) {
	for text, want := range map[string]string{
		"localhost:6060":            "http://localhost:6060/debug/pprof",
		":6060":                     "http://localhost:6060/debug/pprof",
		"[::1]:80/":                 "http://[::1]:80/debug/pprof",
		"me:pw@host:1/admin":        "http://me:pw@host:1/admin/debug/pprof",
		"https://host/debug/pprof/": "https://host/debug/pprof",
		"http://host/hidden/trace?seconds=9&key=abc": "http://host/hidden?seconds=9&key=abc",
	} {
		if a, err := Parse(text); !IsAddress(text) || err != nil || a.url.String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, &a.url, err, want)
		}
	}
	for _, file := range []string{"trace.out", `C:\traces\1`, "runs/12:30"} {
		if IsAddress(file) {
			t.Errorf("%s passes for an address", file)
		}
	}
}

func TestRefusalsAreExplainedWithoutTheCredentials(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another server was contacted") }))
	defer elsewhere.Close()
	t.Setenv("HTTP_PROXY", elsewhere.URL)
	for want, handler := range map[string]http.HandlerFunc{
		"already tracing": func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "trace") && trace.Start(io.Discard) == nil {
				defer trace.Stop()
				pprof.Trace(w, r)
			}
		},
		"import net/http/pprof": http.NotFound,
		"redirects":             http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP,
		"refuses access":        func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.URL.String(), http.StatusForbidden) },
		"closed the connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		server := httptest.NewServer(handler)
		a, _ := Parse("secret:secret@" + server.Listener.Addr().String() + "/secret?key=secret")
		if err := a.Trace(t.Context(), 1, io.Discard); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, want)
		}
		server.Close()
	}
	for _, text := range []string{"http://me:secret%@host", "http://secret:123/abc@host", "http://secret:123?abc@host"} {
		if _, err := Parse(text); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestTheServerGetsTheCredentialsAndTheLength(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		_, _ = io.WriteString(w, user+" "+password+" "+r.URL.String())
	}))
	defer server.Close()
	a, _ := Parse("me:pw@" + server.Listener.Addr().String() + "?key=abc")
	var got strings.Builder
	if err := a.Trace(t.Context(), 3, &got); err != nil || got.String() != "me pw /debug/pprof/trace?key=abc&seconds=3" {
		t.Errorf("got %q, %v", &got, err)
	}
}
