package dialect

import (
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// sharedFunctions have their names in T-SQL too.
var sharedFunctions = words(`COALESCE NULLIF GREATEST LEAST MAX MIN LOWER UPPER TRIM LTRIM RTRIM REPLACE SUBSTRING LEFT RIGHT REVERSE CONCAT
	CONCAT_WS CHAR ASCII UNICODE UNISTR ABS SIGN FLOOR CEILING ROUND SQRT POWER TIME JSON_ARRAY JSON_OBJECT`)

// isForeignFunction reports whether the token names a function that only the dialect has.
func isForeignFunction(token tsql.Token, d Dialect) bool {
	for _, f := range functions[strings.ToLower(token.Text)] {
		if d.In(f.dialects) && !sharedFunctions.has(token) {
			return true
		}
	}
	return token.IsAny("setval", "currval", "set_config", "current_setting", "extract", "group_concat", "bool_or", "bool_and") ||
		d == Postgres && strings.HasPrefix(token.Text, "pg_")
}

// call reads the arguments of the function whose name starts at the given token.
func (p *parser) call(start int) expr {
	token, written := p.Span.At(p.Pos-1), p.Span.Sub(start, p.Pos).Text()
	name, qualified := strings.ToLower(token.Ident()), p.Pos-start > 1
	if serverFunctions.has(tsql.Token{Kind: tsql.Word, Text: name}) || qualified && functions[name] == nil {
		return p.serverCall(written)
	}
	if e, is := p.aggregate(name); is {
		return e
	}
	p.Pos++
	if e, is := p.specialCall(name); is {
		p.expect(")")
		return e
	}
	if functions[name] == nil {
		return p.unsupported(start, "the function "+name, writeTSQL)
	}
	var args []expr
	if !p.Sees(")") {
		p.list(func() { args = append(args, p.operand(0)) })
	}
	p.expect(")")
	for _, f := range functions[name] {
		if p.Dialect.In(f.dialects) && f.least <= len(args) && len(args) <= f.most && p.err == nil {
			return f.build(p, args)
		}
	}
	return p.unsupported(start, "the function "+name+" with "+strconv.Itoa(len(args))+" arguments", writeTSQL)
}

// serverCall keeps a call of one of T-SQL's functions, or of a user's. The first argument of some is a keyword or a type.
func (p *parser) serverCall(name string) expr {
	var args []string
	p.Pos++
	if upper := strings.ToUpper(name); strings.HasPrefix(upper, "DATE") && upper != "DATEFROMPARTS" || strings.HasSuffix(upper, "CONVERT") {
		start := p.Pos
		for !p.Done() && !p.Peek().IsAny(",", ")") {
			p.Skip()
		}
		args = append(args, p.Span.Sub(start, p.Pos).Text())
		p.Accept(",")
	}
	if !p.Sees(")") {
		p.list(func() { args = append(args, p.operand(0).text) })
	}
	p.expect(")")
	return atom(sqltype.Unknown, strings.NewReplacer("[convert]", "CONVERT", "[try_convert]", "TRY_CONVERT").Replace(name)+"("+commas(args)+")")
}

// specialCall reads the arguments of a function that has a syntax of its own, or takes a condition.
func (p *parser) specialCall(name string) (expr, bool) {
	inside, _ := p.Span.Inside(p.Pos - 1)
	switch {
	case name == "iif", name == "if":
		test := p.condition(p.expression())
		var results []expr
		for p.Accept(",") {
			results = append(results, p.operand(0))
		}
		if len(results) != 2 {
			return p.unsupported(p.Pos, name+" with other than 3 arguments", "write CASE"), true
		}
		return p.choice(results, func(r []string) string { return "CASE WHEN " + test.text + " THEN " + r[0] + " ELSE " + r[1] + " END" }), true
	case name == "extract":
		field := stringOf(strings.Trim(p.Peek().Text, "'"))
		field.at = p.Pos
		p.Pos++
		p.expect("FROM")
		return p.extract(field, p.operand(0)), true
	case name == "position":
		part := p.operand(bindsPredicate)
		p.expect("IN")
		return fill(sqltype.Int, "CHARINDEX($1, $2)", part, p.operand(0)), true
	case name == "substring" && (inside.Index("FROM") > 0 || inside.Index("FOR") > 0):
		args := []expr{p.operand(0), number("1")}
		if p.Accept("FROM") {
			args[1] = p.operand(0)
		}
		if p.Accept("FOR") {
			args = append(args, p.operand(0))
		}
		return p.substring(args), true
	case name == "trim" && inside.Index("FROM") >= 0:
		for side, other := range map[string]string{"LEADING": "ltrim", "TRAILING": "rtrim", "BOTH": "btrim"} {
			if inside.Has(0, side) {
				name = other
				p.Pos++
			}
		}
		var args []expr
		if !p.Sees("FROM") {
			args = append(args, p.operand(0))
		}
		p.expect("FROM")
		return functions[name][len(args)].build(p, append([]expr{p.operand(0)}, args...)), true
	default:
		return expr{}, false
	}
}
