package dialect

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// How tightly the dialects' operators bind.
const (
	bindsOr = iota + 1
	bindsAnd
	bindsNot
	bindsIs
	bindsEquality
	bindsPredicate
	bindsOther
	bindsSum
	bindsProduct
	bindsPower
	bindsZone
	bindsSign
	bindsCast
)

// bindings gives that for PostgreSQL and for SQLite.
var bindings = func() map[string][2]int {
	table := map[string][2]int{}
	for operators, binds := range map[string][2]int{
		"OR":                {bindsOr, bindsOr},
		"AND":               {bindsAnd, bindsAnd},
		"IS ISNULL NOTNULL": {bindsIs, bindsEquality},
		"= == <> !=":        {bindsEquality, bindsEquality},
		"< <= > >=":         {bindsEquality, bindsPredicate},
		"NOT IN BETWEEN LIKE ILIKE GLOB SIMILAR REGEXP MATCH":  {bindsPredicate, bindsEquality},
		"& | << >> ~ ~* !~ !~* ~~ ~~* !~~ @> <@ && #> #>> ? #": {bindsOther, bindsOther},
		"|| -> ->>":  {bindsOther, bindsPower},
		"+ -":        {bindsSum, bindsSum},
		"* / %":      {bindsProduct, bindsProduct},
		"^":          {bindsPower, bindsPower},
		"AT COLLATE": {bindsZone, bindsZone},
		":: [":       {bindsCast, bindsCast},
	} {
		for operator := range strings.FieldsSeq(operators) {
			table[operator] = binds
		}
	}
	return table
}()

func (p *parser) expression() expr { return p.above(0) }

// operand reads a value whose operators bind more tightly than given.
func (p *parser) operand(binds int) expr { return p.value(p.above(binds)) }

func (p *parser) above(least int) expr {
	defer p.nest()()
	start := p.Pos
	e := p.prefixed()
	for {
		// Some translations repeat an operand, so nesting them could double the text at each level.
		if len(e.text) > 64<<10+64*len(p.Span.Source) {
			return p.unsupported(start, "an expression this intricate", "compute a part of it in a statement of its own")
		}
		e.at = start
		token := p.Peek()
		if token.Kind != tsql.Word && token.Kind != tsql.Symbol || token.IsAny(",", ")") {
			return e
		}
		operator := strings.ToUpper(token.Text)
		binds := bindings[operator][p.Dialect-Postgres]
		if binds <= least || operator == "AT" && !p.Sees("AT", "TIME", "ZONE") {
			return e
		}
		p.Pos++
		e = p.infix(e, operator, binds)
	}
}

func (p *parser) prefixed() expr {
	switch {
	case p.Accept("NOT"):
		return not(p.condition(p.above(bindsNot)))
	case p.Accept("+"):
		return p.operand(bindsSign)
	case p.Accept("-"):
		e := p.operand(bindsSign)
		if e.form == numberLiteral && e.value[0] != '-' {
			return number("-" + e.value)
		}
		return expr{text: "-" + p.numeric(e).within(levelAtom), level: levelSign, kind: e.kind}
	case p.Accept("~"):
		e := p.numeric(p.operand(bindsSign))
		return expr{text: "~" + e.within(levelAtom), level: levelSign, kind: e.kind}
	default:
		return p.primary()
	}
}

func (p *parser) infix(left expr, operator string, binds int) expr {
	at := p.Pos - 1
	switch operator {
	case "OR":
		return or(p.condition(left), p.condition(p.above(binds)))
	case "AND":
		return and(p.condition(left), p.condition(p.above(binds)))
	case "NOT":
		if p.Accept("NULL") {
			return not(isNull(p.value(left)))
		}
		if !p.Peek().IsAny("IN", "BETWEEN", "LIKE", "ILIKE", "GLOB", "SIMILAR", "REGEXP", "MATCH") {
			p.refuse(p.Expected("IN, BETWEEN or LIKE"))
			return null
		}
		p.Pos++
		return not(p.infix(left, strings.ToUpper(p.Span.At(at+1).Text), binds))
	case "IS":
		if p.Accept("NOT") {
			return p.is(left, true, binds)
		}
		return p.is(left, false, binds)
	case "ISNULL":
		return isNull(p.value(left))
	case "NOTNULL":
		return not(isNull(p.value(left)))
	case "=", "==", "<>", "!=", "<", "<=", ">", ">=":
		operator = strings.NewReplacer("==", "=", "!=", "<>").Replace(operator)
		if p.Peek().IsAny("ANY", "SOME", "ALL") {
			return p.quantified(left, operator)
		}
		return p.compare(left, operator, p.above(binds))
	case "IN":
		return p.in(left)
	case "BETWEEN":
		left = p.value(left)
		low := p.operand(bindsPredicate)
		p.expect("AND")
		high := p.operand(bindsPredicate)
		return comparison(left.within(levelSum), "BETWEEN", p.like(low, left).within(levelSum)+" AND "+p.like(high, left).within(levelSum))
	case "LIKE", "ILIKE", "GLOB", "~~", "~~*", "!~~", "~", "~*", "!~", "!~*":
		return p.match(p.value(left), operator, binds)
	case "||":
		return p.concatenate(p.value(left), p.operand(binds))
	case "->":
		return p.member(left, p.operand(binds))
	case "->>":
		return p.jsonText(p.member(left, p.operand(binds)))
	case "#>", "#>>", "?", "@>":
		return p.jsonOperator(left, operator, p.above(binds))
	case "+", "-", "*", "/", "%", "&", "|":
		left, right := p.value(left), p.operand(binds)
		if operator == "-" && p.Dialect == Postgres && right.form == stringLiteral && !decimalNumber.MatchString(right.value) && !left.kind.IsTemporal() {
			return p.jsonOperator(left, operator, right)
		}
		return p.arithmetic(left, operator, right)
	case "^":
		return fill(sqltype.Float, "POWER(CAST($1 AS float), $2)", p.value(left), p.operand(binds))
	case "::":
		return p.cast(left)
	case "AT":
		p.Pos += 2
		return p.atZone(p.value(left), p.operand(binds))
	case "COLLATE":
		return p.collate(p.value(left))
	case "[":
		return p.unsupported(at, "an element of an array", "an array is text on SQL Server, so "+writeTSQL)
	default:
		return p.unsupported(at, "the operator "+operator, writeTSQL)
	}
}
