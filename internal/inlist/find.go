package inlist

import (
	"slices"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// membership is a condition of the form x [NOT] IN (a, b).
type membership struct {
	whole   tsql.Span
	items   []tsql.Span
	negated bool
	// plain is set where the server takes no subquery: in an aggregate (130), in GROUP BY (144), in OUTPUT (10705)
	// and in the ORDER BY of a SELECT DISTINCT (145).
	plain bool
}

// level is a pair of parentheses, a CASE, or the statement itself.
type level struct {
	condition int // where the current one starts
	plain     bool
	distinct  bool // its query is a SELECT DISTINCT
}

func membershipsOf(batch tsql.Span) (found []membership) {
	for _, s := range tsql.Split(batch) {
		if !s.Module && s.Balanced() == nil {
			found = append(found, memberships(s.Span)...)
		}
	}
	return found
}

// memberships returns the conditions of a statement whose parentheses are balanced.
func memberships(s tsql.Span) (found []membership) {
	levels := []level{{}}
	for i, token := range s.Tokens {
		here := &levels[len(levels)-1]
		switch {
		case token.Is("("):
			levels = append(levels, level{condition: i + 1, plain: here.plain || s.At(i-1).OpensAggregate()})
		case token.Is("CASE"):
			levels = append(levels, level{condition: i + 1, plain: here.plain})
		case token.IsAny(")", "END"):
			levels = levels[:max(len(levels)-1, 1)]
		case token.Is("IN"):
			if list, ok := s.Inside(i + 1); ok && !list.Has(0, "SELECT") && !slices.ContainsFunc(list.List(), isMissing) {
				found = append(found, membership{s.Sub(here.condition, s.Next(i+1)), list.List(), s.At(i - 1).Is("NOT"), here.plain})
			}
		case s.Has(i-1, "SELECT", "DISTINCT"):
			here.distinct = true
		case s.Has(i, "GROUP", "BY"), s.StartsOutput(i), token.Is("ORDER") && here.distinct:
			here.plain = true
		case token.IsAny("SELECT", "VALUES", "ORDER") && !s.At(i-1).Is("("), s.StartsFrom(i):
			here.plain = false
		case token.IsAny("WHERE", "HAVING"):
			here.condition, here.plain = i+1, false
		case token.IsAny("AND", "OR", "ON", "WHEN", "IF", "WHILE"), token.Is("NOT") && !s.Has(i+1, "IN"):
			here.condition = i + 1
		}
	}
	return found
}

func isMissing(item tsql.Span) bool { return item.Len() == 0 }
