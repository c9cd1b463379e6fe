package upsert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/returning"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Runner runs statements on a connection.
type Runner struct {
	Session *session.Session
	Catalog returning.Catalog
	// Send runs a query, which holds the user's expressions and so may need more rewriting. Its table variables, if
	// any, collect rows of the given tables.
	Send func(r session.Request, traits tsql.Traits, variables map[string]tsql.Name) (session.Reply, error)
}

// racingAttempts is how often a batch is sent while other connections keep taking its keys.
const racingAttempts = 20

// Numbers of the server's errors.
const (
	hasTriggers  = 334
	deadlock     = 1205
	duplicateRow = 2601
	duplicateKey = 2627
)

var errTwice = errors.New("mssqlx: nothing was written: ON CONFLICT DO UPDATE was given two rows with the same key")

// Run carries the statement out, whole or not at all. A query gets the rows of RETURNING, if there is such a clause.
func (rn Runner) Run(ctx context.Context, st *Statement, args session.Args, query bool) (session.Reply, error) {
	a := attempts{Runner: rn, st: st, args: args, returns: st.returning != nil && (query || rn.Session.Explaining())}
	result, err := a.run(ctx)
	switch {
	case err != nil && a.sent > 0:
		return session.Reply{}, session.Final(err)
	case err != nil:
		return session.Reply{}, err
	case query && result.rows != nil:
		return session.Reply{Rows: result.rows}, nil
	default:
		return session.CountReply(result.count, query), nil
	}
}

type attempts struct {
	Runner
	st      *Statement
	args    session.Args
	returns bool

	table *schema.Table
	stamp *schema.Stamped // of table, once a plan has needed it
	fresh bool            // the table was read for this statement
	full  bool            // a brief batch has left it open why it wrote nothing
	sent  int
}

type result struct {
	count int64 // or why nothing was written
	err   error // if the count is [failed]
	rows  *session.HeldRows
}

func (a *attempts) run(ctx context.Context) (result, error) {
	var err error
	if a.table, err = a.Catalog.Lookup(ctx, a.st.table); err != nil {
		return result{}, err
	}
	for {
		p, got, err := a.try(ctx)
		duplicate := got.count == failed && session.HasNumber(err, duplicateRow, duplicateKey)
		switch {
		case err == nil && got.count >= 0:
			return got, nil
		case got.count == twiceInOne:
			return got, errTwice
		case a.sent == racingAttempts:
			return got, cmp.Or(err, fmt.Errorf("mssqlx: nothing was written: %s has changed each time that it was read", a.st.table))
		case duplicate && a.sent > 1 && strings.Contains(err.Error(), "<NULL>"): // no race: a NULL conflicts with nothing
			return got, err
		case duplicate && p.names(err.Error()), session.HasNumber(err, deadlock) && !a.Catalog.MaybeInTransaction():
			continue
		case duplicate && !a.fresh: // the table may have a key that the cache does not show
		case err != nil && (a.fresh || p != nil && !a.canRepeat(ctx, err)):
			return got, err
		}
		old := a.table
		table, reloadErr := a.Catalog.Reload(ctx, a.st.table)
		if a.table, a.stamp, a.fresh = table, nil, true; reloadErr != nil {
			return got, errors.Join(err, reloadErr)
		} else if p != nil && err != nil && reflect.DeepEqual(old, table) {
			return got, err
		}
	}
}

// canRepeat reports whether a stale entry could be the cause of err, which has left the caller's transaction as it was.
func (a *attempts) canRepeat(ctx context.Context, err error) bool {
	return (session.MayBeStale(err) || session.HasNumber(err, hasTriggers)) && (!a.Catalog.MaybeInTransaction() || a.Session.TransactionLives(ctx))
}

// names reports whether the server's message is about one of the keys.
func (p *plan) names(message string) bool {
	return slices.ContainsFunc(p.keys, func(k key) bool {
		name := strings.ToLower(k.name)
		return strings.Contains(strings.ToLower(message), name[:min(len(name), shownName)])
	})
}

// shownName is how much of an index's name every server's message has.
const shownName = 31

// try plans the statement and sends it. The plan is nil if that could not be made.
func (a *attempts) try(ctx context.Context) (*plan, result, error) {
	p, err := a.plan(ctx)
	if err != nil {
		return nil, result{}, err
	}
	request := session.Request{Text: p.text, Args: a.args, Query: true}
	if p.brief != nil {
		got, err := a.sendBrief(ctx, p, request)
		return p, got, err
	}
	var got result
	send := func(r session.Request) error {
		got, err = a.sendFull(p, r)
		if off := p.identityInsert("OFF"); off != "" && err != nil && !a.table.Server.Has(server.ScopedOptions) {
			_ = a.Session.Restore(ctx, off) // err stands, even if this costs the connection
		}
		return err
	}
	if !p.isOneRow() {
		err = a.Session.Atomically(ctx, func() error { return send(a.Session.Scoped(request)) })
		return p, got, cmp.Or(err, got.err)
	}
	request.Called = p.identity() >= 0 // a scope leaves the caller's own IDENTITY_INSERT as it was
	err = send(request)
	return p, got, cmp.Or(err, got.err)
}

// sendBrief gives the batch's answer, and its errors, as the outcomes that they stand for.
func (a *attempts) sendBrief(ctx context.Context, p *plan, r session.Request) (result, error) {
	r.Query = p.brief.answers
	sets, err := a.send(p, r)
	switch {
	case session.StaleTable.In(err):
		return result{count: stale}, nil
	case session.HasNumber(err, duplicateRow, duplicateKey) && a.Session.MayRepeat(ctx):
		return result{count: failed}, err
	case err != nil || a.Session.Explaining():
		return result{}, err
	}
	got := result{count: p.brief.unanswered}
	for _, set := range sets {
		switch {
		case isOutcome(set):
			got.count = set.Rows[0].Int(0)
		case a.returns && len(set.Rows) > 0 && got.count < 1:
			got = result{count: 1, rows: set}
		case a.returns && got.count < 1:
			got = result{count: p.brief.empty, rows: set}
		}
	}
	a.full = got.count == stale && (len(sets) > 0 || a.fresh)
	return got, nil
}

func (a *attempts) sendFull(p *plan, r session.Request) (got result, err error) {
	sets, err := a.send(p, r)
	if err != nil || a.Session.Explaining() {
		return got, err
	}
	answered := false
	for _, set := range sets {
		switch {
		case isOutcome(set):
			if got.count, answered = set.Rows[0].Int(0), true; got.count == failed {
				got.err = serverError(set.Rows[0])
			}
		case !a.returns: // a trigger's
		case got.rows == nil, p.output.Variable != "": // collected rows come after any trigger's
			got.rows = set
		case slices.Equal(got.rows.Columns(), set.Columns()):
			got.rows.Rows = append(got.rows.Rows, set.Rows...)
		}
	}
	if !answered {
		return got, errors.New("mssqlx: the server did not say how many rows it wrote")
	}
	return got, nil
}

func isOutcome(set *session.HeldRows) bool {
	return set.Columns()[0] == outcomeColumn && len(set.Rows) == 1
}

func (a *attempts) send(p *plan, r session.Request) ([]*session.HeldRows, error) {
	var variables map[string]tsql.Name
	if p.output.Variable != "" {
		variables = map[string]tsql.Name{p.output.Variable: a.st.table}
	}
	a.sent++
	reply, err := a.Send(r, p.traits, variables)
	if err != nil || reply.Rows == nil || a.Session.Explaining() {
		return nil, err
	}
	return session.Hold(reply.Rows)
}
