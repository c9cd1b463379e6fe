package mssqlx

import (
	"context"
	"errors"

	"github.com/mssqlx/mssqlx/internal/inlist"
	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// dispatch is where every statement arrives, whether through Exec or Query, prepared or not.
func (c *conn) dispatch(ctx context.Context, traits tsql.Traits, r *session.Request) (session.Reply, error) {
	if n := len(r.Args); n > 0 {
		if call, ok := r.Args[n-1].Value.(connCall); ok {
			r.Args = r.Args[:n-1]
			return emptyReply(r.Query), call(ctx, c, *r)
		}
	}
	if c.mayBeForeign(traits, r.Text) {
		return c.migrate(ctx, traits, r)
	}
	return c.serve(ctx, traits, r)
}

// serve runs a text of T-SQL, which may hold the driver's own forms.
func (c *conn) serve(ctx context.Context, traits tsql.Traits, r *session.Request) (session.Reply, error) {
	if traits.Has(tsql.Rewritten|tsql.Defines|tsql.Extends|tsql.Moves) || c.hasPlaceholders(traits, r.Args) || hasRows(r.Args) {
		return c.session.Watch(ctx, r, func() (session.Reply, error) { return c.examine(ctx, traits, *r) })
	}
	if traits.Has(tsql.Transacts) {
		c.session.Transacted(r.Text)
	}
	reply, err := c.session.Pass(ctx, r)
	if traits != 0 || err != nil {
		c.catalog.Observe(traits, tsql.Span{}, nil, err != nil)
	}
	return reply, err
}

// examine serves a batch that has to be lexed before it is known whose it is.
func (c *conn) examine(ctx context.Context, traits tsql.Traits, r session.Request) (session.Reply, error) {
	if b, known := c.recall(traits, r); known {
		return c.run(ctx, r.Text, b)
	}
	if len(r.Text) > longText && !c.hasPlaceholders(traits, r.Args) && !hasRows(r.Args) {
		if plain, quotedStrings := c.skim(ctx, r.Text); plain {
			if len(r.Args) == 0 && !c.session.Explaining() {
				c.quotedStrings = quotedStrings
			}
			return c.forward(ctx, batch{Request: r, traits: traits &^ tsql.Rewritten})
		}
	}
	tokens, err := c.lex(r.Text)
	if err != nil && (load.HasSource(r.Args) || errors.Is(err, errTooLong)) {
		c.releaseSources(r.Args, err)
		return session.Reply{}, err
	} else if err != nil {
		return c.session.Pass(ctx, &r) // the server refuses the whole batch, in its own words
	}
	b, err := c.namePlaceholders(batch{Request: r, tokens: tokens, traits: traits})
	if err != nil {
		c.releaseSources(r.Args, err)
		return session.Reply{}, err
	}
	b.known = c.remember(r, b)
	return c.run(ctx, r.Text, b)
}

// run serves the batch that the user's text has been read as.
func (c *conn) run(ctx context.Context, text string, b batch) (session.Reply, error) {
	start := c.session.Clock()
	if b.traits.Has(tsql.Defines | tsql.Extends) {
		if reply, intercepted, err := c.intercept(ctx, b); intercepted {
			c.session.TraceStatement(ctx, text, start, err)
			if err != nil {
				c.catalog.Observe(0, tsql.Span{}, nil, true)
			}
			return reply, err
		}
	}
	reply, err := c.forward(ctx, b)
	if b.Text != text {
		c.session.TraceStatement(ctx, text, start, err)
	}
	return reply, err
}

// hasRows reports whether any argument is a source or a slice.
func hasRows(args session.Args) bool { return load.HasSource(args) || inlist.HasSlice(args) }

// lex reads a text as the server would on this connection.
func (c *conn) lex(text string) (tsql.Span, error) {
	if len(text) > longestText {
		return tsql.Span{}, errTooLong
	}
	tokens, err := tsql.Lex(text)
	if c.quotedStrings {
		tokens = tokens.WithQuotedStrings()
	}
	return tokens, err
}

// forward sends a batch of the server's own statements through the rewrites, and notes what it has changed.
func (c *conn) forward(ctx context.Context, b batch) (session.Reply, error) {
	if b.traits.Has(tsql.Transacts) {
		c.session.Transacted(b.Text)
	}
	reply, err := rewrites.send(ctx, c, b)
	if b.traits.Has(tsql.Moves) && len(b.Args) == 0 && !c.session.Explaining() { // a SET ends with a batch that has arguments
		for _, s := range tsql.Split(b.tokens) {
			if s.SetsQuoting() {
				c.quotedStrings = s.SetsOff()
			}
		}
	}
	c.catalog.Observe(b.traits, b.tokens, b.Args, err != nil)
	if reply.Rows != nil && b.traits.Has(tsql.Defines) {
		traits, tokens, args := b.traits, b.tokens, b.Args // or every batch would move to the heap
		reply = whenFinished(reply, func() { c.catalog.Observe(traits, tokens, args, false) })
	}
	return reply, err
}
