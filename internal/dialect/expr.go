package dialect

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// level is how tightly T-SQL holds an expression together. Those up to levelComparison are conditions.
type level uint8

const (
	levelOr level = iota
	levelAnd
	levelNot
	levelComparison
	levelSum
	levelProduct
	levelSign
	levelAtom
)

// form says what an expression is, where more than its text matters.
type form uint8

const (
	computed form = iota
	columnForm
	variableForm
	nullLiteral
	booleanLiteral
	numberLiteral
	stringLiteral
	bytesLiteral
	intervalLiteral
	clockForm    // the present moment
	intervalForm // items[0] as an interval, or items[1] times that
	choiceForm   // one of items
	sumForm      // texts that are joined, of which the first is unbounded
	rowForm
	arrayForm
	jsonForm // a part of items[0], at the path in value
)

// expr is a translated expression.
type expr struct {
	text  string
	level level
	kind  sqltype.Kind // Unknown if it is not known
	form  form
	value string // of a literal; the name of a column
	items []expr
	write func(items []string) string // a choice, from its results
	at    int                         // its first token

	opposite            string // of a comparison
	collation           string // of the columns that its text comes from
	notNull             bool
	padded              bool        // it comes from a numeric of any scale, which SQL Server fills with zeros
	structured          bool        // it is JSON or an array, which is text on SQL Server
	isJSON, isContainer bool        // it is JSON; an object or an array of JSON's
	storesJSON          func() bool // of a column, if that may be so
}

var null = expr{text: "NULL", level: levelAtom, form: nullLiteral}

func atom(kind sqltype.Kind, text string) expr { return expr{text: text, level: levelAtom, kind: kind} }

func boolean(value bool) expr {
	e := expr{text: "0", level: levelAtom, kind: sqltype.Bit, form: booleanLiteral, notNull: true}
	if value {
		e.text = "1"
	}
	return e
}

func number(text string) expr {
	e := expr{text: text, value: text, level: levelAtom, kind: sqltype.Decimal, form: numberLiteral, notNull: true}
	if _, err := strconv.ParseInt(text, 10, 32); err == nil {
		e.kind = sqltype.Int
	} else if _, err := strconv.ParseInt(text, 10, 64); err == nil {
		e.kind = sqltype.BigInt
	} else if strings.ContainsAny(text, "eE") {
		e.kind = sqltype.Float
	} else if len(strings.TrimLeft(strings.Replace(text, ".", "", 1), "-")) > sqltype.MaxPrecision {
		e.kind, e.text = sqltype.Float, text+"e0"
	}
	if text[0] == '-' {
		e.level = levelSign
	}
	return e
}

// stringOf leaves ASCII without an N, so that it suits a column of either kind. A long one keeps it: where a varchar
// meets Unicode, SQL Server cuts it to 4,000 characters.
func stringOf(value string) expr {
	e := expr{text: tsql.Literal(value), value: value, level: levelAtom, kind: sqltype.NVarChar, form: stringLiteral, notNull: true}
	if e.text[0] == 'N' && utf8.RuneCountInString(value) == len(value) && len(value) <= sqltype.NVarChar.MaxLength() {
		e.text = e.text[1:]
	}
	return e
}

func (e expr) isCondition() bool { return e.level <= levelComparison }

func (e expr) isLiteral() bool { return e.form >= nullLiteral && e.form <= intervalLiteral }

// within returns the text for a place that needs at least the given level.
func (e expr) within(least level) string {
	if e.level < least {
		return "(" + e.text + ")"
	}
	return e.text
}

func comparison(left, operator, right string) expr {
	e := expr{text: left + " " + operator + " " + right, level: levelComparison, kind: sqltype.Bit}
	if opposite := opposites[operator]; opposite != "" {
		e.opposite = left + " " + opposite + " " + right
	}
	return e
}

var opposites = map[string]string{
	"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">", "IS": "IS NOT", "IN": "NOT IN", "LIKE": "NOT LIKE",
	"BETWEEN": "NOT BETWEEN",
}

func isNull(e expr) expr {
	test := comparison(e.within(levelSum), "IS", "NULL")
	test.notNull = true
	return test
}

func not(e expr) expr {
	negated := expr{text: e.opposite, opposite: e.text, level: levelComparison, kind: sqltype.Bit, notNull: e.notNull}
	if e.opposite == "" {
		negated.text, negated.opposite, negated.level = "NOT "+e.within(levelAtom), "", levelNot
	}
	return negated
}

func and(a, b expr) expr {
	return expr{text: a.within(levelAnd) + " AND " + b.within(levelAnd), level: levelAnd, kind: sqltype.Bit, notNull: a.notNull && b.notNull}
}

func or(a, b expr) expr {
	return expr{text: a.text + " OR " + b.text, level: levelOr, kind: sqltype.Bit, notNull: a.notNull && b.notNull}
}

func sure(e expr) expr {
	e.notNull = true
	return e
}

// holds is 1 if the condition is true, and otherwise 0.
func holds(condition expr) expr {
	return sure(atom(sqltype.Bit, "CASE WHEN "+condition.text+" THEN 1 ELSE 0 END"))
}

// condition returns e for a place where T-SQL, which has no Boolean values, wants a condition.
func (p *parser) condition(e expr) expr {
	if e.isCondition() {
		return e
	}
	if e.form == stringLiteral {
		e = p.assign(e, sqltype.Type{Kind: sqltype.Bit})
	}
	test := comparison(p.value(e).within(levelSum), "<>", "0")
	if e.form == booleanLiteral {
		test = comparison("1", "=", e.text)
	}
	test.notNull = e.notNull
	return test
}

// value returns e for a place where T-SQL wants a value.
func (p *parser) value(e expr) expr {
	switch {
	case e.form == rowForm:
		return p.unsupported(e.at, "a row of values here", "compare its columns one by one")
	case e.form == jsonForm:
		return p.jsonPart(e)
	case e.form == arrayForm:
		return p.arrayText(e)
	case !e.isCondition():
		return e
	case e.notNull:
		return holds(e)
	default:
		return atom(sqltype.Bit, "CASE WHEN "+e.text+" THEN 1 WHEN "+not(e).text+" THEN 0 END")
	}
}

// fill puts the arguments in place of $1, $2 and so on. One that is not alone between parentheses or commas gets
// parentheses, if it needs them.
func fill(kind sqltype.Kind, template string, args ...expr) expr {
	var b strings.Builder
	for i := 0; i < len(template); i++ {
		if template[i] != '$' {
			b.WriteByte(template[i])
			continue
		}
		arg, before, after := args[template[i+1]-'1'], strings.TrimRight(template[:i], " "), template[i+2:]
		opened := strings.HasSuffix(before, "(") || strings.HasSuffix(before, ",")
		if opened && (strings.HasPrefix(after, ")") || strings.HasPrefix(after, ",") || strings.HasPrefix(after, " AS ")) {
			b.WriteString(arg.text)
		} else {
			b.WriteString(arg.within(levelAtom))
		}
		i++
	}
	e := atom(kind, b.String())
	for _, arg := range args {
		e.padded = e.padded || arg.padded && kind == sqltype.Decimal
		if kind.IsText() || kind == sqltype.Unknown {
			e.collation = cmp.Or(e.collation, arg.collation)
		}
	}
	return e
}

// collatedAs gives e the other's collation. SQL Server refuses to choose between two, and SQLite takes the left one.
func (e expr) collatedAs(other expr) expr {
	if e.collation != "" && other.collation != "" && !strings.EqualFold(e.collation, other.collation) {
		e.text, e.level, e.form, e.collation = "("+e.within(levelAtom)+" COLLATE "+other.collation+")", levelAtom, computed, other.collation
	}
	return e
}

func isNumeric(k sqltype.Kind) bool { return k >= sqltype.TinyInt && k <= sqltype.Float }

func isFractional(k sqltype.Kind) bool { return isNumeric(k) && !k.IsInteger() }
