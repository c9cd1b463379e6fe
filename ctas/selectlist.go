package ctas

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// selectItem is an item of a select list.
type selectItem struct {
	expression tsql.Span
	alias      string
}

// firstSelectList returns the items of the SELECT that gives a query's columns their names.
func firstSelectList(s tsql.Span) (items []selectItem) {
	for _, item := range s.FirstSelect().List.List() {
		expression, alias := item.SplitAlias()
		items = append(items, selectItem{expression, alias})
	}
	return items
}

// sortOutside returns an ORDER BY of the query as it must read outside a derived table of the query, where the first
// SELECT's tables and expressions mean nothing. byName reports that it needs the columns to keep their names.
func sortOutside(order, query tsql.Span) (text string, byName bool) {
	keys, rest := order.From(2), ""
	if i := offsetAt(keys); i >= 0 {
		keys, rest = keys.Sub(0, i), " "+keys.From(i).Text()
	}
	items := firstSelectList(query)
	if star := slices.IndexFunc(items, func(item selectItem) bool { return lastToken(item.expression).Is("*") }); star >= 0 {
		items = items[:star] // the places of the others are unknown
	}
	var texts []string
	for _, key := range keys.List() {
		direction := ""
		if lastToken(key).IsAny("ASC", "DESC") {
			key, direction = key.Sub(0, key.Len()-1), " "+lastToken(key).Text
		}
		text := key.Text()
		switch i := place(key, items); {
		case key.Len() == 1 && key.At(0).Kind == tsql.Number:
		case i >= 0:
			text = strconv.Itoa(i + 1)
		case isColumn(key):
			text, byName = lastToken(key).Text, true
		default:
			byName = true
		}
		texts = append(texts, text+direction)
	}
	return "ORDER BY " + strings.Join(texts, ", ") + rest, byName
}

// place returns the index of the item that a sort key stands for, or -1.
func place(key tsql.Span, items []selectItem) int {
	same := func(a, b tsql.Token) bool {
		return a.Text == b.Text || a.Kind != tsql.String && strings.EqualFold(a.Ident(), b.Ident())
	}
	for _, matches := range []func(selectItem) bool{
		func(item selectItem) bool { return key.Len() == 1 && strings.EqualFold(item.alias, key.At(0).Ident()) },
		func(item selectItem) bool { return slices.EqualFunc(key.Tokens, item.expression.Tokens, same) },
		func(item selectItem) bool {
			return isColumn(key) && isColumn(item.expression) && (key.Len() == 1 || item.expression.Len() == 1) &&
				same(lastToken(key), lastToken(item.expression))
		},
	} {
		if i := slices.IndexFunc(items, matches); i >= 0 {
			return i
		}
	}
	return -1
}

func isColumn(s tsql.Span) bool {
	_, end, ok := s.NameAt(0)
	return ok && end == s.Len()
}

func lastToken(s tsql.Span) tsql.Token { return s.At(s.Len() - 1) }

// offsetAt returns where an ORDER BY's OFFSET clause starts, or -1. The word can also be a column's name.
func offsetAt(order tsql.Span) int {
	at := -1
	for i, token := range order.Top() {
		switch {
		case token.Is("OFFSET") && i > 0 && !order.At(i-1).IsAny(".", ",", "BY"):
			at = i
		case token.IsAny("ROW", "ROWS") && at >= 0:
			return at
		}
	}
	return -1
}
