package standard

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Numbers returns the whole number that a variable was given as an argument, if it was. A NULL is given as -1.
type Numbers func(variable string) (n int64, known bool)

// Limits respells each LIMIT, and each OFFSET without ROWS, in a batch.
func Limits(batch tsql.Span, number Numbers) (tsql.Edits, error) {
	var assigned map[string]bool
	l := limiter{counts: func(variable string) (int64, bool) {
		if assigned == nil {
			assigned = assignedIn(batch)
		}
		n, known := number(variable)
		return n, known && !assigned[strings.ToLower(variable)]
	}}
	for _, s := range tsql.Split(batch) {
		if s.Module && !isView(s.Span) || !slices.ContainsFunc(s.Tokens, mayPage) || s.Balanced() != nil {
			continue
		}
		verb := s.Verb()
		// Inner queries come first, since what closes them goes before what closes the query around them.
		for i, token := range s.Tokens {
			if opener := i + int(token.Partner); opener < i {
				l.query(s.Sub(opener+1, i), placeOf(s.Span, verb, opener, i))
			}
		}
		switch verb := s.At(verb); {
		case verb.IsAny("SELECT", "(", "DECLARE"):
			l.query(s.Span, outermost)
		case verb.Is("INSERT"):
			l.query(s.Span, inserted)
		default:
			l.query(s.Span, inner)
		}
	}
	return l.edits, l.err
}

// assignedIn returns the variables that the batch may give another value, in lower case.
func assignedIn(batch tsql.Span) map[string]bool {
	assigned := map[string]bool{}
	for i, token := range batch.Tokens {
		if next := batch.At(i + 1); token.Kind == tsql.Variable && (next.Kind == tsql.Symbol && strings.HasSuffix(next.Text, "=") ||
			next.IsAny("OUT", "OUTPUT") || batch.At(i-1).Is("INTO")) {
			assigned[strings.ToLower(token.Text)] = true
		}
	}
	return assigned
}

func mayPage(t tsql.Token) bool { return t.IsAny("LIMIT", "OFFSET") }

func isView(s tsql.Span) bool { return s.At(1).Is("VIEW") || s.At(3).Is("VIEW") }

// place is where a query stands.
type place uint8

const (
	outermost place = iota
	inner           // where ORDER BY after a set operation would bind to its last SELECT alone
	inserted        // likewise, and not every server takes an OFFSET
	operand         // in parentheses of its own, which take no ORDER BY
)

func placeOf(s tsql.Span, verb, opener, closer int) place {
	if opener == verb || followsSetOperator(s, opener) || isSetOperator(s.At(closer+1)) && !s.At(opener-1).IsAny("IN", "EXISTS", "ANY", "SOME") &&
		(opener == 0 || s.At(opener-1).IsAny("(", "AS") || s.EndsExpression(opener-1)) {
		return operand
	}
	return inner
}

func isSetOperator(t tsql.Token) bool { return t.IsAny("UNION", "EXCEPT", "INTERSECT") }

func followsSetOperator(s tsql.Span, i int) bool {
	return isSetOperator(s.At(i-1)) || s.At(i-1).Is("ALL") && isSetOperator(s.At(i-2))
}

type limiter struct {
	counts Numbers
	edits  tsql.Edits
	err    error // the first
}

func (l *limiter) refuse(s tsql.Span, i int, message string) {
	if l.err == nil {
		l.err = s.Errorf(i, "%s", message)
	}
}

// noRows is an offset beyond any result. It stands for a count of 0, which FETCH does not take.
const noRows = "9223372036854775807"

// query respells the clause at the top level of s, if there is one.
func (l *limiter) query(s tsql.Span, at place) {
	p, found := findPaging(s)
	if !found {
		return
	}
	q, isQuery := queryBefore(s, p.start)
	switch {
	case s.At(s.Verb()).IsAny("UPDATE", "DELETE"):
		l.refuse(s, p.start, "expected no LIMIT in an UPDATE or a DELETE: write WHERE rowid IN (SELECT rowid … LIMIT n)")
	case !isQuery:
	case isSetOperator(s.At(p.end)):
		l.refuse(s, p.end, "expected parentheses around a query that has a LIMIT and is combined with another")
	case q.HasTop && !q.combined:
		l.refuse(s, p.start, "expected either TOP or LIMIT, found both")
	case slices.ContainsFunc(s.Sub(p.start+1, p.end).Tokens, func(t tsql.Token) bool { return t.Is("SELECT") }):
		l.refuse(s, p.start, "expected numbers, arguments or variables in LIMIT and OFFSET, found a subquery")
	default:
		l.respell(s, q, p, at)
	}
}

func (l *limiter) respell(s tsql.Span, q query, p paging, at place) {
	clause := s.Sub(p.start, p.end)
	count, known := l.valueOf(p.count)
	if known && count < 0 {
		p.count = tsql.Span{}
	}
	if offset, known := l.valueOf(p.offset); known && offset < 0 {
		p.offset = tsql.Span{}
	}
	if p.count.Len() == 0 && p.offset.Len() == 0 && (at == outermost || q.order.Len() == 0) {
		l.edits.Replace(clause, "")
		return
	}

	top := ""
	if p.count.Len() > 0 && (p.offset.Len() == 0 || known && count == 0) && (!q.combined || at != outermost) {
		top = "TOP (" + p.count.Text() + ") "
	}
	enclosesSet, enclosesAll := q.combined && at != outermost, at == operand && (top == "" || q.order.Len() > 0)
	closing := ") AS q"
	if columns := s.At(q.at - 1); at == inserted && top == "" && columns.Is(")") && !s.At(q.at-2+int(columns.Partner)).Is("WITH") && s.Index("OUTPUT") < 0 { // whose names serve whatever the query's are
		enclosesAll, closing = true, closing+" "+s.Sub(q.at-1+int(columns.Partner), q.at).Text()
	}
	if enclosesSet || enclosesAll {
		l.nameColumns(q.List)
	}
	if enclosesAll {
		l.edits.Prefix(q.body, "SELECT * FROM (")
	}
	switch {
	case enclosesSet:
		l.edits.Prefix(q.body, "SELECT "+top+"* FROM (")
		l.edits.Insert(q.body.End(), ") AS q")
	case top != "":
		l.edits.Prefix(q.List, top)
	}

	text := ""
	if top == "" {
		text = offsetAndFetch(p, count, known)
		if q.order.Len() == 0 && (q.Distinct || q.combined) && !enclosesSet {
			text = " ORDER BY 1" + text // these sort only by what they select
		} else if q.order.Len() == 0 {
			text = " ORDER BY (SELECT NULL)" + text
		}
	}
	if enclosesAll {
		text += closing
	}
	l.edits.Overwrite(s.At(p.start-1).End(), clause.End(), text)
}

func offsetAndFetch(p paging, count int64, known bool) string {
	offset, fetch := "0", p.count.Text()
	if p.offset.Len() > 0 {
		offset = p.offset.Text()
	}
	switch {
	case fetch == "":
		return " OFFSET " + offset + " ROWS"
	case known && count == 0:
		return " OFFSET " + noRows + " ROWS"
	case !known:
		offset, fetch = "(IIF("+fetch+" = 0, CAST("+noRows+" AS bigint), "+offset+"))", "(IIF("+fetch+" = 0, 1, "+fetch+"))"
	}
	return " OFFSET " + offset + " ROWS FETCH NEXT " + fetch + " ROWS ONLY"
}

// valueOf returns the value of a count or an offset, if the client can know it. One that stands for none is negative.
func (l *limiter) valueOf(s tsql.Span) (int64, bool) {
	for s.Has(0, "(") && s.Next(0) == s.Len() {
		s, _ = s.Inside(0)
	}
	switch first := s.At(0); {
	case s.Len() == 2 && first.Is("-") && s.At(1).Kind == tsql.Number, s.Len() == 1 && first.IsAny("ALL", "NULL"):
		return -1, true
	case s.Len() != 1:
		return 0, false
	case first.Kind == tsql.Variable:
		return l.counts(first.Text)
	default:
		n, err := strconv.ParseInt(first.Text, 10, 64)
		return n, err == nil
	}
}

// nameColumns gives an alias to each item that has no name, as a derived table needs.
func (l *limiter) nameColumns(list tsql.Span) {
	for i, item := range list.List() {
		value, alias := item.SplitAlias()
		if named := alias != "" || value.At(value.Len()-1).Is("*") || value.At(0).IsIdent() && value.Dotted(0) == value.Len(); !named && item.Len() > 0 {
			l.edits.Insert(item.End(), " AS column"+strconv.Itoa(i+1))
		}
	}
}
