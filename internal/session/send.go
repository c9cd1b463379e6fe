package session

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"
)

// Request is one statement or batch for the inner driver.
type Request struct {
	Text string
	Args Args
	// Query asks for [Reply.Rows] in place of [Reply.Result].
	Query bool
	// Called has [Session.Send] use sp_executesql even without arguments. The text then has a scope of its own, and its
	// errors come at the end of the answer, so that go-mssqldb never leaves a query half read.
	Called bool
	// Prepared is the inner statement for exactly this Text, if there is one. Whoever changes Text clears it.
	Prepared driver.Stmt
}

// Reply is the outcome of a [Request].
type Reply struct {
	Result driver.Result
	Rows   driver.Rows
}

// Send runs the user's statement, or what it was rewritten to. It leaves r.Args as they are, so a request can be
// sent again. While explaining, it only records the text.
func (s *Session) Send(ctx context.Context, r Request) (Reply, error) {
	if err := ctx.Err(); err != nil {
		return Reply{}, err
	}
	if r.Args = slices.Clone(r.Args); r.Called {
		r.Args = r.Args.atLeastOne()
	}
	reply, err := s.Pass(ctx, &r)
	s.noteOutcome(&r, err)
	return reply, err
}

// Pass is [Session.Send] for a statement that nothing has preceded. It uses up r.Args, and leaves ctx to the inner driver.
func (s *Session) Pass(ctx context.Context, r *Request) (Reply, error) {
	if s.Record(r.Text) {
		return CountReply(0, r.Query), nil
	}
	if s.shared.Logger == nil {
		return s.roundTrip(ctx, r)
	}
	return s.logged(ctx, r, r.Text)
}

func (s *Session) roundTrip(ctx context.Context, r *Request) (Reply, error) {
	if s.closed {
		return Reply{}, driver.ErrBadConn
	}
	if r.Prepared != nil {
		return s.call(ctx, r.Prepared, r)
	}
	if r.Query && s.queryer != nil || !r.Query && s.execer != nil {
		if reply, err := s.direct(ctx, r); !errors.Is(err, driver.ErrSkip) {
			return reply, err
		}
	}
	stmt, err := s.Prepare(ctx, r.Text)
	if err != nil {
		return Reply{}, err
	}
	reply, err := s.call(ctx, stmt, r)
	// go-mssqldb's own statements hold nothing, which spares their rows a wrapper.
	if _, native := stmt.(*mssql.Stmt); reply.Rows != nil && !native {
		reply.Rows = AfterClose(reply.Rows, func() { _ = stmt.Close() })
	} else {
		_ = stmt.Close() // database/sql drops this error too
	}
	return reply, err
}

// direct uses the inner connection's own ExecContext or QueryContext. Those may answer [driver.ErrSkip], after which
// the arguments are needed once more as the user gave them.
func (s *Session) direct(ctx context.Context, r *Request) (reply Reply, err error) {
	args, err := check(s.checker, slices.Clone(r.Args))
	if err != nil {
		return Reply{}, err
	}
	if r.Query {
		reply.Rows, err = s.queryer.QueryContext(ctx, r.Text, args)
	} else {
		reply.Result, err = s.execer.ExecContext(ctx, r.Text, args)
	}
	return settled(reply, err)
}

func (s *Session) call(ctx context.Context, stmt driver.Stmt, r *Request) (reply Reply, err error) {
	checker, ok := stmt.(driver.NamedValueChecker)
	if !ok {
		checker = s.checker
	}
	args, err := check(checker, r.Args)
	if err != nil {
		return Reply{}, err
	}
	// A connector that processes the text counts only its own placeholders, and so none where there is an @p1.
	if _, native := stmt.(*mssql.Stmt); stmt.NumInput() >= 0 && stmt.NumInput() != len(args) && (!native || stmt.NumInput() > 0) {
		return Reply{}, fmt.Errorf("sql: expected %d arguments, got %d", stmt.NumInput(), len(args))
	}
	if queryer, ok := stmt.(driver.StmtQueryContext); ok && r.Query {
		reply.Rows, err = queryer.QueryContext(ctx, args)
	} else if execer, ok := stmt.(driver.StmtExecContext); ok && !r.Query {
		reply.Result, err = execer.ExecContext(ctx, args)
	} else {
		reply, err = callWithoutContext(ctx, stmt, args, r.Query)
		if err != nil && strings.HasPrefix(r.Text, "INSERTBULK") {
			s.BulkCopyFailed(err)
		}
	}
	return settled(reply, err)
}

// callWithoutContext serves statements such as that of mssql.CopyIn.
func callWithoutContext(ctx context.Context, stmt driver.Stmt, args Args, query bool) (reply Reply, err error) {
	values := make([]driver.Value, len(args))
	for i, arg := range args {
		if arg.Name != "" {
			return Reply{}, errors.New("sql: driver does not support the use of Named Parameters")
		}
		values[i] = arg.Value
	}
	if err := ctx.Err(); err != nil {
		return Reply{}, err
	}
	if query {
		reply.Rows, err = stmt.Query(values) //nolint:staticcheck // the statement has nothing newer
	} else {
		reply.Result, err = stmt.Exec(values) //nolint:staticcheck // likewise
	}
	return reply, err
}

// settled drops what a driver returns beside an error, which may be a nil pointer in an interface.
func settled(reply Reply, err error) (Reply, error) {
	if err != nil {
		return Reply{}, err
	}
	return reply, nil
}
