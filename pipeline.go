package mssqlx

import (
	"context"

	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// ownStatements are the statements that the driver runs, in the order in which they are asked.
var ownStatements = []recognizer{
	recognizeBegin,
	recognizeSetting,
	recognizeLoad,
	recognizeIfNotExists,
	recognizeDDL,
	recognizeUpsert,
}

// rewrites change the batches that the server runs. Each is given what the one before has made.
var rewrites = rewriters{
	respellLimits,
	joinSourcesByRowid,
	stageSources,
	respellReturning,
	rewriteRowids,
	spreadSlices,
}

type (
	// recognizer returns the action for a statement of its form, and nil for any other.
	recognizer func(ctx context.Context, c *conn, s tsql.Statement, forecast *ddlrun.Forecast) (action, error)
	// action runs a statement of the driver's. The arguments are named, and only those that it refers to.
	action func(ctx context.Context, args session.Args, query bool) (session.Reply, error)
	// rewriters each hand a batch on to the rest, changed or as it is.
	rewriters []func(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error)
)

// batch is a request whose text has been lexed.
type batch struct {
	session.Request
	tokens tsql.Span
	traits tsql.Traits
	known  *reading // of the user's text, if that is kept
	// variables holds the table whose rows each of the driver's table variables collects.
	variables map[string]tsql.Name
	// spliced is set once the text is no longer the user's, and so need not use every argument.
	spliced bool
}

func (c *conn) recognize(ctx context.Context, s tsql.Statement, forecast *ddlrun.Forecast) (action, error) {
	if s.Module {
		return nil, nil
	}
	for _, recognize := range ownStatements {
		if run, err := recognize(ctx, c, s, forecast); run != nil || err != nil {
			return run, err
		}
	}
	return nil, nil
}

func (rs rewriters) send(ctx context.Context, c *conn, b batch) (session.Reply, error) {
	if len(rs) == 0 {
		return c.session.Send(ctx, b.Request)
	}
	return rs[0](ctx, c, b, rs[1:])
}
