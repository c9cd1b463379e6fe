package mssqlx

import (
	"context"

	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/upsert"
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
			if statement, err = upsert.Parse(b.tokens); err != nil {
				return session.Reply{}, err
			}
		}
		return runUpsert(ctx, c, statement, b, rest)
	}
	steps := rewriters{respellLimits, stageSources, run, rewriteRowids, spreadSlices}
	return func(ctx context.Context, args session.Args, query bool) (session.Reply, error) {
		return steps.send(ctx, c, batch{Request: session.Request{Text: text, Args: args, Query: query}, tokens: s.Span, traits: traits})
	}, nil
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
