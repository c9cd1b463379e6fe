package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sentinel"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// callerTransaction follows the caller's transaction without asking the server. Once that has rolled a transaction
// back, it cannot tell whether there was one.
type callerTransaction struct {
	open  bool      // through BeginTx
	texts [8]string // the latest batches that begin or end one, oldest first; they are read only after a failure
}

// longestFollowed bounds the memory that a callerTransaction keeps alive.
const longestFollowed = 64 << 10

// Began notes a call of BeginTx.
func (s *Session) Began() { s.caller = callerTransaction{open: true} }

// Ended notes a commit or rollback through database/sql, or the pool's reset.
func (s *Session) Ended() { s.caller = callerTransaction{} }

// Transacted notes a batch that may have begun or ended a transaction.
func (s *Session) Transacted(text string) {
	if texts := s.caller.texts[:]; !s.Explaining() && len(text) <= longestFollowed {
		copy(texts, texts[1:])
		texts[len(texts)-1] = text
	}
}

// expected reports whether the caller takes a transaction to be open.
func (t *callerTransaction) expected() bool {
	if t.open {
		return true
	}
	var n nesting
	for _, text := range t.texts {
		if batch, err := tsql.Lex(text); err == nil {
			for _, statement := range tsql.Split(batch) {
				n.follow(statement)
			}
		}
	}
	return n.depth > 0 || n.implicit
}

// nesting is what statements make of @@TRANCOUNT, if each of them runs.
type nesting struct {
	depth      int
	implicit   bool
	savepoints []string
}

func (n *nesting) follow(s tsql.Statement) {
	switch name := strings.ToLower(s.At(2).Text); {
	case s.Begins():
		n.depth++
	case s.Has(0, "SAVE"):
		n.savepoints = append(n.savepoints, name)
	case s.Has(0, "COMMIT"):
		n.depth = max(n.depth-1, 0)
	case s.Has(0, "ROLLBACK") && !slices.Contains(n.savepoints, name):
		n.depth = 0
	case s.Has(0, "SET") && (s.Index("IMPLICIT_TRANSACTIONS") > 0 || s.Index("ANSI_DEFAULTS") > 0):
		n.implicit = !s.SetsOff()
	}
}

// Watch calls run, which serves the user's request r. If the driver took the request over, as [Session.TraceStatement]
// tells, and its failure cost the caller's transaction, the error says so. So does one that comes with the rows.
func (s *Session) Watch(ctx context.Context, r *Request, run func() (Reply, error)) (Reply, error) {
	s.tookOver, s.spared, s.failedQuery = false, false, ""
	reply, err := run()
	switch {
	case !s.tookOver || s.Explaining():
	case err != nil && !leavesAnswerUnread(r, err):
		s.finishAnswer(ctx, err)
		err = s.account(ctx, err)
	case reply.Rows != nil && !r.Args.Messages() && s.caller != (callerTransaction{}):
		reply.Rows = &watchedRows{Rows: Rows{reply.Rows}, account: func(err error) error { return s.account(ctx, err) }}
	}
	return reply, err
}

// account returns err, marked if the caller's transaction has not outlived it.
func (s *Session) account(ctx context.Context, err error) error {
	reachedServer := len(ServerErrors(err)) > 0 || ctx.Err() != nil
	switch {
	case errors.Is(err, sentinel.ErrTransactionLost), s.spared, s.Valid() && !reachedServer, !s.caller.expected():
		return err
	case s.Valid() && s.survives(ctx, ""):
		return err
	default:
		return s.lost(err)
	}
}

// TransactionLives reports whether there is a transaction that has outlived an error.
func (s *Session) TransactionLives(ctx context.Context) bool { return s.survives(ctx, "") }

// MayRepeat reports whether a statement that has failed would run again as it did: in the caller's transaction, if
// there was one.
func (s *Session) MayRepeat(ctx context.Context) bool {
	return !s.caller.expected() || s.TransactionLives(ctx)
}

// survives runs first, and then reports whether there is a transaction that can commit. If the server does not tell,
// the connection is closed.
func (s *Session) survives(ctx context.Context, first string) bool {
	patient, release := withGrace(ctx, rollbackGrace)
	defer release()
	row, err := s.AskRow(patient, first+"SELECT XACT_STATE(), @@TRANCOUNT")
	if err != nil && !HasNumber(err, transactionEnded) {
		_ = s.Close()
	}
	return row.Int(0) == 1 && row.Int(1) > 0
}

func (s *Session) lost(err error) error {
	s.Transacted("ROLLBACK")
	return fmt.Errorf("%w (%w)", err, sentinel.ErrTransactionLost)
}
