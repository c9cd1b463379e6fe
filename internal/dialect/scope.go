package dialect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Scope is what the translation of an expression or a query can ask.
type Scope struct {
	Dialect Dialect
	// Type reads the name of a type, and returns what stands for it on SQL Server.
	Type func(*tsql.Cursor) sqltype.Type
	// Table returns nil for a table that is not known. It is nil while a text is only checked, and what is refused then
	// would also be refused with the tables.
	Table func(tsql.Name) *Table
	// Server may be nil, which stands for SQL Server.
	Server func() server.Profile
	// Argument tells of the value for a variable. It may be nil.
	Argument func(variable string) (kind sqltype.Kind, isNull bool)
}

// Table is as much of a table as translation needs.
type Table struct {
	Columns []Column
	Keys    [][]string // the columns of each unique key

	lostOrder bool // as for a [query]
}

// Column is a column of a table or of a query.
type Column struct {
	Name                        string
	Type                        sqltype.Type // the zero value if it is not known
	Collation                   string
	Identity, Computed, NotNull bool
	isJSON                      bool
	storesJSON                  func() bool
}

// anyScale stands for a numeric that was declared without a scale.
var anyScale = sqltype.Type{Kind: sqltype.Decimal, Precision: sqltype.MaxPrecision, Scale: 18}

// as returns the column as an expression.
func (c Column) as(written string) expr {
	return expr{
		text: written, value: c.Name, level: levelAtom, kind: c.Type.Kind, form: columnForm,
		collation: c.Collation, storesJSON: c.storesJSON, structured: c.isJSON, isJSON: c.isJSON, padded: c.Type == anyScale,
	}
}

// addedPrefix starts the name of a computed column that the driver has added to a table, for an index.
const addedPrefix = "mssqlx_"

func (c Column) isAdded() bool { return c.Computed && strings.HasPrefix(c.Name, addedPrefix) }

// TableOf returns nil for nil. It asks for the checks only if it matters whether a column holds JSON, which one says.
func TableOf(t *schema.Table, checks func() []schema.Check) *Table {
	if t == nil || len(t.Columns) == 0 {
		return nil
	}
	table := new(Table)
	for _, c := range t.Columns {
		if !c.Hidden {
			table.Columns = append(table.Columns, Column{Name: c.Name, Type: c.SQLType(), Collation: c.Collation, Identity: c.Identity, Computed: c.Computed, NotNull: !c.Nullable, storesJSON: func() bool {
				return c.Length == sqltype.Max && slices.ContainsFunc(checks(), func(check schema.Check) bool { return checksJSON(check, c.Name) })
			}})
		}
	}
	for _, key := range t.UniqueKeys {
		table.Keys = append(table.Keys, schema.Names(key.Columns))
	}
	return table
}

func checksJSON(check schema.Check, column string) bool {
	s, _ := tsql.Lex(check.Expression) // the server's own text
	has := func(name string) bool {
		return slices.ContainsFunc(s.Tokens, func(token tsql.Token) bool { return strings.EqualFold(token.Ident(), name) })
	}
	return has("ISJSON") && has(column)
}

// Column returns the named column. The table may be nil.
func (t *Table) Column(name string) (Column, bool) {
	if t != nil {
		if i := slices.IndexFunc(t.Columns, func(c Column) bool { return strings.EqualFold(c.Name, name) }); i >= 0 {
			return t.Columns[i], true
		}
	}
	return Column{}, false
}

// Place is where an expression of DDL stands.
type Place struct {
	// Condition is set if it is a condition. Otherwise it is a value, and Into the type that it is to have, if any.
	Condition bool
	Into      sqltype.Type
	// Column returns a column that the expression can use, and false if there is surely none of that name. It is nil
	// in a default.
	Column func(name string) (Column, bool)
}

// Expression translates an expression of DDL. It also returns the kind of its value, if that is known.
func (sc Scope) Expression(s tsql.Span, place Place) (string, sqltype.Kind, error) {
	p := sc.parser(s)
	p.place = &place
	e := p.expression()
	if place.Condition {
		e = p.condition(e)
	} else {
		e = p.assign(e, place.Into)
	}
	p.refuse(p.End())
	if !place.Condition && e.level < levelSign {
		return e.within(levelAtom), e.kind, p.err
	}
	return e.text, e.kind, p.err
}

// parser translates as it reads. After its first error it finds nothing more to read.
type parser struct {
	Scope
	tsql.Cursor
	err   error
	depth int

	place    *Place       // nil outside DDL
	levels   [][]relation // the tables of each query that encloses the cursor
	named    []relation   // common table expressions
	grouping int          // the cursor is in so many aggregates, or in a query that groups
	aliases  int          // that were made up
	reads    bool         // the statement is a query, whose rows are sorted as in any other
	stores   bool         // it is that of a view or a new table
}

// relation is an item of FROM.
type relation struct {
	name       string // by which the query knows it
	table      *Table // nil if its columns are not known
	isFunction bool
	merged     []string // its columns that USING has joined to an earlier table's
}

func (sc Scope) parser(s tsql.Span) *parser {
	p := &parser{Scope: sc, Cursor: tsql.Cursor{Span: s}}
	p.refuse(s.Balanced())
	return p
}

func (p *parser) refuse(err error) {
	if err != nil && p.err == nil {
		p.err, p.Span = err, tsql.Span{}
	}
}

// unsupported refuses what stands at token i.
func (p *parser) unsupported(i int, what, instead string) expr {
	p.refuse(p.Span.Errorf(i, "%s is not supported: %s", what, instead))
	return null
}

const writeTSQL = "write this statement in T-SQL"

func (p *parser) expect(texts ...string) { p.refuse(p.Expect(texts...)) }

// maxDepth is far beyond what people write, and keeps the stack small.
const maxDepth = 200

// nest enters a level of nesting, which the returned function leaves.
func (p *parser) nest() func() {
	if p.depth++; p.depth > maxDepth {
		p.unsupported(p.Pos, fmt.Sprintf("nesting more than %d deep", maxDepth), "divide the statement")
	}
	return func() { p.depth-- }
}

// list calls item for each item of a list.
func (p *parser) list(item func()) {
	for more := true; more; more = p.Accept(",") {
		item()
	}
}

// name reads an identifier, and returns it as written and unquoted.
func (p *parser) name(what string) (text, name string) {
	token := p.Peek()
	if token.Kind == tsql.String && p.Dialect == SQLite {
		p.Pos++
		return tsql.QuoteIdent(Text(token)), Text(token)
	}
	if token.IsReserved() && !p.Sees("SELECT") {
		p.Pos++
		return tsql.QuoteIdent(token.Text), token.Text
	}
	name, err := p.Ident(what)
	p.refuse(err)
	return token.Text, name
}

// names reads a list of identifiers between parentheses.
func (p *parser) names() (texts, names []string) {
	p.expect("(")
	p.list(func() {
		text, name := p.name("a column")
		texts, names = append(texts, text), append(names, name)
	})
	p.expect(")")
	return texts, names
}

// enter starts a query, and the returned function ends it.
func (p *parser) enter(relations ...relation) func() {
	p.levels = append(p.levels, relations)
	return func() { p.levels = p.levels[:len(p.levels)-1] }
}

// resolve finds a column. absent says that there is surely none. owner is set if T-SQL needs the column's table named.
func (p *parser) resolve(qualifier, name string) (column Column, owner string, absent bool) {
	if p.place != nil {
		if p.place.Column == nil {
			return Column{}, "", true
		}
		column, exists := p.place.Column(name)
		return column, "", !exists
	}
	absent = true
	for _, level := range slices.Backward(p.levels) {
		merged := slices.ContainsFunc(level, func(r relation) bool { return containsName(r.merged, name) })
		for _, r := range level {
			if qualifier != "" && !strings.EqualFold(qualifier, r.name) {
				continue
			}
			if column, found := r.table.Column(name); found {
				if merged && qualifier == "" {
					owner = r.name
				}
				return column, owner, false
			}
			absent = absent && r.table != nil
		}
		if !absent {
			break
		}
	}
	return Column{}, "", absent
}

func containsName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// join puts spaces between the texts that are not empty.
func join(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), " ")
}

func commas(texts []string) string { return strings.Join(texts, ", ") }

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
