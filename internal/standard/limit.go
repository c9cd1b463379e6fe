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
	for statements := tsql.Split(batch); len(statements) > 0; {
		s := statements[0]
		if statements = statements[1:]; s.Module && !isView(s.Span) { // which runs to the end of the batch
			statements = tsql.Split(bodyOf(s.Span))
			continue
		}
		if !slices.ContainsFunc(s.Tokens, mayPage) || s.Balanced() != nil {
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

// bodyOf returns the statements of a procedure, a function or a trigger.
func bodyOf(module tsql.Span) tsql.Span {
	for i, token := range module.Top() {
		if previous := module.At(i - 1); token.Is("AS") && previous.Kind != tsql.Variable && !previous.IsAny("EXEC", "EXECUTE") {
			return module.From(i + 1)
		}
	}
	return tsql.Span{}
}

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

// query respells the clause at the top level of s, if there is one.
func (l *limiter) query(s tsql.Span, at place) {
	p, found := findPaging(s)
	if !found {
		return
	}
	q, isQuery := queryBefore(s, p.start)
	count, offset := l.amountOf(p.count), l.amountOf(p.offset)
	if count.known && count.n >= beyondAll {
		count = amount{}
	}
	switch verb := s.At(s.Verb()); {
	case p.broken && (isQuery || verb.IsAny("UPDATE", "DELETE")):
		l.refuse(s, p.end, "expected a number of rows for LIMIT or OFFSET")
	case p.nests():
		l.refuse(s, p.start, "expected no LIMIT in a subquery of LIMIT or OFFSET: use TOP there")
	case verb.IsAny("UPDATE", "DELETE"):
		l.write(s, p, count)
	case !isQuery:
	case verb.Is("INSERT") && q.isEnded():
		l.refuse(s, p.start, "expected LIMIT before ON CONFLICT and RETURNING")
	case isSetOperator(s.At(p.end)):
		l.refuse(s, p.end, "expected parentheses around a query that has a LIMIT and is combined with another")
	case q.HasTop && !q.combined:
		l.refuse(s, p.start, "expected either TOP or LIMIT, found both")
	case count.isNone() && offset.isNone() && (at == outermost || q.order.Len() == 0):
		l.edits.Replace(s.Sub(p.start, p.end), "")
	default:
		l.edits.Overwrite(s.At(p.start-1).End(), s.At(p.end-1).End(), l.respell(s, q, at, count, offset))
	}
}

// write respells the LIMIT of an UPDATE or a DELETE.
func (l *limiter) write(s tsql.Span, p paging, count amount) {
	switch verb := s.Verb(); {
	case p.offset.Len() > 0 || s.Index("ORDER", "BY") >= 0:
		l.refuse(s, p.start, "expected no LIMIT with ORDER BY or OFFSET in an UPDATE or a DELETE: "+
			"write WHERE rowid IN (SELECT rowid … ORDER BY … LIMIT n)")
	case s.Has(verb+1, "TOP"):
		l.refuse(s, p.start, "expected either TOP or LIMIT, found both")
	default:
		if !count.isNone() {
			l.edits.Prefix(s.From(verb+1), count.top())
		}
		l.edits.Overwrite(s.At(p.start-1).End(), s.At(p.end-1).End(), "")
	}
}

// respell changes the query, and returns what takes the place of its clause.
func (l *limiter) respell(s tsql.Span, q query, at place, count, offset amount) (clause string) {
	// Without an ORDER BY of its own, a set operation should not be sorted for the sake of OFFSET.
	enclosesSet := q.combined && (at != outermost || q.order.Len() == 0 && q.isDerivable() && !q.repeatsName())
	top := ""
	if !count.isNone() && (offset.isNone() || count.isZero()) && (!q.combined || enclosesSet) {
		top = count.top()
	}
	enclosesAll, closing := at == operand && (top == "" || q.order.Len() > 0), ") AS q"
	if at == inserted && top == "" {
		columns := insertedColumns(s, q) // whose names serve whatever the query's are
		enclosesAll, closing = columns != "" || q.isDerivable(), closing+columns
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

	if top == "" {
		clause = offsetAndFetch(count, offset)
		if q.order.Len() == 0 && (q.Distinct || q.combined) && !enclosesSet {
			clause = " ORDER BY 1" + clause // these sort only by what they select
		} else if q.order.Len() == 0 {
			clause = " ORDER BY (SELECT NULL)" + clause
		}
	}
	if enclosesAll {
		clause += closing
	}
	return clause
}

// insertedColumns returns the list of columns that stands before an INSERT's query, after a space, if there is one.
func insertedColumns(s tsql.Span, q query) string {
	closer := s.At(q.at - 1)
	opener := q.at - 1 + int(closer.Partner)
	if !closer.Is(")") || s.Has(opener-1, "WITH") || s.Index("OUTPUT") >= 0 {
		return ""
	}
	return " " + s.Sub(opener, q.at).Text()
}

// nameColumns gives an alias to each item that has no name of its own, as a derived table needs.
func (l *limiter) nameColumns(list tsql.Span) {
	taken := map[string]bool{}
	for i, item := range list.List() {
		name := nameOf(item)
		if _, alias := item.SplitAlias(); alias == "" && item.Len() > 0 && name != "*" && (name == "" || taken[name]) {
			l.edits.Insert(item.End(), " AS column"+strconv.Itoa(i+1))
		}
		taken[name] = true
	}
}
