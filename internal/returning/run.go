// Package returning gives INSERT, UPDATE and DELETE a RETURNING clause, by way of OUTPUT.
package returning

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Catalog is where tables are looked up.
type Catalog interface {
	Lookup(ctx context.Context, name tsql.Name) (*schema.Table, error)
	Reload(ctx context.Context, name tsql.Name) (*schema.Table, error)
	Stamped(name tsql.Name) *schema.Stamped
	Stamp(ctx context.Context, name tsql.Name) (*schema.Stamped, error)
	Invalidate(names ...tsql.Name)
	MaybeInTransaction() bool
}

// Batch is a batch that has some RETURNING clause.
type Batch struct {
	statements []tsql.Statement
	clauses    []*Clause // one for each statement; nil where there is none
}

// Parse returns nil if no statement has the clause.
func Parse(batch tsql.Span) (*Batch, error) {
	b := &Batch{statements: tsql.Split(batch)}
	for _, s := range b.statements {
		var clause *Clause
		if !s.Module {
			var err error
			if clause, err = Find(s.Span); err != nil {
				return nil, err
			}
		}
		b.clauses = append(b.clauses, clause)
	}
	if !slices.ContainsFunc(b.clauses, func(c *Clause) bool { return c != nil }) {
		return nil, nil
	}
	return b, nil
}

// WritesByRowid reports whether rowid stands anywhere but in a RETURNING clause.
func (b *Batch) WritesByRowid() bool {
	for i, s := range b.statements {
		if b.clauses[i] != nil {
			s.Span = b.clauses[i].Write
		}
		if slices.ContainsFunc(s.Tokens, tsql.Token.IsRowid) {
			return true
		}
	}
	return false
}

// Plan is the changes to a batch.
type Plan struct {
	Edits tsql.Edits
	// Variables holds the table whose rows each table variable collects.
	Variables map[string]tsql.Name
	// Called is for [session.Request]. Collected rows follow even a write whose trigger has raised an error.
	Called bool

	computes bool // the rows have to be read before the write may stand
	marked   bool // the rows come after a result set with the one column [marker]
}

const (
	hasTriggers = 334
	maxAttempts = 5
	// marker tells the rows from any that a trigger selects.
	marker = "mssqlx$returning"
)

// Job is how a batch is to be run.
type Job struct {
	// Query is set if the rows are wanted, and Messages if they come through a queue that only the caller may read.
	Query, Messages bool
	// Once is set if the batch cannot be sent again.
	Once bool
	Send func(Plan) (session.Reply, error)
}

// Run has the batch sent.
func (b *Batch) Run(ctx context.Context, s *session.Session, catalog Catalog, job Job) (session.Reply, error) {
	p := planner{Batch: b, ctx: ctx, session: s, catalog: catalog, query: job.Query || s.Explaining(), fresh: job.Once || job.Messages}
	p.mayRead = len(b.statements) == 1 && !job.Messages
	for attempt := 1; ; attempt++ {
		plan, err := p.plan()
		if err != nil && !p.fresh { // no statement is refused on the word of the cache alone
			p.fresh = true
			plan, err = p.plan()
		}
		if err != nil {
			return session.Reply{}, err
		}
		var reply session.Reply
		switch {
		case plan.computes && !s.Explaining():
			reply, err = sendWhole(ctx, s, plan, job.Send)
		case plan.marked && !s.Explaining():
			reply, err = sendMarked(plan, job.Send)
		default:
			reply, err = job.Send(plan)
		}
		stale := session.StaleTable.In(err)
		if !stale && !session.HasNumber(err, hasTriggers) {
			return reply, err
		}
		if attempt == maxAttempts || job.Once ||
			!stale && (p.triggered || len(b.statements) > 1 || catalog.MaybeInTransaction() && !s.TransactionLives(ctx)) {
			catalog.Invalidate(p.tables...)
			return reply, err
		}
		p.fresh, p.triggered = true, p.triggered || !stale
	}
}

// sendMarked passes over the result sets up to the marker's.
func sendMarked(plan Plan, send func(Plan) (session.Reply, error)) (session.Reply, error) {
	reply, err := send(plan)
	if err != nil {
		return reply, err
	}
	rows := session.Rows{Rows: reply.Rows}
	for found := false; !found; {
		columns := rows.Columns()
		found = slices.Equal(columns, []string{marker})
		for row := make([]driver.Value, len(columns)); err == nil; {
			err = rows.Next(row)
		}
		if errors.Is(err, io.EOF) {
			err = rows.NextResultSet()
		}
		if errors.Is(err, io.EOF) {
			err = errors.New("mssqlx: the server gave no rows for RETURNING")
		}
		if err != nil {
			_ = rows.Close() // err is the first
			return session.Reply{}, session.Final(err)
		}
	}
	return reply, nil
}

// sendWhole undoes the write if its rows cannot be worked out.
func sendWhole(ctx context.Context, s *session.Session, plan Plan, send func(Plan) (session.Reply, error)) (reply session.Reply, err error) {
	err = s.Atomically(ctx, func() error {
		if reply, err = send(plan); err != nil {
			return err
		}
		sets, err := session.Hold(reply.Rows)
		if reply.Rows = new(session.HeldRows); len(sets) > 0 {
			reply.Rows = sets[len(sets)-1] // any before it are a trigger's
		}
		return err
	})
	if err != nil {
		return session.Reply{}, err
	}
	return reply, nil
}

type planner struct {
	*Batch
	ctx     context.Context
	session *session.Session
	catalog Catalog
	query   bool
	mayRead bool // the driver, before the caller gets the rows

	triggered bool // the server has told of a trigger, which for a view the catalog does not
	fresh     bool // the cache is not to be trusted
	tables    []tsql.Name
}

func (p *planner) plan() (plan Plan, err error) {
	moved := false // an earlier statement may have changed what names mean
	for i, s := range p.statements {
		if clause := p.clauses[i]; clause != nil {
			out, guard, err := p.output(clause, moved, "@mssqlx_returning"+strconv.Itoa(i+1))
			if err != nil {
				return plan, err
			}
			if guard != "" {
				plan.Edits.Prefix(s.Span, "IF IIF("+guard+", 0, 1) = 1 BEGIN "+session.StaleTable.Raise()+"; RETURN END; ")
			}
			if out.Variable != "" {
				if plan.Variables == nil {
					plan.Variables = map[string]tsql.Name{}
				}
				plan.Variables[out.Variable], plan.computes, plan.Called = clause.Table, out.Computes && p.mayRead, p.mayRead
				if plan.marked = out.fires && p.mayRead && !plan.computes; plan.marked {
					out.Select = "; SELECT TOP 0 0 AS [" + marker + "]" + out.Select
				}
			}
			clause.respell(&plan.Edits, out, s.Nested)
		}
		effect := s.Redefines()
		moved = moved || s.Has(0, "USE") || effect.Anything || slices.ContainsFunc(effect.Names, func(n tsql.Name) bool { return !n.IsTemp() })
	}
	return plan, nil
}

// output also returns the condition, if any, under which the types that it names are the table's.
func (p *planner) output(clause *Clause, moved bool, variable string) (out Output, guard string, err error) {
	var table *schema.Table
	if !moved && clause.Table.Object != "" && (!clause.Table.IsTemp() || clause.calls()) { // a temporary table has no triggers
		read := p.catalog.Lookup
		if p.tables = append(p.tables, clause.Table); p.fresh {
			read = p.catalog.Reload
		}
		table, _ = read(p.ctx, clause.Table) // without the catalog, the plain form is tried
	}
	if out, err = clause.Output(p.asTold(table), variable, false); err != nil {
		return out, "", schema.Refusal{Cause: err}
	}
	// Rows that nobody reads are not worth collecting, or a wrong count.
	if !p.query && (out.Variable != "" || table != nil && !table.Server.Has(server.WholeOutput)) {
		return Output{}, "", nil
	} else if out.Variable == "" {
		return out, "", nil
	}
	stamped := p.catalog.Stamped(clause.Table)
	if stamped == nil || p.fresh || len(p.statements) > 1 { // in a batch, no guard could stop what comes before
		if stamped, err = p.catalog.Stamp(p.ctx, clause.Table); err != nil {
			return out, "", err
		}
	}
	if len(p.statements) == 1 {
		guard = stamped.Current
	}
	out, err = clause.Output(p.asTold(stamped.Table), variable, false)
	return out, guard, err
}

// asTold returns the table with what the server has told of it.
func (p *planner) asTold(table *schema.Table) *schema.Table {
	if table == nil || !p.triggered {
		return table
	}
	told := *table
	told.HasTriggers = true
	return &told
}
