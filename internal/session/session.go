// Package session runs statements on an inner connection: the user's own, and the steps that the driver makes of them.
package session

import (
	"context"
	"database/sql/driver"
	"log/slog"
	"sync/atomic"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/settings"
)

// Shared is what the sessions of one connector have in common.
type Shared struct {
	Connector driver.Connector // the inner one
	Settings  *settings.Pool
	Logger    *slog.Logger // may be nil

	encoding atomic.Pointer[Encoding]
	server   atomic.Pointer[server.Profile]
}

// Session is one inner connection. Like that connection, it serves one request at a time.
type Session struct {
	// Scope holds the settings. Features read them through [Session.Settings].
	Scope settings.Scope

	inner   driver.Conn
	shared  *Shared
	execer  driver.ExecerContext
	queryer driver.QueryerContext
	checker driver.NamedValueChecker

	closed   bool
	depth    int      // of calls to Atomically
	plan     []string // the statements that would run; nil unless explaining
	required requirement
	staging  staging

	bulkRejected bool // the server has refused the rows of a bulk copy

	caller    callerTransaction
	unlimited int64 // in this call to Atomically, ROWCOUNT is known to let this many rows through
	tookOver  bool  // the statement under way is not passed through
	spared    bool  // that statement's failure is known to have cost the caller no transaction

	failedQuery string // the text of that statement's latest request, if it was a query without arguments and failed
}

// New returns the session of a connection.
func New(inner driver.Conn, shared *Shared) *Session {
	s := &Session{Scope: shared.Settings.Scope(), inner: inner, shared: shared}
	s.execer, _ = inner.(driver.ExecerContext)
	s.queryer, _ = inner.(driver.QueryerContext)
	s.checker, _ = inner.(driver.NamedValueChecker)
	return s
}

// Inner returns the wrapped connection. It must not be used once the session is closed.
func (s *Session) Inner() driver.Conn { return s.inner }

// Settings returns the settings in force.
func (s *Session) Settings() settings.Values { return s.Scope.Values() }

// Valid reports whether the connection can take another request.
func (s *Session) Valid() bool {
	validator, ok := s.inner.(driver.Validator)
	return !s.closed && (!ok || validator.IsValid())
}

// Closed reports whether [Session.Close] has been called.
func (s *Session) Closed() bool { return s.closed }

// Close closes the inner connection, once. The server then rolls back and releases whatever it held, so this is also
// the way out when the connection's state is in doubt: later calls fail with [driver.ErrBadConn].
func (s *Session) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	return s.inner.Close()
}

// Prepare prepares a statement on the inner connection.
func (s *Session) Prepare(ctx context.Context, text string) (driver.Stmt, error) {
	if s.closed {
		return nil, driver.ErrBadConn
	}
	if preparer, ok := s.inner.(driver.ConnPrepareContext); ok {
		return preparer.PrepareContext(ctx, text)
	}
	return s.inner.Prepare(text)
}
