package dialect

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// is reads what follows IS [NOT].
func (p *parser) is(left expr, negated bool, binds int) expr {
	var test expr
	switch {
	case p.Accept("NULL"), p.Accept("UNKNOWN"):
		if left.form == jsonForm && !p.takesSubquery() {
			left = p.jsonText(left)
		}
		test = isNull(p.value(left))
	case p.Peek().IsAny("TRUE", "FALSE"):
		test = p.condition(left)
		if p.Pos++; p.Span.At(p.Pos - 1).Is("FALSE") {
			test = not(test)
		}
		switch {
		case test.notNull:
		case left.isCondition():
			test = sure(comparison(holds(test).text, "=", "1"))
		case negated:
			return sure(or(not(test), isNull(left)))
		default:
			test = sure(and(test, not(isNull(left))))
		}
	case p.Accept("DISTINCT", "FROM"):
		negated = !negated
		fallthrough
	case p.Dialect == SQLite:
		left, right := p.value(left), p.operand(binds)
		test = sure(comparison(holds(or(p.compare(left, "=", right), and(isNull(left), isNull(right)))).text, "=", "1"))
	default:
		return p.unsupported(p.Pos, "IS "+strings.ToUpper(p.Peek().Text), writeTSQL)
	}
	if negated {
		return not(test)
	}
	return test
}

// like gives a literal the type of what it is compared with.
func (p *parser) like(e, other expr) expr {
	switch {
	case !e.isLiteral() || other.isLiteral():
		return e
	case other.kind == sqltype.Unknown:
		return p.floatBeside(e, other)
	case e.form == numberLiteral && (isNumeric(other.kind) || other.kind == sqltype.Bit):
		return e
	case other.kind == sqltype.Date && p.Dialect == SQLite:
		return p.assign(e, sqltype.Type{Kind: sqltype.DateTime2})
	default:
		return p.assign(e, sqltype.Type{Kind: other.kind})
	}
}

func (p *parser) compare(left expr, operator string, right expr) expr {
	if left.form == rowForm && right.form == rowForm && len(left.items) == len(right.items) && (operator == "=" || operator == "<>") {
		all := p.compare(left.items[0], "=", right.items[0])
		for i := 1; i < len(left.items); i++ {
			all = and(all, p.compare(left.items[i], "=", right.items[i]))
		}
		if operator == "<>" {
			return not(all)
		}
		return all
	}
	left, right = p.value(left), p.value(right)
	// In SQLite '' may be compared with anything. T-SQL would take it for 0, or for a day in 1900.
	if right.form == stringLiteral && right.value == "" && p.Dialect == SQLite && (operator == "=" || operator == "<>") &&
		(isNumeric(left.kind) || left.kind.IsTemporal() || left.kind == sqltype.Bit || left.kind == sqltype.UniqueIdentifier) {
		return comparison(left.within(levelSum), opposites[operator], left.within(levelSum))
	}
	right = right.collatedAs(left)
	test := comparison(p.like(left, right).within(levelSum), operator, p.like(right, left).within(levelSum))
	test.notNull = left.notNull && right.notNull
	return test
}

func (p *parser) in(left expr) expr {
	if p.seesSubquery() {
		q := p.subquery(nil)
		if left.form != rowForm {
			if left = p.value(left); len(q.items) == 1 {
				left = left.collatedAs(q.items[0].expr)
			}
			return comparison(left.within(levelSum), "IN", q.text)
		}
		return p.rowIn(left, q)
	}
	p.expect("(")
	var items []expr
	if !p.Sees(")") {
		p.list(func() { items = append(items, p.expression()) })
	}
	p.expect(")")
	return p.among(left, items)
}

func (p *parser) among(left expr, items []expr) expr {
	if len(items) == 0 {
		return p.condition(boolean(false))
	}
	if left.form == rowForm {
		either := p.compare(left, "=", items[0])
		for _, item := range items[1:] {
			either = or(either, p.compare(left, "=", item))
		}
		return either
	}
	left = p.value(left)
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = p.like(p.value(item), left).text
	}
	return comparison(left.within(levelSum), "IN", "("+commas(texts)+")")
}

// rowIn is true, false or unknown where the standard's IN is: a row that may be equal, for a NULL, leaves it unknown.
func (p *parser) rowIn(row expr, q query) expr {
	alias := p.newAlias()
	other := expr{form: rowForm}
	names := make([]string, len(row.items))
	for i := range row.items {
		names[i] = alias + "_" + string(rune('a'+i%26)) + strings.Repeat("z", i/26)
		other.items = append(other.items, atom(sqltype.Unknown, names[i]))
	}
	equal := p.compare(other, "=", row)
	rows := "EXISTS (SELECT 1 FROM " + q.text + " AS " + alias + " (" + commas(names) + ") WHERE "
	return comparison("CASE WHEN "+rows+equal.text+") THEN 1 WHEN NOT "+rows+holds(not(equal)).text+" = 0) THEN 0 END", "=", "1")
}

// quantified reads ANY or ALL with a query or an array.
func (p *parser) quantified(left expr, operator string) expr {
	at, all := p.Pos, p.Sees("ALL")
	if p.Pos++; p.seesSubquery() {
		return comparison(p.value(left).within(levelSum), operator+" "+p.Span.At(at).Text, p.subquery(nil).text)
	}
	p.expect("(")
	array := p.expression()
	p.expect(")")
	switch {
	case array.form == stringLiteral:
		array.items = p.arrayItems(array)
	case array.form != arrayForm && strings.HasPrefix(array.text, "@"): // a slice
		array.items = []expr{array}
	case array.form != arrayForm:
		return p.unsupported(at, "ANY or ALL over a stored array", "an array is text on SQL Server, so "+writeTSQL)
	}
	switch {
	case operator == "=" && !all:
		return p.among(left, array.items)
	case operator == "<>" && all:
		return not(p.among(left, array.items))
	default:
		return p.unsupported(at, operator+" "+p.Span.At(at).Text+" over an array", "compare the elements one by one")
	}
}
