package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// The names that the server's query gets where the least or greatest composite rowid is asked for.
const (
	rankedAlias = "[rowid$ranked]"
	rankColumn  = "[rowid$rank]"
	oneRowTable = "(VALUES (1)) AS [rowid$one] ([rowid$one])"
	keptColumn  = "[rowid$kept]"
)

// extreme is MIN(rowid) or MAX(rowid) of a composite key, as an item of a select list. The server has no such aggregate,
// so the rows are ranked in key order, and the first of each group stands for the group.
type extreme struct {
	list     tsql.Span
	at       int // among the list's items
	ref      reference
	greatest bool
}

// extremeOf finds the first in a list.
func (r *rewriter) extremeOf(list tsql.Span, sc *scope) (extreme, bool) {
	if list.Has(0, "TOP") {
		return extreme{}, false
	}
	for i, s := range list.List() {
		value, _ := s.SplitAlias()
		if inside, ok := value.Inside(1); ok && value.At(0).IsAny("MIN", "MAX") && value.Next(1) == value.Len() {
			if ref, ok := r.wholeReference(inside, place{scope: sc}); ok && len(ref.key) > 1 && slices.Contains(sc.sources, ref.owner) {
				return extreme{list, i, ref, value.Has(0, "MAX")}, true
			}
		}
	}
	return extreme{}, false
}

// ranking returns what to sort by so that the extreme comes first. Like MIN, it passes over NULL.
func (e extreme) ranking() string {
	switch {
	case e.greatest:
		return strings.Join(e.ref.sql, " DESC, ") + " DESC"
	case e.ref.neverNull():
		return strings.Join(e.ref.sql, ", ")
	default:
		return "IIF(" + e.ref.sql[0] + " IS NULL, 1, 0), " + strings.Join(e.ref.sql, ", ")
	}
}

// selectExtreme rewrites the query's list, and its GROUP BY and HAVING, which span the bytes from start up to end.
func (r *rewriter) selectExtreme(e extreme, groups, having tsql.Span, start, end int, sc *scope) []column {
	items := e.list.List()
	if groupsInSets(groups) || groups.Has(0, "ALL") || groups.Has(0, "(", ")") || groups.Len() == 0 && (having.Len() > 0 || len(items) > 1) {
		r.refuse(items[e.at], "MIN or MAX of a composite rowid needs a plain GROUP BY, unless it is the only aggregate and the only item")
		return nil
	}
	names, _ := memberColumns(len(e.ref.key))
	inner, outer := make([]string, len(names)), make([]string, len(names))
	for i, name := range names {
		inner[i], outer[i] = e.ref.sql[i]+" AS "+name, rankedAlias+"."+name
	}
	_, alias := items[e.at].SplitAlias()
	columns := make([]column, len(items))
	columns[e.at] = r.newRowid(alias, e.ref.key)
	columns[e.at].item = &item{span: items[e.at], sql: outer}
	if groups.Len() == 0 {
		// Of no rows, the aggregate is one row of NULL.
		r.Insert(e.list.End(), " FROM "+oneRowTable+" LEFT JOIN (SELECT TOP 1 "+strings.Join(inner, ", "))
		r.Insert(end, " ORDER BY "+e.ranking()+") AS "+rankedAlias+" ON 1 = 1")
		columns[e.at].oneRow = true
		return columns
	}
	columns[e.at].neverNull = e.ref.neverNull()
	over := " OVER (PARTITION BY " + r.rendered(groups, func() { r.expression(groups, place{scope: sc, list: groupList}) })
	windowed := func(s tsql.Span) string {
		return r.rendered(s, func() {
			r.expression(s, place{scope: sc})
			r.overWindow(s, over+")")
		})
	}
	for i, s := range items {
		if value, alias := s.SplitAlias(); i != e.at && value.Len() > 0 {
			name := tsql.QuoteIdent(helperPrefix + "item" + strconv.Itoa(i+1))
			inner, columns[i] = append(inner, windowed(value)+" AS "+name), plainColumn(value, alias)
			if columns[i].name != "" {
				name += " AS " + tsql.QuoteIdent(columns[i].name)
			}
			r.Replace(s, name)
		}
	}
	inner = append(inner, "ROW_NUMBER()"+over+" ORDER BY "+e.ranking()+") AS "+rankColumn)
	kept := rankColumn + " = 1"
	if having.Len() > 0 {
		inner, kept = append(inner, "CASE WHEN "+windowed(having)+" THEN 1 END AS "+keptColumn), kept+" AND "+keptColumn+" = 1"
	}
	r.Insert(e.list.End(), " FROM (SELECT "+strings.Join(inner, ", "))
	r.Overwrite(start, end, ") AS "+rankedAlias+" WHERE "+kept)
	return columns
}

// overWindow makes a window function of each aggregate, but for those of subqueries.
func (r *rewriter) overWindow(s tsql.Span, over string) {
	for i := 0; i < s.Len() && r.err == nil; i = s.Next(i) { // no deeper than [rewriter.expression] has been
		switch inside, grouped := s.Inside(i); {
		case s.Has(i, "OVER"):
			r.refuse(s.From(i), "a window function cannot stand beside MIN or MAX of a composite rowid")
		case !grouped, isQuery(inside):
		case !s.At(i - 1).OpensAggregate():
			r.overWindow(inside, over)
		case inside.Has(0, "DISTINCT"):
			r.refuse(inside, "no DISTINCT aggregate can stand beside MIN or MAX of a composite rowid")
		default:
			r.Insert(s.Sub(i, s.Next(i)).End(), over)
		}
	}
}

// groupsInSets reports whether a GROUP BY gives rows in which a column that it groups by is NULL.
func groupsInSets(groups tsql.Span) bool {
	return slices.ContainsFunc(groups.Tokens, func(t tsql.Token) bool { return t.IsAny("ROLLUP", "CUBE", "SETS") })
}

// rendered returns the text of s with the edits that rewrite makes, to be put elsewhere.
func (r *rewriter) rendered(s tsql.Span, rewrite func()) string {
	others := r.Edits
	defer func() { r.Edits = others }()
	r.Edits = tsql.Edits{}
	rewrite()
	return r.Apply(s, false)
}
