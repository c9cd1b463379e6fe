package dialect

import (
	"strconv"
	"strings"
)

// limit leaves LIMIT to the rewrite that serves T-SQL too.
func (p *parser) limit() string {
	var count, offset string
	for {
		switch {
		case p.Accept("LIMIT", "ALL"), p.Accept("LIMIT", "-", "1"):
		case p.Accept("LIMIT"):
			if count = p.operand(0).text; p.Accept(",") {
				offset, count = count, p.operand(0).text
			}
		case p.Accept("OFFSET"):
			offset = p.operand(0).text
			_ = p.Accept("ROWS") || p.Accept("ROW")
		case p.Accept("FETCH", "FIRST"), p.Accept("FETCH", "NEXT"):
			if count = "1"; !p.Peek().IsAny("ROWS", "ROW") {
				count = p.operand(0).text
			}
			p.Pos++
			p.expect("ONLY")
		case count == "":
			return when(offset != "", "OFFSET "+offset+" ROWS")
		default:
			return join("LIMIT", count, when(offset != "", "OFFSET "+offset))
		}
	}
}

// orderBy sorts NULL where the dialect does, which for PostgreSQL is the other end than T-SQL's.
func (p *parser) orderBy(q *query) string {
	if !p.Accept("ORDER", "BY") {
		return ""
	}
	var keys []string
	p.list(func() {
		key := p.operand(0)
		descending := !p.Accept("ASC") && p.Accept("DESC")
		at := p.Pos
		last := descending != (p.Dialect == Postgres && !p.reads)
		if p.Accept("NULLS") {
			last = p.Sees("LAST")
			p.Pos++
		}
		if sorted := q.itemFor(key, true); last != descending && !p.neverNull(sorted) {
			if q == nil || !q.mayOnly && sorted.form != numberLiteral {
				keys = append(keys, holds(isNull(sorted)).text+when(!last, " DESC"))
			} else if p.Pos > at {
				p.unsupported(at, "NULLS FIRST or LAST here", "sort in an outer query")
			}
		}
		keys = append(keys, key.text+when(descending, " DESC"))
	})
	return "ORDER BY " + commas(keys)
}

func (p *parser) neverNull(e expr) bool {
	if e.form != columnForm {
		return e.notNull
	}
	column, _, _ := p.resolve("", e.value)
	return e.value != "" && column.NotNull && len(p.levels) > 0 && len(p.levels[len(p.levels)-1]) == 1 || strings.EqualFold(e.value, "rowid")
}

// itemFor returns what a key of ORDER BY or GROUP BY stands for, which may be an item's number or its name.
func (q *query) itemFor(key expr, byName bool) expr {
	if q == nil {
		return key
	}
	if n, err := strconv.Atoi(key.text); err == nil && n >= 1 && n <= len(q.items) {
		return q.items[n-1].expr
	}
	for _, item := range q.items {
		if byName && item.renamed && key.form == columnForm && strings.EqualFold(item.name, key.value) && !strings.Contains(key.text, ".") {
			return item.expr
		}
	}
	return key
}
