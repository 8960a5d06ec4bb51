package programs

import (
	"bufio"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"log"
	"maps"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"
)

type remoteSyslog struct{}

func (remoteSyslog) Write(line []byte) (int, error) {
	time.Sleep(time.Millisecond)
	return len(line), nil
}

func logAccess(logger *log.Logger, r *http.Request) {
	logger.Printf("%s %s", r.Method, r.URL.Path)
}

// An HTTP server whose access log goes to a remote collector through one log.Logger.
// want: Logger.outMu logAccess hold-spans-io
func BenchmarkProfilePage(b *testing.B) {
	idleWorkers(b, 50)
	shared := log.New(remoteSyslog{}, "", log.LstdFlags)
	driveHTTP(b, 16, serve(b, func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(3 * time.Millisecond)
		logger := shared
		if fixed {
			logger = log.New(remoteSyslog{}, "", log.LstdFlags)
		}
		logAccess(logger, r)
	}))
}

// ordersDB is a database/sql driver whose statements take 5 ms.
type ordersDB struct{}

func (d ordersDB) Connect(context.Context) (driver.Conn, error) { return d, nil }
func (d ordersDB) Open(string) (driver.Conn, error)             { return d, nil }
func (d ordersDB) Driver() driver.Driver                        { return d }
func (ordersDB) Prepare(string) (driver.Stmt, error)            { return nil, errors.ErrUnsupported }
func (ordersDB) Begin() (driver.Tx, error)                      { return nil, errors.ErrUnsupported }
func (ordersDB) Close() error                                   { return nil }

func (ordersDB) ExecContext(context.Context, string, []driver.NamedValue) (driver.Result, error) {
	time.Sleep(5 * time.Millisecond)
	return driver.RowsAffected(1), nil
}

func insertOrder(ctx context.Context, db *sql.DB) error {
	_, err := db.ExecContext(ctx, "INSERT INTO orders DEFAULT VALUES")
	return err
}

// An HTTP server with three database connections for 24 clients.
// want: sql.DB insertOrder small-pool
func BenchmarkCheckout(b *testing.B) {
	db := sql.OpenDB(ordersDB{})
	defer db.Close()
	db.SetMaxOpenConns(pick(3, 32))
	db.SetMaxIdleConns(32)
	driveHTTP(b, 24, serve(b, func(w http.ResponseWriter, r *http.Request) {
		if err := insertOrder(r.Context(), db); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	}))
}

// An HTTP front end whose transport allows two connections to its back end.
// want: wantConn.result - small-pool
func BenchmarkQuoteProxy(b *testing.B) {
	backend := serve(b, func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(6 * time.Millisecond)
		fmt.Fprintln(w, "101.25")
	})
	upstream := newClient(b, pick(2, 0))
	driveHTTP(b, 10, serve(b, func(http.ResponseWriter, *http.Request) { get(b, upstream, backend) }))
}

type lookup struct {
	host  string
	reply chan string
}

type resolver struct{ lookups chan lookup }

func queryUpstream(l lookup) {
	time.Sleep(3 * time.Millisecond)
	l.reply <- "found " + l.host
}

func (r *resolver) serveConn(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		l := lookup{lines.Text(), make(chan string, 1)}
		select {
		case r.lookups <- l:
			fmt.Fprintln(conn, <-l.reply)
		case <-ctx.Done():
			return
		}
	}
}

// A TCP server, most of whose connections are idle, that hands requests to two workers.
// want: resolver.lookups queryUpstream slow-stage
func BenchmarkNameService(b *testing.B) {
	r := &resolver{lookups: make(chan lookup)}
	consume(b, pick(2, 32), r.lookups, queryUpstream)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go r.serveConn(b.Context(), conn)
		}
	}()
	var conns []net.Conn
	var replies []*bufio.Scanner
	for range 80 {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			b.Fatal(err)
		}
		defer conn.Close()
		conns, replies = append(conns, conn), append(replies, bufio.NewScanner(conn))
	}
	drive(b, 20, func(client int) {
		fmt.Fprintln(conns[client], "mail.example.test")
		if !replies[client].Scan() {
			b.Error("no reply:", replies[client].Err())
		}
	})
}

type sessionTable struct {
	mu   sync.RWMutex
	hits map[string]int
}

func (t *sessionTable) touch(id string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.hits[id]++
}

func (t *sessionTable) checkpoint() {
	t.mu.RLock()
	hits := maps.Clone(t.hits)
	if fixed {
		t.mu.RUnlock()
	} else {
		defer t.mu.RUnlock()
	}
	saveSessions(hits)
}

func saveSessions(map[string]int) { time.Sleep(16 * time.Millisecond) }

// An HTTP server whose periodic checkpoint keeps a read lock while it writes to disk.
// want: sessionTable.mu checkpoint hold-spans-io
func BenchmarkSessions(b *testing.B) {
	table := &sessionTable{hits: map[string]int{}}
	const period = 20 * time.Millisecond
	every(b, period, table.checkpoint)
	time.Sleep(period) // so that short runs meet a checkpoint too
	driveHTTP(b, 8, serve(b, func(w http.ResponseWriter, r *http.Request) {
		table.touch(r.RemoteAddr)
		time.Sleep(2 * time.Millisecond)
	}))
}
