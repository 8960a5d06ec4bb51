package programs

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"log"
	"sync"
	"testing"
)

type slowFile struct{}

func (slowFile) Write(p []byte) (int, error) { device(2); return len(p), nil }

// want: log.Logger.outMu slowFile.Write hold-spans-io
func BenchmarkServerLog(b *testing.B) {
	shared := log.New(slowFile{}, "", 0)
	serve(b, 16, func() { either(shared, log.New(slowFile{}, "", 0)).Print("served") })
}

type database struct{}

func (database) Connect(context.Context) (driver.Conn, error) { return database{}, nil }
func (database) Driver() driver.Driver                        { return nil }
func (database) Prepare(string) (driver.Stmt, error)          { return nil, errors.ErrUnsupported }
func (database) Begin() (driver.Tx, error)                    { return nil, errors.ErrUnsupported }
func (database) Close() error                                 { return nil }

func (database) ExecContext(context.Context, string, []driver.NamedValue) (driver.Result, error) {
	device(3)
	return driver.ResultNoRows, nil
}

// want: sql.DB database.ExecContext small-pool
func BenchmarkServerSQL(b *testing.B) {
	db := sql.OpenDB(database{})
	defer db.Close()
	db.SetMaxOpenConns(either(2, 20))
	db.SetMaxIdleConns(20)
	serve(b, 20, func() { db.Exec("update") })
}

type order struct{ done chan struct{} }

func fulfil(orders chan order) {
	for o := range orders {
		device(3)
		o.done <- struct{}{}
	}
}

// The queue is never full, so the handlers wait only for their replies.
//
// want: order.done fulfil slow-stage
func BenchmarkServerWorkers(b *testing.B) {
	orders := make(chan order, 1000)
	defer close(orders)
	for range either(2, 20) {
		go fulfil(orders)
	}
	serve(b, 20, func() {
		o := order{make(chan struct{}, 1)}
		orders <- o
		<-o.done
	})
}

type sessions struct{ mu sync.Mutex }

func (s *sessions) save() {
	if !fixed {
		s.mu.Lock()
		defer s.mu.Unlock()
	}
	device(2)
}

// Without the lock, the cores fill up.
//
// want: sessions.mu sessions).save hold-spans-io
func BenchmarkServerThenCores(b *testing.B) {
	var s sessions
	serve(b, 32, func() { compute(1_000_000); s.save() })
}

// want: none outside
func BenchmarkServerHealthy(b *testing.B) {
	var mu sync.Mutex
	serve(b, 16, func() {
		mu.Lock()
		compute(100)
		mu.Unlock()
		device(5)
	})
}

// want: none cpu
func BenchmarkServerBusy(b *testing.B) { serve(b, 128, func() { compute(200_000) }) }
