package dialect

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

var (
	aggregates = words("COUNT SUM TOTAL AVG MIN MAX BOOL_OR BOOL_AND EVERY STRING_AGG GROUP_CONCAT " +
		"JSON_AGG JSONB_AGG JSON_OBJECT_AGG JSONB_OBJECT_AGG JSON_GROUP_ARRAY JSON_GROUP_OBJECT")
	windowFunctions = words("ROW_NUMBER RANK DENSE_RANK NTILE LAG LEAD FIRST_VALUE LAST_VALUE")
)

// aggregate reads a call of an aggregate or a window function from its parenthesis, if name is one.
func (p *parser) aggregate(name string) (expr, bool) {
	name = strings.ToUpper(name)
	inside, _ := p.Span.Inside(p.Pos)
	if !aggregates[name] && !windowFunctions[name] || (name == "MIN" || name == "MAX") && inside.Index(",") > 0 {
		return expr{}, false
	}
	start := p.Pos - 1
	p.grouping++
	defer func() { p.grouping-- }()
	p.Pos++
	distinct := when(p.Accept("DISTINCT"), "DISTINCT ")
	var args []expr
	star := p.Accept("*") || name == "COUNT" && p.Sees(")")
	if star {
		args = []expr{atom(sqltype.Unknown, "*")}
	} else if !p.Sees(")") {
		p.list(func() { args = append(args, p.operand(0)) })
	}
	order := p.orderBy(nil)
	p.expect(")")
	if len(args) == 0 && aggregates[name] {
		p.refuse(p.Span.Expected(p.Pos-1, "an argument"))
		return null, true
	}
	if p.Accept("FILTER", "(", "WHERE") && len(args) > 0 {
		if star {
			args[0] = number("1")
		}
		args[0] = atom(args[0].kind, "CASE WHEN "+p.condition(p.expression()).text+" THEN "+args[0].text+" END")
		p.expect(")")
	}
	over := p.over(windowFunctions[name])
	if windowFunctions[name] {
		kind := sqltype.BigInt
		if len(args) > 0 {
			kind = args[0].kind
		}
		texts := make([]string, len(args))
		for i, arg := range args {
			texts[i] = arg.text
		}
		return atom(kind, name+"("+commas(texts)+")"+over), true
	}
	arg := args[0]
	call := func(kind sqltype.Kind, name string, arg expr) expr {
		e := atom(kind, name+"("+distinct+arg.text+")"+over)
		e.padded = arg.padded
		return e
	}
	if arg.kind == sqltype.Bit && name != "COUNT" {
		arg = fill(sqltype.Int, "CAST($1 AS int)", arg)
	}
	switch name {
	case "COUNT":
		return call(sqltype.Int, name, arg), true
	case "SUM":
		if arg.kind.IsInteger() && arg.kind != sqltype.BigInt {
			arg = fill(sqltype.BigInt, "CAST($1 AS bigint)", arg)
		}
		return call(arg.kind, name, arg), true
	case "TOTAL":
		return fill(sqltype.Float, "COALESCE($1, 0)", call(sqltype.Float, "SUM", fill(0, "CAST($1 AS float)", arg))), true
	case "AVG":
		if !isFractional(arg.kind) { // T-SQL's average of integers is an integer
			arg = fill(sqltype.Float, "CAST($1 AS float)", arg)
		}
		return call(arg.kind, name, arg), true
	case "MIN", "MAX":
		return call(arg.kind, name, arg), true
	case "BOOL_OR":
		return call(sqltype.Bit, "MAX", arg), true
	case "BOOL_AND", "EVERY":
		return call(sqltype.Bit, "MIN", arg), true
	}
	if distinct != "" || over != "" {
		return p.unsupported(start, strings.ToLower(name)+" with DISTINCT or OVER", "select the distinct values in a subquery"), true
	}
	if order == "" && p.readsLostOrder() {
		return p.unsupported(start, strings.ToLower(name)+" in the order of a subquery", "give it its own ORDER BY, after its arguments"), true
	}
	if strings.HasPrefix(name, "JSON") {
		return p.jsonAggregate(args, order), true
	}
	return stringAggregate(p.text(args[0]), append(args, stringOf(","))[1], order), true
}

// readsLostOrder reports whether the current query reads from one whose ORDER BY was left out.
func (p *parser) readsLostOrder() bool {
	return len(p.levels) > 0 && slices.ContainsFunc(p.levels[len(p.levels)-1], func(r relation) bool { return r.table != nil && r.table.lostOrder })
}

func stringAggregate(e, separator expr, order string) expr {
	all := fill(text, "STRING_AGG(CAST($1 AS nvarchar(max)), $2)", e, separator)
	all.text += when(order != "", " WITHIN GROUP ("+order+")")
	return all
}

// over reads a window, if one comes next. T-SQL ranks rows only in some order.
func (p *parser) over(needsOrder bool) string {
	if !p.Accept("OVER") {
		return ""
	}
	if !p.Accept("(") {
		return p.unsupported(p.Pos, "a named window", "write it after OVER").text
	}
	var partition []string
	if p.Accept("PARTITION", "BY") {
		p.list(func() { partition = append(partition, p.operand(0).text) })
	}
	order := p.orderBy(nil)
	if order == "" && needsOrder {
		order = "ORDER BY (SELECT NULL)"
	}
	var frame []string
	for ; !p.Done() && !p.Sees(")"); p.Pos++ {
		frame = append(frame, strings.ToUpper(p.Peek().Text))
	}
	p.expect(")")
	return " OVER (" + join(when(partition != nil, "PARTITION BY "+commas(partition)), order, join(frame...)) + ")"
}
