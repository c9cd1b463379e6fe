package standard

import (
	"cmp"
	"errors"
	"strconv"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// beyondAll is more rows than any result has, and small enough for the server to add two of them. As a count it stands
// for no limit. As an offset it stands for a count of 0, which FETCH does not take.
const beyondAll = 999_999_999_999_999_999

var beyondAllText = strconv.FormatInt(beyondAll, 10)

// amount is a count or an offset. The zero value is none.
type amount struct {
	text  string
	n     int64
	known bool // otherwise the server works it out, and it may be NULL, negative or not of an integer type
}

func (l *limiter) amountOf(s tsql.Span) amount {
	a := amount{text: s.Text()}
	for s.Has(0, "(") && s.Next(0) == s.Len() {
		s, _ = s.Inside(0)
	}
	switch first := s.At(0); {
	case s.Len() == 2 && first.Is("-") && s.At(1).Kind == tsql.Number, s.Len() == 1 && first.IsAny("ALL", "NULL"):
		return amount{}
	case s.Len() != 1:
	case first.Kind == tsql.Variable:
		a.n, a.known = l.counts(first.Text)
	default:
		var err error
		a.n, err = strconv.ParseInt(first.Text, 10, 64)
		a.known = err == nil || errors.Is(err, strconv.ErrRange)
	}
	if a.known && a.n < 0 {
		return amount{}
	}
	return a
}

func (a amount) isNone() bool { return a.text == "" }

func (a amount) isZero() bool { return a.known && a.n == 0 }

// ifIs returns T-SQL for the amount if it passes the test, and otherwise for another.
func (a amount) ifIs(test, otherwise string) string {
	if a.isNone() {
		return otherwise
	}
	if a.known {
		return a.text
	}
	return "IIF(" + a.text + " " + test + ", " + a.text + ", " + otherwise + ")"
}

func (a amount) top() string {
	if a.known {
		return "TOP (" + a.text + ") "
	}
	return "TOP " + asBigint(a.ifIs(">= 0", beyondAllText)) + " "
}

func asBigint(expression string) string { return "(CAST(" + expression + " AS bigint))" }

func offsetAndFetch(count, offset amount) string {
	skip, fetch := cmp.Or(offset.text, "0"), count.text
	switch {
	case count.isZero():
		return " OFFSET " + beyondAllText + " ROWS"
	case !count.isNone() && !count.known:
		skip = asBigint("IIF(" + count.text + " = 0, " + beyondAllText + ", " + offset.ifIs("> 0", "0") + ")")
		fetch = asBigint(count.ifIs("> 0", beyondAllText))
	case !offset.isNone() && !offset.known:
		skip = asBigint(offset.ifIs("> 0", "0"))
	}
	if count.isNone() {
		return " OFFSET " + skip + " ROWS"
	}
	return " OFFSET " + skip + " ROWS FETCH NEXT " + fetch + " ROWS ONLY"
}
