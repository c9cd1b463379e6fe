package returning

import (
	"cmp"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Clause is the RETURNING clause of an INSERT, an UPDATE or a DELETE.
type Clause struct {
	// Write is the statement without the clause.
	Write tsql.Span
	// Table is what it writes. It is the zero name for a table variable or a common table expression.
	Table tsql.Name

	clause  tsql.Span
	exposed string    // what the statement calls the table
	alias   tsql.Span // AS x, in an INSERT
	verb    string
	joins   bool            // other tables are in scope
	joined  map[string]bool // what they may be called, in lower case
	output  int             // the token of Write before which OUTPUT goes
}

// Find returns the statement's clause, or nil if it has none.
func Find(s tsql.Span) (*Clause, error) {
	verb := s.Verb()
	at := indexOfReturning(s, verb)
	if at < 0 {
		return nil, refuseEnclosed(s)
	}
	r := &Clause{Write: s.Sub(0, at), clause: s.From(at), verb: s.At(verb).Keyword()}
	for _, item := range r.list().List() {
		if item.Len() == 0 {
			return nil, s.Errorf(at, "expected an expression for each item of RETURNING")
		}
	}
	if r.clause.Index("OPTION") >= 0 {
		return nil, s.Errorf(at, "expected RETURNING at the end of the statement, after OPTION")
	}
	c := tsql.Cursor{Span: r.Write, Pos: verb + 1}
	if c.Accept("TOP") {
		c.Skip()
		c.Accept("PERCENT")
	}
	_ = c.Accept("INTO") || c.Accept("FROM")
	if r.exposed = c.Peek().Text; c.Peek().Kind == tsql.Variable {
		c.Skip()
	} else if name, err := c.Name(); err != nil {
		return nil, err
	} else {
		r.Table, r.exposed = name, name.Object
	}
	if c.Sees("AS") && c.Span.At(c.Pos+1).IsIdent() && r.verb == "INSERT" {
		r.alias, r.exposed = c.Span.Sub(c.Pos, c.Pos+2), c.Span.At(c.Pos+1).Ident()
	}
	for ; !c.Done() && !r.precedesOutput(c.Pos); c.Skip() {
		if c.Span.StartsOutput(c.Pos) || c.Peek().IsAny("EXEC", "EXECUTE") {
			return nil, s.Errorf(at, "expected no RETURNING in a statement with %s", strings.ToUpper(c.Peek().Text))
		}
	}
	if r.output, r.joins = c.Pos, c.Sees("FROM"); r.joins {
		r.resolveAlias(c.Rest())
		r.joined = namesIn(c.Rest())
	}
	if r.Table == (tsql.Name{Object: r.Table.Object}) && definesCommonTable(s.Sub(0, verb), r.Table.Object) {
		r.Table = tsql.Name{}
	}
	return r, cmp.Or(s.Balanced(), refuseEnclosed(s))
}

// refuseEnclosed fails for a RETURNING in parentheses, as in PostgreSQL's WITH gone AS (DELETE … RETURNING id).
func refuseEnclosed(s tsql.Span) error {
	for i := range s.Tokens {
		if inside, ok := s.Inside(i); ok {
			if at := indexOfReturning(inside, 0); at >= 0 {
				return inside.Errorf(at, "expected no RETURNING inside another statement: run the write by itself, or use OUTPUT … INTO")
			}
		}
	}
	return nil
}

// namesIn returns the names in a FROM clause that qualify no other, among which are those of its tables.
func namesIn(from tsql.Span) map[string]bool {
	names := map[string]bool{}
	for i, token := range from.Top() {
		if token.Is("WHERE") {
			break
		}
		if token.IsIdent() && !from.Has(i+1, ".") {
			names[strings.ToLower(token.Ident())] = true
		}
	}
	return names
}

func (r *Clause) list() tsql.Span { return r.clause.From(1) }

// indexOfReturning tells the keyword from a column, an alias or a table of that name.
func indexOfReturning(s tsql.Span, verb int) int {
	if !s.At(verb).IsAny("INSERT", "UPDATE", "DELETE") {
		return -1
	}
	takesAlias, joins := !s.Has(verb, "DELETE"), s.Index("FROM") >= 0 // takesAlias is about the current clause
	for i, token := range s.Top() {
		switch {
		case s.Has(i-1, "DELETE", "FROM"): // the target has none
		case token.IsAny("WHERE", "SET", "ON", "BY"), token.Is("VALUES"):
			takesAlias = false
		case token.IsAny("SELECT", "JOIN", "APPLY", "FROM"), s.StartsOutput(i), token.Is(",") && joins:
			takesAlias = true
		case !token.Is("RETURNING") || i == s.Len()-1 || s.At(i-2).IsAny("EXEC", "EXECUTE") && s.At(i+1).IsAny("OUT", "OUTPUT") || s.EndsTop(i-1) || s.StartsOutput(i-1):
		case !s.EndsExpression(i-1) && !s.At(i-1).IsAny("VALUES", "ASC", "DESC"):
		case !takesAlias || startsItem(s, i+1):
			return i
		}
	}
	return -1
}

// startsItem reports whether token i can start an item of a select list, and cannot follow an alias.
func startsItem(s tsql.Span, i int) bool {
	switch token := s.At(i); {
	case token.Is("*"):
		return i+1 == s.Len() || s.Has(i+1, ",")
	case token.IsReserved():
		return token.IsAny("CASE", "COALESCE", "NULLIF", "CONVERT", "TRY_CONVERT", "NULL", "CURRENT_TIMESTAMP", "IDENTITYCOL") ||
			token.IsAny("LEFT", "RIGHT") && s.Has(i+1, "(")
	default:
		return token.Kind != tsql.Symbol && (!token.Is("WINDOW") || !s.Has(i+2, "AS", "(")) && !token.Is("GO")
	}
}

// precedesOutput reports whether token i starts the clause that an OUTPUT would stand before.
func (r *Clause) precedesOutput(i int) bool {
	if s := r.Write; r.verb != "INSERT" {
		return s.StartsFrom(i) || s.At(i).IsAny("WHERE", "OPTION")
	}
	return r.Write.At(i).IsAny("VALUES", "SELECT", "DEFAULT") || r.Write.OpensQuery(i)
}

// resolveAlias follows UPDATE x … FROM t AS x, and UPDATE t … FROM t AS x.
func (r *Clause) resolveAlias(from tsql.Span) {
	for i, token := range from.Top() {
		if token.Is("WHERE") {
			return
		}
		name, after, ok := from.NameAt(i + 1)
		if from.Has(after, "AS") {
			after++
		}
		switch alias := from.At(after); {
		case !token.IsAny("FROM", "JOIN", ",") || !ok || !alias.IsIdent():
		case strings.EqualFold(alias.Ident(), r.exposed):
			r.Table = name
			return
		case name == r.Table:
			r.exposed = alias.Ident()
			return
		}
	}
}

func definesCommonTable(with tsql.Span, name string) bool {
	for _, definition := range with.From(1).List() {
		if strings.EqualFold(definition.At(0).Ident(), name) {
			return true
		}
	}
	return false
}

// respell puts the output in the clause's place. A nested statement is one that an IF or a WHILE may control.
func (r *Clause) respell(edits *tsql.Edits, out Output, nested bool) {
	before, after := out.Declare, out.Select
	if nested && before != "" { // a loop keeps a table variable's rows
		before, after = "BEGIN "+before+"DELETE FROM "+out.Variable+"; ", after+" END"
	}
	edits.Prefix(r.Write, before)
	if r.alias.Len() > 0 {
		edits.Replace(r.alias, "")
	}
	rows, clause := r.Write.From(r.output), out.Clause
	if out.defaultColumn != "" && rows.Has(0, "DEFAULT", "VALUES") {
		clause = " (" + out.defaultColumn + ")" + clause
		edits.Replace(rows.Sub(0, 2), "VALUES (DEFAULT)")
	}
	edits.Insert(r.Write.At(r.output-1).End(), clause)
	if out.listsJoins {
		listJoins(edits, rows)
	}
	if out.enclosesOrder && rows.Index("ORDER", "BY") >= 0 && rows.Index("OPTION") < 0 {
		edits.Prefix(rows, "SELECT * FROM (")
		if after = ") AS q" + after; rows.Index("TOP") < 0 && rows.Index("OFFSET") < 0 {
			after = " OFFSET 0 ROWS" + after
		}
	}
	edits.Overwrite(r.Write.End(), r.clause.End(), after)
}
