package dialect

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// numeric returns an operand of arithmetic. T-SQL does none on a bit.
func (p *parser) numeric(e expr) expr {
	switch {
	case e.kind == sqltype.Bit && e.form == columnForm:
		return fill(sqltype.Int, "CAST($1 AS int)", e)
	case e.kind == sqltype.Bit:
		e.kind = sqltype.Int
	case e.form == numberLiteral && e.kind == sqltype.BigInt: // which T-SQL reads as a decimal
		return fill(sqltype.BigInt, "CAST($1 AS bigint)", e)
	}
	return e
}

func (p *parser) asNumber(e expr) expr {
	if e.form == stringLiteral {
		return p.assign(e, sqltype.Type{Kind: sqltype.Decimal})
	}
	return e
}

func (p *parser) arithmetic(left expr, operator string, right expr) expr {
	if left.isInterval() || right.isInterval() || left.kind.IsTemporal() || right.kind.IsTemporal() {
		return p.timeArithmetic(left, operator, right)
	}
	if operator == "+" && p.Dialect == SQLite && left.kind.IsText() && right.kind.IsText() && left.form != stringLiteral && right.form != stringLiteral {
		return p.unsupported(left.at, "+ on two texts, which T-SQL would join,", "cast them to numbers, or join them with ||")
	}
	if left.structured || right.structured {
		return p.unsupported(left.at, "the operator "+operator+" on JSON or an array", "use T-SQL's JSON_MODIFY")
	}
	if left.form == stringLiteral && isNumeric(right.kind) || right.form == stringLiteral && isNumeric(left.kind) {
		left, right = p.asNumber(left), p.asNumber(right)
	}
	left, right = p.numeric(p.floatBeside(left, right)), p.numeric(p.floatBeside(right, left))
	e := expr{level: levelSum, kind: max(left.kind, right.kind), padded: left.padded || right.padded}
	if !isNumeric(left.kind) || !isNumeric(right.kind) {
		e.kind = sqltype.Unknown
	}
	if operator == "*" || operator == "/" || operator == "%" {
		e.level = levelProduct
	}
	if p.Dialect == SQLite {
		switch divides := operator == "/" || operator == "%"; {
		case operator == "*" && left.kind == sqltype.Int && right.kind == sqltype.Int:
			left, e.kind = fill(sqltype.BigInt, "CAST($1 AS bigint)", left), sqltype.BigInt
		case divides && (right.form != numberLiteral || strings.Trim(right.value, "0.") == ""):
			right = fill(right.kind, "NULLIF($1, 0)", right)
		}
		if operator == "/" && e.kind == sqltype.Decimal && (left.form == numberLiteral || right.form == numberLiteral) {
			left, e.kind = fill(sqltype.Float, "CAST($1 AS float)", left), sqltype.Float
		}
	}
	// T-SQL's minus sign binds less tightly than *, and its & as tightly as +.
	first := left.within(e.level)
	if left.level == levelSign && e.level == levelProduct {
		first = left.within(levelAtom)
	}
	second := right.within(e.level + 1)
	if right.level == levelSign {
		second = right.within(levelAtom)
	}
	e.text = first + " " + operator + " " + second
	return e
}

// round first gives a decimal one more digit. ROUND keeps the type, in which 9.5 could not become 10.0.
func round(e, places expr) expr {
	if e.kind == sqltype.Decimal || e.kind == sqltype.Numeric {
		return fill(e.kind, "ROUND($1 + 0, $2)", e, places)
	}
	return fill(e.kind, "ROUND($1, $2)", e, places)
}

// floatBeside makes a fraction of SQLite's the float that it is there, if the other operand may be text. T-SQL would
// round that text to the digits of the literal.
func (p *parser) floatBeside(e, other expr) expr {
	if p.Dialect == SQLite && e.form == numberLiteral && e.kind == sqltype.Decimal &&
		(other.kind.IsText() && !other.isLiteral() || other.kind == sqltype.Unknown && other.form == computed) {
		return number(e.value + "e0")
	}
	return e
}
