package standard

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// paging is LIMIT and OFFSET in either order, either alone, or LIMIT offset, count.
type paging struct {
	start, end    int // in the query's span
	count, offset tsql.Span
	broken        bool // an expression is missing or cut short
}

func findPaging(s tsql.Span) (p paging, found bool) {
	takesAlias := true // the current clause
	for i, token := range s.Top() {
		takesAlias = token.Is("SELECT") || takesAlias && !token.IsAny("WHERE", "HAVING", "BY")
		if !startsPaging(s, i, takesAlias) {
			continue
		}
		c := tsql.Cursor{Span: s, Pos: i}
		read := func() tsql.Span {
			amount := readAmount(&c)
			p.broken = p.broken || !amount.EndsExpression(amount.Len()-1) && !amount.Has(0, "ALL")
			return amount
		}
		standard := false // in T-SQL an OFFSET has its ROWS
		for more := true; more; {
			switch {
			case p.count.Len() == 0 && c.Accept("LIMIT"):
				if p.count, standard = read(), true; p.offset.Len() == 0 && c.Accept(",") {
					p.offset, p.count = p.count, read()
				}
			case p.offset.Len() == 0 && c.Accept("OFFSET"):
				p.offset = read()
				standard = !c.Accept("ROWS") && !c.Accept("ROW") || standard
			default:
				more = false
			}
		}
		p.start, p.end = i, c.Pos
		return p, standard && !c.Sees("FETCH") && p.count.Len()+p.offset.Len() > 0
	}
	return p, false
}

// nests reports whether the count or the offset has a query with such a clause of its own.
func (p paging) nests() bool {
	for _, s := range []tsql.Span{p.count, p.offset} {
		for i := range s.Tokens {
			if startsPaging(s, i, false) {
				return true
			}
		}
	}
	return false
}

// startsPaging tells the keyword from a column, an alias or a table of that name. It follows a whole expression, and is
// followed by what no alias can be. After an alias, a query in parentheses would be the next statement.
func startsPaging(s tsql.Span, i int, takesAlias bool) bool {
	if !mayPage(s.At(i)) || s.EndsTop(i-1) ||
		!s.EndsExpression(i-1) && !s.At(i-1).IsAny("ASC", "DESC") && (!s.Has(i-2, "RETURNING", "*") || !s.EndsExpression(i-3) || s.EndsTop(i-3)) {
		return false
	}
	first := i + 1
	for s.At(first).IsAny("(", "-") {
		first++
	}
	switch next := s.At(first); {
	case next.IsAny("ALL", "NULL"):
		return first == i+1
	case next.Is("SELECT"):
		return first > i+1 && !takesAlias
	case next.IsAny("COALESCE", "NULLIF", "ISNULL", "IIF", "CAST", "TRY_CAST", "CONVERT", "TRY_CONVERT", "LEAST", "GREATEST",
		"ABS", "CEILING", "FLOOR", "ROUND", "POWER"):
		return s.Has(first+1, "(")
	default:
		return next.Kind == tsql.Number || next.Kind == tsql.Variable || next.Is("CASE")
	}
}

// readAmount reads the expression of a count or an offset.
func readAmount(c *tsql.Cursor) tsql.Span {
	start, cases := c.Pos, 0
	for ; !c.Done() && !c.Sees(","); c.Skip() {
		previous, token := c.Span.At(c.Pos-1), c.Peek()
		follows := c.Pos > start && (c.Span.EndsExpression(c.Pos-1) || previous.Is("ALL"))
		clause := token.IsReserved() && !token.IsAny("CASE", "ALL") && !c.Span.EndsExpression(c.Pos) && !c.Span.Has(c.Pos+1, "(")
		if cases == 0 && (clause || follows && (token.Kind == tsql.Word || token.Is("(") && !previous.IsIdent())) {
			break
		}
		if token.Is("CASE") {
			cases++
		} else if token.Is("END") {
			cases--
		}
	}
	return c.Span.Sub(start, c.Pos)
}

// query is what a LIMIT applies to.
type query struct {
	tsql.Select           // its first
	at          int       // the token that it starts at
	body        tsql.Span // without its common table expressions and its ORDER BY
	order       tsql.Span

	combined bool // it is a set operation, or in parentheses
}

// queryBefore finds the query that ends at the given token. It may follow INSERT, CREATE TABLE AS or CURSOR FOR.
func queryBefore(s tsql.Span, end int) (q query, found bool) {
	s = s.Sub(0, end)
	if order := s.Index("ORDER", "BY"); order >= 0 {
		q.order, s = s.From(order), s.Sub(0, order)
	}
	for i, token := range s.Top() {
		if token.Is("SELECT") || s.OpensQuery(i) && (s.Next(i) == s.Len() || isSetOperator(s.At(s.Next(i)))) {
			q.body, q.at, found = s.From(i), i, true
			break
		}
	}
	if !found {
		return q, false
	}
	q.combined = q.body.Has(0, "(")
	for _, token := range q.body.Top() {
		q.combined = q.combined || isSetOperator(token)
	}
	q.Select = q.body.FirstSelect()
	if own, found := findPaging(q.List); found { // of a first SELECT that has no FROM
		q.List = q.List.Sub(0, own.start)
	}
	return q, q.List.Len() > 0
}

// isEnded reports whether a clause of the INSERT around the query has come since its end.
func (q query) isEnded() bool {
	for _, s := range []tsql.Span{q.body, q.order} {
		for i, token := range s.Top() {
			if next := s.At(i + 1); s.Has(i, "ON", "CONFLICT") && s.At(i+2).IsAny("(", "DO", "ON") ||
				token.Is("RETURNING") && s.EndsExpression(i-1) && (next.IsIdent() || next.Is("*")) {
				return true
			}
		}
	}
	return false
}

// isDerivable reports whether the query can be a derived table, once its columns have been named.
func (q query) isDerivable() bool {
	rest := q.body.From(slices.IndexFunc(q.body.Tokens, func(t tsql.Token) bool { return t.End() == q.List.End() }) + 1)
	items := q.List.List()
	if !slices.ContainsFunc(items, func(item tsql.Span) bool { return nameOf(item) == "*" }) {
		return !rest.Has(0, "INTO")
	}
	// Only the columns of one table are sure to repeat no name.
	for _, token := range rest.Top() {
		if isSetOperator(token) {
			break
		} else if token.IsAny("INTO", "JOIN", "APPLY", ",") {
			return false
		}
	}
	return len(items) == 1
}

func (q query) repeatsName() bool {
	taken := map[string]bool{}
	return slices.ContainsFunc(q.List.List(), func(item tsql.Span) bool {
		name := nameOf(item)
		repeated := taken[name]
		taken[name] = name != ""
		return repeated
	})
}

// nameOf returns, in lower case, the name of an item of a select list: "" if it has none, and "*" for all columns.
func nameOf(item tsql.Span) string {
	value, alias := item.SplitAlias()
	if last := value.At(value.Len() - 1); alias == "" && (last.Is("*") || value.At(0).IsIdent() && value.Dotted(0) == value.Len()) {
		alias = last.Ident()
	}
	return strings.ToLower(alias)
}
