package returning

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// listJoins respells FROM a JOIN b ON c WHERE d as FROM a, b WHERE (c) AND (d), which means the same. It leaves a
// statement alone that has any but plain inner joins. The span starts at FROM.
func listJoins(edits *tsql.Edits, from tsql.Span) {
	if option := from.Index("OPTION"); option >= 0 {
		from = from.Sub(0, option)
	}
	tables, where := from, from.Index("WHERE")
	if where >= 0 {
		tables = from.Sub(0, where)
	}
	var joins, ons []int // where each starts
	for i, token := range tables.Top() {
		switch {
		case token.IsAny("LEFT", "RIGHT") && !tables.Has(i+1, "("), token.IsAny("FULL", "CROSS", "OUTER", ",", "LOOP", "HASH", "MERGE", "REMOTE"):
			return
		case token.Is("INNER"), token.Is("JOIN") && !tables.Has(i-1, "INNER"):
			joins = append(joins, i)
		case token.Is("ON"):
			if ons = append(ons, i); len(ons) != len(joins) {
				return
			}
		}
	}
	if len(joins) == 0 || len(ons) != len(joins) || where == from.Len()-1 {
		return
	}
	ends, conditions := slices.Concat(joins[1:], []int{tables.Len()}), make([]string, len(joins))
	for n, join := range joins {
		keyword := tables.Sub(join, join+1)
		if tables.Has(join, "INNER", "JOIN") {
			keyword = tables.Sub(join, join+2)
		}
		edits.Replace(keyword, ",")
		edits.Replace(tables.Sub(ons[n], ends[n]), "")
		conditions[n] = "(" + tables.Sub(ons[n]+1, ends[n]).Text() + ")"
	}
	if where < 0 {
		edits.Insert(tables.End(), "WHERE "+strings.Join(conditions, " AND "))
		return
	}
	edits.Prefix(from.From(where+1), strings.Join(conditions, " AND ")+" AND (")
	edits.Insert(from.End(), ")")
}
