package rewrite

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// destination is where the rows of a select list go.
type destination uint8

const (
	toClient destination = iota // through the driver, which joins a composite rowid's columns
	toQuery                     // to a query around it, which is rewritten to match
	toValue                     // to a table, a variable, a cursor or a document, where a column is a column
)

// isQuery tells a query from an expression or a join, which can start with one in parentheses.
func isQuery(s tsql.Span) bool {
	for range maxDepth {
		inside, ok := s.Inside(0)
		if !ok {
			break
		}
		if after := s.Next(0); after < s.Len() && clauseAt(s, after) == "" {
			return false
		}
		s = inside
	}
	return s.At(0).IsAny("SELECT", "WITH")
}

// clauseAt returns the keyword of the clause that starts at token i, or "".
func clauseAt(s tsql.Span, i int) string {
	keyword, starts := s.At(i).Keyword(), false
	switch keyword {
	case "INTO", "WHERE", "HAVING", "OPTION", "UNION", "EXCEPT", "INTERSECT":
		starts = true
	case "FROM":
		starts = !s.At(i-1).IsAny("DISTINCT", "SYSTEM_TIME")
	case "GROUP", "ORDER":
		starts = s.Has(i+1, "BY")
	case "FOR":
		starts = s.At(i+1).IsAny("XML", "JSON", "BROWSE", "UPDATE", "READ") && !s.At(i-1).Is("VALUE")
	case "":
		keyword, starts = "WINDOW", s.Has(i, "WINDOW") && s.Has(i+2, "AS", "(")
	}
	if starts {
		return keyword
	}
	return ""
}

// cut returns the tokens before the first place outside parentheses that passes the test, and those from there on.
func cut(s tsql.Span, test func(s tsql.Span, i int) bool) (head, tail tsql.Span) {
	for i := 0; i < s.Len(); i = s.Next(i) {
		if test(s, i) {
			return s.Sub(0, i), s.From(i)
		}
	}
	return s, s.From(s.Len())
}

func startsClause(s tsql.Span, i int) bool { return clauseAt(s, i) != "" }

// clause takes the clause that starts with the words off the front of rest, and returns what follows those words.
func clause(rest *tsql.Span, words ...string) (body tsql.Span) {
	if rest.Has(0, words...) {
		body, *rest = cut(rest.From(len(words)), startsClause)
	}
	return body
}

// branch is one SELECT of a query.
type branch struct {
	scope   *scope
	columns []column
}

// query rewrites a query and returns its columns, or nil if they are unknown. If first is set it gets the columns of
// the first SELECT before the others are read, as a recursive CTE needs.
func (r *rewriter) query(s tsql.Span, outer *scope, to destination, first func([]column)) []column {
	q := setOperation{outer: outer, to: to, first: first}
	r.branches(r.with(s, outer), &q)
	if r.err != nil || len(q.branches) == 0 {
		return nil
	}
	columns := r.combine(q.branches, s)
	if q.to == toClient && len(q.branches) == 1 && len(q.orders) == 0 {
		r.nameInClient(columns)
	}
	widths := r.write(q.branches, columns, q.to, s)
	for _, order := range q.orders {
		r.orderBy(order.list, q.branches[order.from:order.to], widths)
	}
	return columns
}

// setOperation gathers the SELECTs of a query, of which there is often just one.
type setOperation struct {
	outer    *scope
	to       destination
	first    func([]column)
	branches []branch
	orders   []ordering
}

// ordering is an ORDER BY and the branches that it sorts.
type ordering struct {
	list     tsql.Span
	from, to int
}

func (r *rewriter) branches(rest tsql.Span, q *setOperation) {
	defer r.ascend()
	from := len(q.branches)
	for r.descend(); r.err == nil; {
		if inside, ok := rest.Inside(0); ok {
			r.branches(inside, q)
			rest = rest.From(rest.Next(0))
		} else if rest.Has(0, "SELECT") {
			r.selection(&rest, q)
		} else {
			// Such as the VALUES that CREATE TABLE AS takes.
			q.branches = append(q.branches, branch{&scope{outer: q.outer}, []column{{all: &source{}}}})
			r.expression(rest, place{scope: q.outer})
			return
		}
		if order := clause(&rest, "ORDER", "BY"); order.Len() > 0 {
			q.orders = append(q.orders, ordering{order, from, len(q.branches)})
		}
		if !rest.At(0).IsAny("UNION", "EXCEPT", "INTERSECT") {
			break
		}
		if rest = rest.From(1); rest.Has(0, "ALL") {
			rest = rest.From(1)
		}
	}
	if rest.Has(0, "FOR") && rest.At(1).IsAny("XML", "JSON") {
		q.to = toValue
	}
}

// selection takes one SELECT off the front of rest.
func (r *rewriter) selection(rest *tsql.Span, q *setOperation) {
	all := *rest
	taken := func() int { return all.Sub(0, all.Len()-rest.Len()).End() }
	list := clause(rest, "SELECT")
	if clause(rest, "INTO").Len() > 0 {
		q.to = toValue
	}
	sc := &scope{outer: q.outer}
	r.from(clause(rest, "FROM"), sc)
	if list.At(0).IsAny("ALL", "DISTINCT") {
		list = list.From(1)
	}
	endOfFrom, where := taken(), clause(rest, "WHERE")
	endOfWhere, groups, having := taken(), clause(rest, "GROUP", "BY"), clause(rest, "HAVING")
	sc.hasNullRows = sc.hasNullRows || groupsInSets(groups)
	// GROUP BY takes no subquery (144), and the server would not know an expression again under other parameters (8120).
	repeated := r.mentions(groups) && slices.ContainsFunc(groups.Tokens, func(t tsql.Token) bool { return t.Kind == tsql.Variable })
	var columns []column
	if e, ok := r.extremeOf(list, sc); ok && q.to == toQuery && !rest.Has(0, "ORDER") {
		r.expression(where, place{scope: sc})
		columns = r.selectExtreme(e, groups, having, endOfWhere, taken(), sc)
	} else {
		sc.repeated, list = repeated, r.top(list, q.outer)
		columns = r.selectList(list, sc)
		r.apply(sc, list, groups, endOfFrom)
		for _, c := range columns {
			sc.shadowed = sc.shadowed || c.key == nil && strings.EqualFold(c.name, "rowid")
		}
		sc.repeated = false
		r.expression(where, place{scope: sc, filtering: true})
		sc.repeated = repeated
		r.expression(groups, place{scope: sc, list: groupList})
		r.expression(having, place{scope: sc})
	}
	for _, window := range clause(rest, "WINDOW").List() {
		r.expression(window.From(1), place{scope: sc})
	}
	if q.branches = append(q.branches, branch{sc, columns}); len(q.branches) == 1 && q.first != nil {
		q.first(columns)
	}
}

// top returns what follows a leading TOP.
func (r *rewriter) top(s tsql.Span, outer *scope) tsql.Span {
	if !s.Has(0, "TOP") {
		return s
	}
	c := tsql.Cursor{Span: s, Pos: s.Next(1)}
	r.expression(s.Sub(1, c.Pos), place{scope: outer})
	c.Accept("PERCENT")
	c.Accept("WITH", "TIES")
	return c.Rest()
}

// with reads the common table expressions that s starts with, and returns the rest.
func (r *rewriter) with(s tsql.Span, outer *scope) tsql.Span {
	if !s.Has(0, "WITH") {
		return s
	}
	if r.ctes == nil {
		r.ctes = map[string]*source{}
	}
	verb := max(s.Verb(), 1)
	for _, definition := range s.Sub(1, verb).List() {
		names, _ := definition.Inside(1)
		body, ok := definition.Inside(definition.Index("AS") + 1)
		if !ok {
			continue // XMLNAMESPACES
		}
		cte := &source{}
		r.ctes[strings.ToLower(definition.At(0).Ident())] = cte
		columns := r.query(body, outer, toQuery, func(anchor []column) { cte.columns = r.renamed(anchor, names) })
		cte.columns = retyped(cte.columns, columns)
	}
	return s.From(verb)
}
