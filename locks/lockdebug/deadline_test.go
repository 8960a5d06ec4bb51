package lockdebug_test

import (
	"context"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/locks/lockdebug"
)

func TestProfileOutlastsTheWriteTimeout(t *testing.T) {
	defer lockdebug.SetProfileRate(lockdebug.SetProfileRate(1))
	synctest.Test(t, func(t *testing.T) {
		listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
		server := &http.Server{Handler: lockdebug.ProfileHandler(), WriteTimeout: 5 * time.Second}
		go server.Serve(listener) //nolint:errcheck // It ends with ErrServerClosed.
		defer server.Close()

		client := &http.Client{Transport: &http.Transport{DialContext: listener.dial}}
		response, err := client.Get("http://localhost/?seconds=30")
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if _, err := profile.Parse(response.Body); err != nil {
			t.Fatal(err)
		}
	})
}

// A pipeListener serves connections in memory, whose deadlines follow synctest's clock.
type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (l *pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	l.conns <- server
	return client, nil
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	close(l.closed)
	return nil
}

func (*pipeListener) Addr() net.Addr { return new(net.TCPAddr) }
