package mssqlx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/translate"
)

// run stops at the first error. A query gets the rows of the last statement.
func (m *migration) run(ctx context.Context) (reply session.Reply, err error) {
	begins, end, err := m.check(ctx)
	if err != nil {
		return reply, err
	}
	if begins {
		open, err := m.session.TransactionIsOpen(ctx)
		if err != nil {
			return reply, err
		}
		begins = !open
	}
	for i := 0; i <= len(m.Statements) && err == nil && reply.Rows == nil; i++ {
		if i == end || i == len(m.Statements) || m.request.Query && i == len(m.Statements)-1 {
			err = m.complete(ctx)
		}
		if i < len(m.Statements) && err == nil {
			reply, err = m.runStatement(ctx, i, m.request.Query && i == len(m.Statements)-1)
		}
	}
	switch {
	case err != nil && m.started:
		if begins {
			m.session.Rollback(ctx) // the script's COMMIT will not be reached
		}
		return session.Reply{}, session.Final(m.abandon(ctx, err))
	case err != nil, reply.Rows != nil:
		return reply, err
	case m.request.Query:
		return emptyReply(true), nil
	default:
		return session.CountReply(m.count, false), nil
	}
}

// complete runs what has been put off.
func (m *migration) complete(ctx context.Context) error {
	if err := m.flush(ctx); err != nil {
		return err
	}
	afterwards := m.afterwards
	m.afterwards = nil
	return m.define(ctx, afterwards)
}

// abandon runs what has been put off also after an error, since foreign keys that are turned off must not stay so.
func (m *migration) abandon(ctx context.Context, cause error) error {
	if errors.Is(cause, ErrTransactionLost) {
		return cause
	}
	if err := m.define(ctx, m.afterwards); err != nil {
		return fmt.Errorf("%w; foreign keys that the script turned off may still be off, until another script turns them off and on: %w", cause, err)
	}
	return cause
}

func (m *migration) define(ctx context.Context, statement ddl.Statement) error {
	if len(statement) == 0 {
		return nil
	}
	changed, err := ddlrun.Run(ctx, m.session, m.catalog, statement)
	if len(changed) > 0 {
		m.catalog.Invalidate(changed...)
	}
	return err
}

func (m *migration) runStatement(ctx context.Context, i int, query bool) (reply session.Reply, err error) {
	s := &m.Statements[i]
	// Only an INSERT is translated while rows are waiting: its look-up does not depend on them.
	if !s.Has(0, "INSERT") {
		if err := m.flush(ctx); err != nil {
			return reply, err
		}
	}
	if creation, ok := ddlrun.ParseCreation(s.Span); ok && s.Dialect != dialect.None && m.skips(ctx, creation) {
		return reply, nil
	}
	step, err := m.step(ctx, i, true)
	switch {
	case err != nil && !m.started && m.queue.empty():
		return reply, nothingRun(err)
	case err != nil:
		return reply, cmp.Or(m.flush(ctx), err)
	}
	if len(step.Before) > 0 {
		if err := m.flush(ctx); err != nil {
			return reply, err
		}
		if err := m.define(ctx, step.Before); err != nil {
			return reply, s.Locate(err)
		}
		m.started = true
	}
	if len(m.Statements) > 1 && !query && len(step.Writes) == 1 && step.Writes[0].Rows > 0 {
		return reply, m.enqueue(ctx, step.Writes[0], s.Line)
	}
	if err := m.flush(ctx); err != nil {
		return reply, err
	}
	m.afterwards = append(m.afterwards, step.Afterwards...)
	switch {
	case step.Skipped != "":
		m.session.Note(ctx, translate.StatementName(s.Span)+" has no effect: "+step.Skipped+", skipping", slog.Int("line", s.Line))
		return reply, nil
	case step.Text != "":
		reply, err = m.send(ctx, step.Text, query)
		m.tables = nil
	case len(step.Writes) > 0:
		reply, err = m.write(ctx, step.Writes, query)
	default:
		err = m.define(ctx, step.DDL)
		m.tables = nil
	}
	if err != nil && len(m.Statements) > 1 && !strings.Contains(err.Error(), ", in the statement at line ") {
		err = s.Locate(err)
	} else if errors.As(err, new(*tsql.SyntaxError)) && s.Dialect != dialect.None {
		err = s.Locate(err)
	}
	if m.started = m.started || err == nil; err == nil && !m.session.Explaining() {
		m.temporaries = s.Temporaries
	}
	return reply, err
}

// send runs T-SQL as if the user had sent it.
func (m *migration) send(ctx context.Context, text string, query bool) (session.Reply, error) {
	args := slices.Clone(m.request.Args)
	if (len(m.Statements) > 1 || m.volatile) && len(args) > 0 { // some are for other statements, or for an id that was left out
		tokens, err := m.lex(text)
		if err != nil {
			return session.Reply{}, err
		}
		args = args.For(tokens)
	}
	reply, err := m.serve(ctx, tsql.Sniff(text), &session.Request{Text: text, Args: args, Query: query})
	if reply.Result != nil {
		n, _ := reply.Result.RowsAffected() // a driver that has no count adds none
		m.count += n
	}
	return reply, err
}
