// Package upsert runs INSERT … ON CONFLICT.
//
// It uses no MERGE, which Babelfish lacks and which fires every trigger. A row is looked for under a lock, and is then
// updated or inserted. If another connection inserts its key in between, the statement is undone and runs again.
package upsert

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/returning"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Statement is an INSERT with an ON CONFLICT clause. It keeps its last plan, and so is for one connection.
type Statement struct {
	span    tsql.Span
	ctes    tsql.Span
	table   tsql.Name
	alias   string
	columns []tsql.Span   // nil if there is no list
	values  [][]tsql.Span // nil if the rows are a query's
	query   tsql.Span

	conflict    conflict
	assignments []assignment // none for DO NOTHING
	where       tsql.Span
	returning   *returning.Clause

	last planned
}

// conflict says which unique keys are meant. With neither columns nor a name, all are.
type conflict struct {
	at         int // the token of ON
	columns    []tsql.Span
	constraint string
	filter     tsql.Span
}

type assignment struct{ column, value tsql.Span }

// Parse returns nil for any statement but an INSERT with ON CONFLICT.
func Parse(s tsql.Span) (*Statement, error) {
	verb := s.Verb()
	at := indexOfConflict(s, verb)
	if at < 0 {
		return nil, nil
	}
	if err := s.Balanced(); err != nil {
		return nil, err
	}
	st := &Statement{span: s, ctes: s.Sub(0, verb), conflict: conflict{at: at}}
	var err error
	if st.returning, err = returning.Find(s); err != nil {
		return nil, err
	} else if st.returning != nil {
		s = st.returning.Write
	}
	if s.Len() < at {
		return nil, s.Errorf(s.Len(), "expected RETURNING after ON CONFLICT")
	}
	if err := st.parseInsert(tsql.Cursor{Span: s.Sub(0, at), Pos: verb + 1}); err != nil {
		return nil, err
	}
	c := tsql.Cursor{Span: s, Pos: at + 2}
	if err := st.conflict.parse(&c); err != nil {
		return nil, err
	}
	return st, st.parseAction(c)
}

// Query returns the query that gives the rows, if it can be read without the rest of the statement.
func (st *Statement) Query() tsql.Span {
	if st.ctes.Len() > 0 {
		return tsql.Span{}
	}
	return st.query
}

func indexOfConflict(s tsql.Span, verb int) int {
	if s.Has(verb, "INSERT") {
		for i := range s.Top() {
			if s.Has(i, "ON", "CONFLICT") && s.At(i+2).IsAny("(", "DO", "ON") {
				return i
			}
		}
	}
	return -1
}

func (st *Statement) parseInsert(c tsql.Cursor) (err error) {
	c.Accept("INTO")
	if st.table, err = c.Name(); err != nil {
		return err
	}
	if c.Accept("AS") {
		if st.alias, err = c.Ident("an alias"); err != nil {
			return err
		}
	}
	if c.Sees("(") && !c.Span.OpensQuery(c.Pos) {
		if st.columns, err = columnList(&c); err != nil {
			return err
		}
	}
	switch {
	case c.Accept("DEFAULT", "VALUES"):
		st.columns, st.values = []tsql.Span{}, [][]tsql.Span{nil}
	case c.Accept("VALUES"):
		for more := true; more; more = c.Accept(",") {
			at := c.Pos
			row, err := c.Group()
			if err != nil {
				return err
			}
			if st.values = append(st.values, row.List()); row.Len() == 0 || len(row.List()) != len(st.values[0]) {
				return c.Span.Errorf(at, "expected %d values in each row", max(len(st.values[0]), 1))
			}
		}
	case c.Sees("SELECT"), c.Span.OpensQuery(c.Pos):
		st.query, c.Pos = c.Rest(), c.Span.Len()
		if n := st.query.Len(); st.query.Has(n-2, "WHERE", "true") { // which SQLite needs before ON CONFLICT
			st.query = st.query.Sub(0, n-2)
		}
	default:
		return c.Expected("VALUES or a query, with no hint or OUTPUT, before ON CONFLICT")
	}
	return c.End()
}

func columnList(c *tsql.Cursor) ([]tsql.Span, error) {
	at := c.Pos
	inside, err := c.Group()
	if err == nil && inside.Len() == 0 {
		err = c.Span.Expected(at+1, "a column's name")
	}
	columns := inside.List()
	for _, column := range columns {
		if kind := column.At(0).Kind; column.Len() != 1 || kind != tsql.Word && kind != tsql.Quoted {
			return nil, c.Span.Errorf(at, "expected only names of columns in this list, found %.40q", column.Text())
		}
	}
	return columns, err
}

func (t *conflict) parse(c *tsql.Cursor) (err error) {
	switch {
	case c.Accept("ON", "CONSTRAINT"):
		t.constraint, err = c.Ident("a constraint's name")
	case c.Sees("("):
		if t.columns, err = columnList(c); err == nil && c.Accept("WHERE") {
			start := c.Pos
			for !c.Done() && !c.Sees("DO", "NOTHING") && !c.Sees("DO", "UPDATE") {
				c.Skip()
			}
			t.filter = c.Span.Sub(start, c.Pos)
		}
	}
	return err
}

func (st *Statement) parseAction(c tsql.Cursor) error {
	if c.Accept("DO", "NOTHING") {
		return c.End()
	}
	if !c.Accept("DO", "UPDATE", "SET") {
		return c.Expected("DO NOTHING or DO UPDATE SET")
	}
	list := c.Rest()
	if where := list.Index("WHERE"); where >= 0 {
		if list, st.where = list.Sub(0, where), list.From(where+1); st.where.Len() == 0 {
			return c.Span.Expected(c.Span.Len(), "a condition")
		}
	}
	if c.Rest().Index("ON", "CONFLICT") >= 0 {
		return c.Span.Errorf(st.conflict.at, "expected only one ON CONFLICT")
	}
	if list.Len() == 0 {
		return c.Expected("column = value")
	}
	for _, item := range list.List() {
		if err := st.parseAssignment(tsql.Cursor{Span: item}); err != nil {
			return err
		}
	}
	return nil
}

// parseAssignment reads a = 1, a += 1, t.a = 1, or (a, b) = (1, 2).
func (st *Statement) parseAssignment(c tsql.Cursor) error {
	if !c.Sees("(") {
		if table := c.Peek().Ident(); c.Span.Has(1, ".") && (strings.EqualFold(table, st.table.Object) || strings.EqualFold(table, st.alias)) {
			c.Pos = 2
		}
		item := c.Rest()
		operator, value := item.At(1), item.From(2)
		if value.Len() == 0 || !operator.IsAny("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=") {
			return c.Expected("column = value")
		}
		var err error
		if !operator.Is("=") {
			value, err = tsql.Lex(tsql.QuoteIdent(item.At(0).Ident()) + " " + operator.Text[:1] + " (" + value.Text() + ")")
		}
		st.assignments = append(st.assignments, assignment{item.Sub(0, 1), value})
		return err
	}
	columns, err := columnList(&c)
	if err == nil {
		err = c.Expect("=")
	}
	if err != nil {
		return err
	}
	c.Accept("ROW")
	row, _ := c.Span.Inside(c.Pos)
	if len(row.List()) != len(columns) || row.Has(0, "SELECT") {
		return c.Expected("a value for each column, in parentheses")
	}
	for i, value := range row.List() {
		st.assignments = append(st.assignments, assignment{columns[i], value})
	}
	c.Skip()
	return c.End()
}
