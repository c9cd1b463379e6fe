package dialect

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

func intervalOf(text string) expr {
	e := stringOf(text)
	e.form = intervalLiteral
	return e
}

func (e expr) isInterval() bool { return e.form == intervalLiteral || e.form == intervalForm }

var intervalPart = regexp.MustCompile(`(?i)^\s*(?:([-+]?)(\d+):(\d\d)(?::(\d\d))?|([-+]?\s*\d+)\s*([a-z]+))`)

var dateParts = func() map[string]string {
	parts := map[string]string{}
	for _, names := range []string{
		"year y yr", "month mon", "week w", "day d", "hour h hr", "minute m min", "second s sec", "millisecond ms", "microsecond us",
	} {
		for name := range strings.FieldsSeq(names) {
			parts[name] = strings.Fields(names)[0]
		}
	}
	return parts
}()

func datePart(name string) string {
	name = strings.ToLower(name)
	if part, known := dateParts[name]; known {
		return part
	}
	return dateParts[strings.TrimSuffix(name, "s")]
}

// shift adds so many times an interval, such as '1 day 2 hours', to e.
func (p *parser) shift(e, interval expr, sign int, times *expr) expr {
	add := func(part, digits string) {
		n, err := strconv.Atoi(strings.ReplaceAll(digits, " ", ""))
		if err != nil || part == "" || n > math.MaxInt32 {
			p.unsupported(interval.at, "the interval "+interval.text, "give whole years, months, days, hours, minutes or seconds")
		}
		amount := number(strconv.Itoa(sign * n))
		if times != nil {
			amount = p.arithmetic(*times, "*", amount)
		}
		if n != 0 && p.Dialect == SQLite && (part == "month" || part == "year") { // where a day beyond the month's end runs over
			e = fill(e.kind, "DATEADD(day, DAY($2) - 1, DATEADD("+part+", $1, DATEADD(day, 1 - DAY($2), $2)))", amount, e)
		} else if n != 0 {
			e = fill(e.kind, "DATEADD("+part+", $1, $2)", amount, e)
		}
	}
	for rest := strings.TrimSpace(interval.value); rest != "" && p.err == nil; {
		m := intervalPart.FindStringSubmatch(rest)
		switch {
		case m == nil:
			add("", "")
			return null
		case m[6] != "":
			add(datePart(m[6]), m[5])
		default:
			add("hour", m[1]+m[2])
			add("minute", m[1]+m[3])
			add("second", m[1]+"0"+m[4])
		}
		rest = rest[len(m[0]):]
	}
	return e
}

func (p *parser) timeArithmetic(left expr, operator string, right expr) expr {
	sign := map[string]int{"+": 1, "-": -1}[operator]
	if left.isInterval() && operator != "-" && !right.isInterval() {
		left, right = right, left
	}
	switch {
	case operator == "*" && right.form == intervalLiteral && !isFractional(p.known(left).kind):
		return expr{text: right.text, level: levelAtom, form: intervalForm, items: []expr{right, left}, at: left.at}
	case sign == 0, left.isInterval():
	case right.form == intervalLiteral, right.form == intervalForm && len(right.items) == 2:
		if left.kind == sqltype.Date || left.form == stringLiteral {
			left = p.castTo(left, sqltype.Type{Kind: sqltype.DateTime2, Scale: sqltype.MaxTimeScale})
		}
		if right.form == intervalForm {
			return p.shift(left, right.items[0], sign, &right.items[1])
		}
		return p.shift(left, right, sign, nil)
	case left.kind == sqltype.Date && right.kind == sqltype.Date && sign < 0:
		return fill(sqltype.Int, "DATEDIFF(day, $2, $1)", left, right)
	case left.kind == sqltype.Date && !right.kind.IsTemporal() && !right.isInterval():
		return fill(sqltype.Date, "DATEADD(day, "+when(sign < 0, "-")+"$2, $1)", left, atom(right.kind, right.within(levelAtom)))
	case left.kind == sqltype.DateTime, left.kind == sqltype.SmallDateTime: // T-SQL's own arithmetic
		return expr{text: left.within(levelSum) + " " + operator + " " + right.within(levelAtom), level: levelSum, kind: left.kind}
	case right.kind == sqltype.Unknown && !right.isInterval() && right.form == columnForm,
		left.kind == sqltype.Unknown && left.form == columnForm && right.kind == sqltype.Date:
		if p.Table == nil { // once the tables are known, it may prove a date or a number of days
			return null
		}
	}
	return p.unsupported(left.at, "this arithmetic on times", "add an interval that is a literal, or use T-SQL's DATEADD and DATEDIFF")
}
