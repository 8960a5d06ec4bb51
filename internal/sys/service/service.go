// Package service takes an execution trace from a running server that has net/http/pprof.
//
// It contacts only the address that it is given: it uses no proxy and follows no redirect.
// Neither its errors nor [Address.String] hold the address's user, password, path or query.
package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// An Address is the place of a server's pprof handlers.
type Address struct{ url url.URL }

var hostAndPort = regexp.MustCompile(`^([^/\\]*@)?(\[[^\]]+\]|[\w.-]*):\d+([/?].*)?$`)

// IsAddress reports whether a text has the form of a URL, or of a host and a port.
func IsAddress(text string) bool {
	return strings.Contains(text, "://") || hostAndPort.MatchString(text)
}

// Parse reads a host and a port, or the URL of a server, of its /debug/pprof or of a handler there.
func Parse(text string) (Address, error) {
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.Contains(u.Path+u.Fragment, "@") || u.User == nil && strings.Contains(u.RawQuery, "@") {
		return Address{}, errors.New("is not an address such as localhost:6060 or https://user:password@example.com/debug/pprof; in a password, write / ? and # as %2F, %3F and %23")
	}
	if u.Hostname() == "" {
		u.Host = net.JoinHostPort("localhost", u.Port())
	}
	path, isHandler := strings.CutSuffix(strings.TrimSuffix(u.Path, "/"), "/trace")
	if !isHandler && !strings.HasSuffix(path, "/pprof") {
		path += "/debug/pprof"
	}
	u.Path, u.RawPath = path, ""
	return Address{*u}, nil
}

func (a Address) String() string { return a.url.Scheme + "://" + a.url.Host }

// patience is how much longer than asked a server may take.
const patience = 30 * time.Second

// Trace writes so many seconds of the server's execution trace to w.
func (a Address) Trace(ctx context.Context, seconds int, w io.Writer) error {
	ctx, cancel := context.WithTimeoutCause(ctx, time.Duration(seconds)*time.Second+patience, errors.New("it did not answer in time"))
	var profile sync.WaitGroup
	defer profile.Wait()
	defer cancel()
	// While a CPU profile is being taken, its samples go into the trace too. The trace is of use without them.
	profile.Go(func() { _ = a.get(ctx, "profile", seconds, io.Discard) })
	if err := a.get(ctx, "trace", seconds, w); err != nil {
		return fmt.Errorf("%s: %w", a, err)
	}
	return nil
}

func (a Address) get(ctx context.Context, handler string, seconds int, w io.Writer) error {
	u, query := a.url.JoinPath(handler), a.url.Query()
	query.Set("seconds", strconv.Itoa(seconds))
	u.RawQuery = query.Encode()
	client := http.Client{
		Transport:     &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return errors.Unwrap(err) // Without the URL.
	}
	response, err := client.Do(request)
	if errors.Is(err, io.EOF) {
		return errors.New("the server closed the connection without an answer; if it speaks TLS, begin the address with https://")
	} else if err != nil {
		return errors.Unwrap(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return refusal(response)
	}
	if _, err = io.Copy(w, response.Body); errors.Is(err, io.ErrUnexpectedEOF) {
		return nil // Whoever reads the trace finds that it is cut short, and uses the rest.
	}
	return err
}

// refusal explains a response in our own words, since the server's may repeat the credentials.
func refusal(response *http.Response) error {
	body, _ := io.ReadAll(io.LimitReader(response.Body, 1024))
	switch code := response.StatusCode; {
	case strings.Contains(string(body), "Could not enable tracing"):
		return errors.New("the server is already tracing, and can write only one trace at a time; try again when that has ended")
	case strings.Contains(string(body), "WriteTimeout"):
		return errors.New("the server's WriteTimeout is shorter than the trace; ask for fewer --seconds")
	case code == http.StatusNotFound:
		return errors.New("the server has no /debug/pprof/trace; import net/http/pprof in it, or give the URL of its handlers")
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return errors.New("the server refuses access; put the user and password in the address, as in https://user:password@host")
	case code/100 == 3:
		return errors.New("the server redirects elsewhere, and benchrun contacts only the address that you give")
	default:
		return fmt.Errorf("the server answers %d %s", code, http.StatusText(code))
	}
}
