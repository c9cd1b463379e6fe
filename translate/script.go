package translate

import (
	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Script is a text that was written for PostgreSQL or SQLite.
type Script struct {
	Statements []dialect.Statement
	spans      []tsql.Span // of each statement; empty for T-SQL
	keysOff    []bool

	cascades foreseenKeys // while the script is checked
}

// NewScript returns the script of the statements that [dialect.Read] gave.
func NewScript(statements []dialect.Statement) *Script {
	s := &Script{Statements: statements}
	off := false
	for _, statement := range statements {
		if on, sets := setsForeignKeys(statement.Span); sets {
			off = !on
		}
		s.spans, s.keysOff = append(s.spans, statement.Span), append(s.keysOff, off)
	}
	return s
}

// Step is what a statement of a [Script] becomes: one of its first four fields.
type Step struct {
	DDL    ddl.Statement
	Writes []dialect.Write
	// Text is T-SQL, or one of the driver's statements, to be run as if the user had sent it.
	Text string
	// Skipped says why there is nothing to do.
	Skipped string

	// Before is to run first, and Afterwards once the script's other statements have.
	Before, Afterwards ddl.Statement
	// Begins and Commits are about a transaction. Selects is set if it is meant to return rows.
	Begins, Commits, Selects bool
}

// Surroundings are what a statement's translation can ask. While a script is only checked, Table is nil.
type Surroundings struct {
	Database ddl.Database
	Catalog  ddl.Catalog
	Table    func(tsql.Name) *dialect.Table
	Server   func() server.Profile
	Argument func(variable string) (kind sqltype.Kind, isNull bool)
}

// Step translates statement i, which is not T-SQL. Its errors are for [dialect.Statement.Locate].
func (s *Script) Step(i int, in Surroundings) (Step, error) {
	statement := &s.Statements[i]
	t := &translator{db: portably{in.Database}, dialect: statement.Dialect, script: &place{Script: s, in: in, at: i, keysOff: s.keysOff[i]}}
	if t.refuse(statement.Balanced()); t.refusal == nil {
		t.script.step.DDL = t.form(&tsql.Cursor{Span: statement.Span})
	}
	if len(t.script.step.DDL) > 0 {
		t.refuseVariables(statement.Span)
	}
	return t.script.step, t.refusal
}

// portably is a database in the portable dialect, whose differences the other two share.
type portably struct{ ddl.Database }

func (portably) Portable() bool { return true }

// place is a statement's place in its script.
type place struct {
	*Script
	in      Surroundings
	at      int
	keysOff bool // by SQLite's PRAGMA foreign_keys
	step    Step
}

func (p *place) before() []tsql.Span { return p.spans[:p.at] }

func (p *place) after() []tsql.Span { return p.spans[p.at+1:] }

func (t *translator) foreign() bool { return t.dialect != dialect.None }

// skip notes that the statement has no effect here.
func (t *translator) skip(why string) ddl.Statement {
	t.script.step.Skipped = why
	return nil
}

// send makes the statement one that the driver reads anew.
func (t *translator) send(text string) ddl.Statement {
	t.script.step.Text = text
	return nil
}

func (t *translator) afterwards(operations ...ddl.Operation) {
	t.script.step.Afterwards = append(t.script.step.Afterwards, operations...)
}

// objectName reads the name of a view, a type or another object.
func (t *translator) objectName(c *tsql.Cursor) tsql.Name {
	start := c.Pos
	name, err := c.Name()
	if err != nil {
		t.refuse(c.Span.Expected(start, "a name"))
	}
	return name
}

// scope returns what the expressions of the statement can ask.
func (t *translator) scope() dialect.Scope {
	return dialect.Scope{Dialect: t.dialect, Table: t.script.in.Table, Server: t.script.in.Server, Argument: t.script.in.Argument, Type: func(c *tsql.Cursor) sqltype.Type {
		return t.resolveType(t.parseType(c), false).base
	}}
}
