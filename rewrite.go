package mssqlx

import (
	"context"

	"github.com/mssqlx/mssqlx/internal/inlist"
	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/returning"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/standard"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/rowid"
)

// edited returns the batch with the edits made. It has the same traits.
func (c *conn) edited(b batch, edits tsql.Edits) (_ batch, err error) {
	if !edits.Any() {
		return b, nil
	}
	b.Text = edits.Apply(b.tokens, len(b.Text) == len(b.tokens.Source))
	b.Prepared = nil
	b.tokens, err = c.lex(b.Text)
	return b, err
}

// sendEdited hands the batch on with the edits made, unless making them has failed with err.
func (rs rewriters) sendEdited(ctx context.Context, c *conn, b batch, edits tsql.Edits, err error) (reply session.Reply, _ error) {
	if err == nil && !edits.Any() {
		return rs.send(ctx, c, b)
	}
	text, start := b.Text, c.session.Clock()
	if err == nil {
		err = b.checkDollars()
	}
	if err == nil {
		b, err = c.edited(b, edits)
	}
	if err == nil {
		reply, err = rs.send(ctx, c, b)
	}
	c.session.TraceStatement(ctx, text, start, err)
	return reply, err
}

// checkDollars is [session.Args.CheckDollars] before the first change to the text.
func (b *batch) checkDollars() error {
	if b.spliced {
		return nil
	}
	b.spliced = true
	return b.Args.CheckDollars(b.tokens)
}

// hasPlaceholders reports whether a request may have any that are not T-SQL's, or more than the server takes.
func (c *conn) hasPlaceholders(traits tsql.Traits, args session.Args) bool {
	return len(args) > 0 && (traits.Has(tsql.Asks) || inlist.TooMany(args) || c.readsDollars(traits))
}

// namePlaceholders comes before all else, since a script's pieces find their arguments by name.
func (c *conn) namePlaceholders(b batch) (batch, error) {
	if !c.hasPlaceholders(b.traits, b.Args) {
		return b, nil
	}
	edits, err := standard.Placeholders(b.tokens, b.Args.PositionalNames(), c.session.Settings().DollarPlaceholders)
	if err != nil {
		return b, err
	}
	if edits.Any() && !b.Args.AreInputs() {
		b.Args = b.Args.Named() // go-mssqldb finds an output parameter by its name
	}
	if b, err = c.edited(b, edits); err != nil || !inlist.TooMany(b.Args) {
		return b, err
	}
	edits, b.Args = inlist.Gather(b.tokens, b.Args)
	return c.edited(b, edits)
}

func respellLimits(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error) {
	if !b.traits.Has(tsql.Pages) {
		return rest.send(ctx, c, b)
	}
	edits, err := standard.Limits(b.tokens, b.Args.Number)
	return rest.sendEdited(ctx, c, b, edits, err)
}

func respellReturning(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error) {
	if !b.traits.Has(tsql.Returns) {
		return rest.send(ctx, c, b)
	}
	parsed, err := returning.Parse(b.tokens)
	if parsed == nil {
		return rest.sendEdited(ctx, c, b, tsql.Edits{}, err)
	}
	return rest.sendReturning(ctx, c, b, parsed)
}

// sendReturning hands the batch on with OUTPUT in the place of RETURNING.
func (rs rewriters) sendReturning(ctx context.Context, c *conn, b batch, parsed *returning.Batch) (session.Reply, error) {
	b.traits &^= tsql.Returns
	reply, err := parsed.Run(ctx, c.session, c.catalog, returning.Job{
		Query: b.Query, Messages: b.Args.Messages(), Once: load.HasSource(b.Args),
		Send: func(plan returning.Plan) (session.Reply, error) {
			b.variables, b.Called = plan.Variables, plan.Called
			return rs.sendEdited(ctx, c, b, plan.Edits, nil)
		},
	})
	if reply.Rows != nil && !b.Args.Messages() {
		reply.Rows = &writingRows{session.Rows{Rows: reply.Rows}}
	}
	return reply, err
}

// joinSourcesByRowid rewrites rowid before the sources are staged, if the batch needs their IDs taken apart.
func joinSourcesByRowid(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error) {
	if !b.traits.Has(tsql.Rowid) || !load.HasSource(b.Args) {
		return rest.send(ctx, c, b)
	}
	if parsed, _ := returning.Parse(b.tokens); parsed != nil { // rowid knows only OUTPUT
		if !parsed.WritesByRowid() {
			return rest.send(ctx, c, b)
		}
		reply, err := append(rewriters{joinSourcesByRowid}, rest...).sendReturning(ctx, c, b, parsed)
		c.releaseSources(b.Args, err)
		return reply, err
	}
	traits := b.traits &^ tsql.Rowid
	reply, joined, err := rowid.JoinSources(ctx, c.session, c.catalog, rowid.Job{
		Request: b.Request, Batch: b.tokens, Variables: b.variables,
		Send: func(r session.Request) (session.Reply, error) {
			tokens, err := c.lex(r.Text)
			if err != nil {
				return session.Reply{}, err
			}
			return rest.send(ctx, c, batch{Request: r, tokens: tokens, traits: traits})
		},
	})
	if !joined {
		return rest.send(ctx, c, b)
	}
	c.releaseSources(b.Args, err)
	return reply, err
}

func rewriteRowids(ctx context.Context, c *conn, b batch, rest rewriters) (session.Reply, error) {
	if !b.traits.Has(tsql.Rowid) {
		return rest.send(ctx, c, b)
	}
	text, spliced := b.Text, b.spliced
	return c.rowids.Run(ctx, c.session, c.catalog, rowid.Job{
		Request: b.Request, Batch: b.tokens, Variables: b.variables, Memory: b.known.rowidMemory(),
		Send: func(r session.Request) (session.Reply, error) {
			return rest.send(ctx, c, batch{Request: r, spliced: spliced || r.Text != text})
		},
	})
}

// spreadSlices comes after rowid, which takes the slices that are meant for it, and leaves a text that is not lexed.
func spreadSlices(ctx context.Context, c *conn, b batch, rest rewriters) (_ session.Reply, err error) {
	if !inlist.HasSlice(b.Args) {
		return rest.send(ctx, c, b)
	}
	if b.tokens.Len() == 0 {
		if b.tokens, err = c.lex(b.Text); err != nil {
			return session.Reply{}, err
		}
	}
	edits, args, err := inlist.Expand(b.tokens, b.Args)
	if err == nil && edits.Any() {
		if err = b.checkDollars(); err == nil {
			b.Args = args
		}
	}
	return rest.sendEdited(ctx, c, b, edits, err)
}
