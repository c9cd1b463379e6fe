package mssqlx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mssqlx/mssqlx/ctas"
	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/returning"
	"github.com/mssqlx/mssqlx/internal/script"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/settings"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

var errMessageQueue = errors.New("mssqlx: a message queue cannot follow a statement that the driver runs in several steps")

// scriptBatch is what stands between two lines of GO, and which of its statements are the driver's.
type scriptBatch struct {
	tsql.Span
	statements []tsql.Statement
	ours       []bool
}

// ownText is a text that holds a statement of the driver's, or the reason why it cannot be run.
type ownText struct {
	batches []scriptBatch
	first   action
	err     error
}

func (t *ownText) isOneStatement() bool {
	return len(t.batches) == 1 && len(t.batches[0].statements) == 1
}

// findOwn returns nil if the batch is all the server's.
func (c *conn) findOwn(ctx context.Context, b batch) *ownText {
	if b.known != nil && b.known.own != nil {
		return b.known.own
	}
	spans, badSeparator := tsql.Batches(b.tokens)
	batches, first, err := c.recognizeAll(ctx, spans)
	if err == nil && first == nil {
		return nil
	}
	own := &ownText{batches, first, cmp.Or(err, badSeparator)}
	if b.known != nil && own.isOneStatement() && batches[0].Has(batches[0].Verb(), "INSERT") { // which its text alone makes the driver's
		b.known.own = own
	}
	return own
}

// intercept runs a batch if it holds any statement of the driver's own.
func (c *conn) intercept(ctx context.Context, b batch) (reply session.Reply, intercepted bool, err error) {
	own, r := c.findOwn(ctx, b), b.Request
	if own == nil {
		return session.Reply{}, false, nil
	}
	defer func() { c.releaseSources(r.Args, err) }()
	switch err = cmp.Or(r.Args.CheckDollars(b.tokens), own.err); {
	case err != nil:
	case r.Args.Messages():
		err = errMessageQueue
	case own.isOneStatement():
		reply, err = own.first(ctx, r.Args.For(own.batches[0].Span), r.Query)
	default:
		var pieces []script.Piece
		if pieces, err = c.divide(ctx, own.batches, r.Args); err == nil {
			reply, err = c.runScript(ctx, pieces, r)
		}
	}
	return reply, true, err
}

// recognizeAll finds every syntax error before anything runs, and returns the action of the first statement that has one.
// Each statement is read under the settings, and in the database, that those before it will have left.
func (c *conn) recognizeAll(ctx context.Context, spans []tsql.Span) (batches []scriptBatch, first action, err error) {
	scope := c.session.Scope
	c.session.Scope = scope.Fork()
	defer func() { c.session.Scope = scope }()

	var forecast ddlrun.Forecast
	for _, span := range spans {
		b := scriptBatch{Span: span, statements: tsql.Split(span)}
		b.ours = make([]bool, len(b.statements))
		for i, statement := range b.statements {
			run, err := c.recognize(ctx, statement, &forecast)
			if err != nil {
				return nil, nil, err
			}
			if b.ours[i] = run != nil; first == nil {
				first = run
			}
			if change, ours, _ := settings.ParseStatement(statement.Span); ours {
				c.session.Scope.Run(change)
			}
			forecast.Follow(statement)
		}
		if len(b.statements) > 0 {
			batches = append(batches, b)
		}
	}
	return batches, first, nil
}

// divide returns the requests that a script is run as, or the reason why it would stop half way.
func (c *conn) divide(ctx context.Context, batches []scriptBatch, args session.Args) (pieces []script.Piece, err error) {
	for _, b := range batches {
		more, err := script.Divide(b.Span, b.statements, b.ours, func(s tsql.Span) bool { return len(args.For(s)) > 0 })
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, more...)
	}
	return pieces, c.checkSources(ctx, pieces, args)
}

// checkSources fails unless each source can be read, and is read by one piece only.
func (c *conn) checkSources(ctx context.Context, pieces []script.Piece, args session.Args) error {
	if !load.HasSource(args) {
		return nil
	}
	readers := map[*source.Source]int{}
	for i, piece := range pieces {
		for _, arg := range args.For(piece.Span) {
			src, ok := source.Of(arg.Value)
			if !ok {
				continue
			}
			if earlier, read := readers[src]; read && earlier != i {
				one, _ := pieces[earlier].Position(0)
				other, _ := piece.Position(0)
				return fmt.Errorf("mssqlx: nothing was run: a source is read once, but the statements at lines %d and %d both read @%s; "+
					"pass a second source, or start with CREATE TABLE #rows AS SELECT * FROM @%[3]s", one, other, arg.Name)
			}
			readers[src] = i
			if _, err := ctas.CheckSource(ctx, c.session.Inner(), src, piece.Span, args); err != nil {
				return err
			}
		}
	}
	return nil
}

// runScript runs the pieces in order and stops at the first error. A query gets the rows of the last piece.
func (c *conn) runScript(ctx context.Context, pieces []script.Piece, r session.Request) (session.Reply, error) {
	last := len(pieces) - 1
	if r.Query && slices.ContainsFunc(pieces[:last], givesRows) {
		return session.Reply{}, errors.New("mssqlx: nothing was run: in a script with statements of the driver's, only the last can return rows")
	}
	ownsTransaction, err := c.beginsOutermost(ctx, pieces)
	if err != nil {
		return session.Reply{}, err
	}
	var total int64
	for i, piece := range pieces {
		reply, err := c.runPiece(ctx, piece, r.Args.For(piece.Span), r.Query && i == last)
		if err != nil {
			if ownsTransaction {
				c.session.Rollback(ctx) // the script's COMMIT will not be reached
			}
			line, _ := piece.Position(0)
			err = fmt.Errorf("%w, in the statement at line %d", err, line)
			if i > 0 {
				err = session.Final(err)
			}
			return session.Reply{}, err
		}
		if reply.Rows != nil {
			return reply, nil
		}
		n, _ := reply.Result.RowsAffected() // a driver that has no count adds none
		total += n
	}
	return session.CountReply(total, false), nil
}

func givesRows(piece script.Piece) bool {
	parsed, _ := returning.Parse(piece.Span)
	return piece.Selects || parsed != nil
}

func (c *conn) beginsOutermost(ctx context.Context, pieces []script.Piece) (bool, error) {
	if !slices.ContainsFunc(pieces, func(p script.Piece) bool { return p.Begins }) {
		return false, nil
	}
	open, err := c.session.TransactionIsOpen(ctx)
	return !open, err
}

func (c *conn) runPiece(ctx context.Context, piece script.Piece, args session.Args, query bool) (session.Reply, error) {
	if piece.Ours {
		// Once more, since earlier pieces may have changed the answer, as CREATE TYPE uuid does.
		run, err := c.recognize(ctx, tsql.Statement{Span: piece.Span}, new(ddlrun.Forecast))
		if err != nil {
			return session.Reply{}, err
		}
		if run != nil {
			return run(ctx, args, query)
		}
	}
	text := piece.Text()
	return c.forward(ctx, batch{Request: session.Request{Text: text, Args: args, Query: query}, tokens: piece.Span, traits: tsql.Sniff(text)})
}
