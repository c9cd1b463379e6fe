package mssqlx

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/pkcache"
	"github.com/mssqlx/mssqlx/rowid"
)

type conn struct {
	session *session.Session
	catalog *pkcache.Catalog
	rowids  *rowid.Runner

	sniffer       tsql.Sniffer
	readings      readings
	plain         plainTexts
	temporaries   dialect.Temporaries
	quotedStrings bool // after SET QUOTED_IDENTIFIER OFF
}

var _ interface {
	driver.Conn
	driver.ConnPrepareContext
	driver.ConnBeginTx
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
	driver.Validator
} = (*conn)(nil)

// CheckNamedValue keeps every argument as the user gave it. The session converts them when it sends the statement.
func (*conn) CheckNamedValue(*driver.NamedValue) error { return nil }

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	reply, err := c.dispatch(ctx, c.sniffer.Sniff(query), &session.Request{Text: query, Args: args})
	return reply.Result, err
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	reply, err := c.dispatch(ctx, c.sniffer.Sniff(query), &session.Request{Text: query, Args: args, Query: true})
	return reply.Rows, err
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	inner, err := c.session.Prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	return &stmt{conn: c, inner: inner, text: query, traits: c.sniffer.Sniff(query)}, nil
}

func (c *conn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c *conn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	inner, err := c.beginInner(ctx, opts)
	if err != nil {
		return nil, err
	}
	c.catalog.Began()
	c.session.Began()
	return tx{c, inner}, nil
}

func (c *conn) beginInner(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	if c.session.Closed() {
		return nil, driver.ErrBadConn
	}
	if inner, ok := c.session.Inner().(driver.ConnBeginTx); ok {
		return inner.BeginTx(ctx, opts)
	}
	if opts.ReadOnly || sql.IsolationLevel(opts.Isolation) != sql.LevelDefault {
		return nil, errors.New("mssqlx: the inner driver takes no transaction options")
	}
	return c.session.Inner().Begin() //nolint:staticcheck // the connection has nothing newer
}

func (c *conn) Ping(ctx context.Context) error {
	if c.session.Closed() {
		return driver.ErrBadConn
	}
	if inner, ok := c.session.Inner().(driver.Pinger); ok {
		return inner.Ping(ctx)
	}
	return nil
}

func (c *conn) ResetSession(ctx context.Context) error {
	if c.session.Closed() {
		return driver.ErrBadConn
	}
	c.session.Scope.Clear()
	c.session.Ended()
	c.catalog.Reset()
	c.quotedStrings, c.temporaries = false, nil
	if inner, ok := c.session.Inner().(driver.SessionResetter); ok {
		return inner.ResetSession(ctx)
	}
	return nil
}

func (c *conn) IsValid() bool { return c.session.Valid() && !c.session.BulkCopyIsSpoilt() }

func (c *conn) Close() error { return c.session.Close() }

type tx struct {
	conn  *conn
	inner driver.Tx
}

func (t tx) Commit() error   { return t.end(t.inner.Commit) }
func (t tx) Rollback() error { return t.end(t.inner.Rollback) }

func (t tx) end(how func() error) error {
	defer t.conn.catalog.Ended()
	t.conn.session.Ended()
	if t.conn.session.Closed() {
		return driver.ErrBadConn
	}
	return how()
}
