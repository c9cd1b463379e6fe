package standard

import "github.com/mssqlx/mssqlx/internal/tsql"

// paging is LIMIT and OFFSET in either order, either alone, or LIMIT offset, count.
type paging struct {
	start, end    int // in the query's span
	count, offset tsql.Span
}

func findPaging(s tsql.Span) (p paging, found bool) {
	for i := range s.Top() {
		if !startsPaging(s, i) {
			continue
		}
		c := tsql.Cursor{Span: s, Pos: i}
		standard := false // in T-SQL an OFFSET has its ROWS
		for more := true; more; {
			switch {
			case p.count.Len() == 0 && c.Accept("LIMIT"):
				if p.count, standard = amount(&c), true; p.offset.Len() == 0 && c.Accept(",") {
					p.offset, p.count = p.count, amount(&c)
				}
			case p.offset.Len() == 0 && c.Accept("OFFSET"):
				p.offset = amount(&c)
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

// startsPaging tells the keyword from a column, an alias or a table of that name. It follows a whole expression, and is
// followed by what no alias can be.
func startsPaging(s tsql.Span, i int) bool {
	if !mayPage(s.At(i)) || !s.EndsExpression(i-1) && !s.At(i-1).IsAny("ASC", "DESC") || s.EndsTop(i-1) {
		return false
	}
	first := i + 1
	for s.At(first).IsAny("(", "-") {
		first++
	}
	next := s.At(first)
	return next.Kind == tsql.Number || next.Kind == tsql.Variable || first == i+1 && next.IsAny("ALL", "NULL")
}

// amount reads the expression of a count or an offset.
func amount(c *tsql.Cursor) tsql.Span {
	start := c.Pos
	for !c.Done() && !c.Sees(",") {
		follows := c.Pos > start && (c.Span.EndsExpression(c.Pos-1) || c.Span.At(c.Pos-1).Is("ALL"))
		if follows && c.Peek().Kind == tsql.Word {
			break
		}
		c.Skip()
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
