package mssqlx

import (
	"cmp"
	"context"
	"database/sql/driver"
	"slices"

	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/upsert"
	"github.com/mssqlx/mssqlx/rowid"
)

func recognizeUpsert(_ context.Context, c *conn, s tsql.Statement, _ *ddlrun.Forecast) (action, error) {
	parsed, err := upsert.Parse(s.Span)
	if parsed == nil || err != nil {
		return nil, err
	}
	text, traits := s.Text(), tsql.Sniff(s.Text())
	// It stands among the rewrites: a source is staged once, however often the batch that it makes has to be sent.
	run := func(ctx context.Context, c *conn, b batch, rest rewriters) (_ session.Reply, err error) {
		statement := parsed
		if b.Text != text {
			if statement, err = upsert.Parse(b.tokens); statement == nil || err != nil {
				return session.Reply{}, cmp.Or(err, s.Errorf(0, "expected a whole INSERT before ON CONFLICT"))
			}
		}
		return runUpsert(ctx, c, statement, b, rest)
	}
	steps := rewriters{respellLimits, joinUpsertByRowid, stageSources, run, rewriteRowids, spreadSlices}
	return func(ctx context.Context, args session.Args, query bool) (session.Reply, error) {
		return steps.send(ctx, c, batch{Request: session.Request{Text: text, Args: args, Query: query}, tokens: s.Span, traits: traits})
	}, nil
}

// joinUpsertByRowid is [joinSourcesByRowid] for the query of an upsert, which rowid cannot read as a whole.
func joinUpsertByRowid(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error) {
	if !b.traits.Has(tsql.Rowid) || !load.HasSource(b.Args) {
		return rest.send(ctx, c, b)
	}
	statement, _ := upsert.Parse(b.tokens) // a later step reports the error
	if statement == nil || statement.Query().Len() == 0 {
		return rest.send(ctx, c, b)
	}
	query, whole := statement.Query(), b
	// The rest of the statement still needs its arguments as they were given.
	others := b.Args.For(b.tokens.From(slices.Index(b.tokens.Tokens, query.At(query.Len()-1)) + 1))
	reply, joined, err := rowid.JoinSources(ctx, c.session, c.catalog, rowid.Job{
		Request: session.Request{Text: query.Text(), Args: b.Args.For(query)}, Batch: query, Stored: true,
		Send: func(r session.Request) (session.Reply, error) {
			whole.Args = append(slices.DeleteFunc(r.Args, func(arg driver.NamedValue) bool { return others.Index(arg.Name) >= 0 }), others...)
			var edits tsql.Edits
			edits.Replace(query, r.Text)
			return rest.sendEdited(ctx, c, whole, edits, nil)
		},
	})
	if !joined {
		return rest.send(ctx, c, b)
	}
	c.releaseSources(b.Args, err)
	return reply, err
}

func runUpsert(ctx context.Context, c *conn, statement *upsert.Statement, b batch, rest rewriters) (session.Reply, error) {
	send := func(r session.Request, traits tsql.Traits, variables map[string]tsql.Name) (reply session.Reply, err error) {
		made := batch{Request: r, traits: traits, variables: variables}
		if traits.Has(tsql.Rowid) {
			if made.tokens, err = c.lex(r.Text); err != nil {
				return reply, err
			}
		}
		return rest.send(ctx, c, made)
	}
	return upsert.Runner{Session: c.session, Catalog: c.catalog, Send: send}.Run(ctx, statement, b.Args, b.Query)
}
