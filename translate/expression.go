package translate

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// scope is where an expression stands.
type scope struct {
	condition bool              // it is a condition, not a value
	isColumn  func(string) bool // nil where no column can be used
	zoned     bool              // its value goes into a column that was declared with a time zone
	filter    filterColumns     // nil unless it is an index's filter
}

// level is the state inside one pair of parentheses, or one CASE.
type level struct {
	condition bool
	starting  bool // the next token starts a condition
	between   bool // the next AND belongs to BETWEEN
	searched  bool // a CASE whose WHENs take conditions
}

// levels follows where conditions start. T-SQL has no Boolean values, so TRUE is one thing there and another elsewhere.
type levels []level

// step takes in token i, and reports whether a condition starts with it.
func (l *levels) step(s tsql.Span, i int) (starts bool) {
	top := &(*l)[len(*l)-1]
	starts, top.starting = top.starting, false
	switch token := s.At(i); {
	case token.Is("("):
		whole := starts && endsCondition(s.At(s.Next(i)))
		*l = append(*l, level{condition: whole, starting: whole})
	case token.Is("CASE"):
		*l = append(*l, level{searched: s.Has(i+1, "WHEN")})
	case token.IsAny(")", "END") && len(*l) > 1:
		*l = (*l)[:len(*l)-1]
	case token.Is("WHEN"):
		top.condition, top.starting = top.searched, top.searched
	case token.IsAny("THEN", "ELSE"):
		top.condition = false
	case token.Is("BETWEEN"), token.Is("AND") && top.between:
		top.between = !top.between
	case token.IsAny("AND", "OR"):
		top.starting = top.condition
	case token.Is("NOT"):
		top.starting = starts
	}
	return starts
}

func endsCondition(next tsql.Token) bool {
	return next.Kind == tsql.EOF || next.IsAny(")", "AND", "OR", "THEN")
}

// expression returns the text of s with its literals, and the functions that stand in for literals, in T-SQL.
func (t *translator) expression(s tsql.Span, in scope) string {
	var out tsql.Edits
	state := levels{{condition: in.condition, starting: in.condition}}
	var compared string // in a filter, the column that the values are compared with
	for i := 0; i < s.Len(); i++ {
		if in.filter != nil && s.At(i).IsIdent() {
			compared = s.At(i).Ident()
		}
		text, length := "", 0
		if state.step(s, i) {
			text, length = in.booleanCondition(s, i)
		}
		if length == 0 {
			text, length = in.foreignValue(s, i)
		}
		if length == 0 && s.At(i).Kind == tsql.String {
			if text = t.wholeString(s.At(i), in, compared); text != "" {
				out.Replace(s.Sub(i, i+1), text)
			}
			continue
		}
		if length > 0 {
			t.ours = true
		} else if text, length = in.betterValue(s.At(i)), 1; text == "" {
			continue
		}
		out.Replace(s.Sub(i, i+length), text)
		i += length - 1
		state[len(state)-1].starting = false
	}
	return out.Apply(s, false)
}

// boolean returns the bit for a TRUE or FALSE at token i.
func (in scope) boolean(s tsql.Span, i int) (bit string, ok bool) {
	token := s.At(i)
	if !token.IsAny("TRUE", "FALSE") || s.At(i-1).IsAny(".", "::", "AS", "FOR", "COLLATE", "IS") || s.Has(i-2, "IS", "NOT") ||
		s.At(i+1).IsAny(".", "::", "(") || in.isColumn != nil && in.isColumn(token.Text) {
		return "", false
	}
	if token.Is("TRUE") {
		return "1", true
	}
	return "0", true
}

// booleanCondition translates a condition that is a Boolean value, or a test of one, and returns its length.
func (in scope) booleanCondition(s tsql.Span, i int) (string, int) {
	token, next := s.At(i), s.At(i+1)
	switch {
	case token.Is("NOT") && next.IsIdent() && !next.IsAny("TRUE", "FALSE") && endsCondition(s.At(i+2)):
		return next.Text + " = 0", 2 // an index's filter takes no NOT
	case !token.IsIdent():
		return "", 0
	case endsCondition(next):
		if bit, ok := in.boolean(s, i); ok {
			return "1 = " + bit, 1
		}
		return token.Text + " <> 0", 1
	}
	for _, test := range booleanTests {
		if s.Has(i+1, test.words...) {
			condition := test.condition
			if in.filter != nil && !in.filter(token.Ident()).nullable {
				condition = test.withoutNulls
			}
			return strings.ReplaceAll(condition, "?", token.Text), 1 + len(test.words)
		}
	}
	return "", 0
}

// booleanTests are never unknown, unlike comparisons.
var booleanTests = []struct {
	words                   []string
	condition, withoutNulls string
}{
	{[]string{"IS", "TRUE"}, "(? <> 0 AND ? IS NOT NULL)", "? <> 0"},
	{[]string{"IS", "FALSE"}, "(? = 0 AND ? IS NOT NULL)", "? = 0"},
	{[]string{"IS", "NOT", "TRUE"}, "(? = 0 OR ? IS NULL)", "? = 0"},
	{[]string{"IS", "NOT", "FALSE"}, "(? <> 0 OR ? IS NULL)", "? <> 0"},
}

// foreignValue translates a value that SQL Server would reject, and returns its length. A user's function cannot be
// mistaken for one, since it is called with its schema.
func (in scope) foreignValue(s tsql.Span, i int) (string, int) {
	if bit, ok := in.boolean(s, i); ok {
		return bit, 1
	}
	switch token := s.At(i); {
	case !s.Has(i+1, "(", ")"), s.At(i-1).IsAny(".", "::", "fn"):
		return "", 0
	case token.Is("now"):
		return "SYSDATETIMEOFFSET()", 3
	case token.IsAny("gen_random_uuid", "uuid_generate_v4"):
		return "NEWID()", 3
	default:
		return "", 0
	}
}

// betterValue returns what is meant by a token that is valid T-SQL, in a statement that is not.
func (in scope) betterValue(token tsql.Token) string {
	switch {
	case token.Is("CURRENT_TIMESTAMP") && in.zoned:
		return "SYSDATETIMEOFFSET()" // or local time would be stored as UTC
	case token.Is("CURRENT_DATE"):
		return "CAST(SYSDATETIME() AS date)"
	default:
		return ""
	}
}

// wholeString spells a string so that SQL Server keeps all of it, or returns "" if it is to stay as it is.
func (t *translator) wholeString(token tsql.Token, in scope, compared string) (text string) {
	portable := t.db.Portable()
	switch literal := token.Text; {
	case literal[0] != '\'':
	case in.filter != nil && in.filter(compared).hasCodePage: // a filter may not convert its column to Unicode
	case portable && in.filter == nil && (strings.Contains(literal, "\\\n") || strings.Contains(literal, "\\\r\n")):
		text = tsql.Literal(strings.ReplaceAll(literal[1:len(literal)-1], "''", "'")) // T-SQL would join the lines
	case utf8.RuneCountInString(literal) < len(literal):
		text = "N" + literal // or it would pass through the database's code page
	}
	t.ours = t.ours || portable && text != ""
	return text
}

// columnReferences yields the tokens of an expression that name columns.
func columnReferences(s tsql.Span) iter.Seq2[int, tsql.Token] {
	return func(yield func(int, tsql.Token) bool) {
		for i, token := range s.Tokens {
			if token.IsIdent() && !namesOtherThanColumn(s, i) && !yield(i, token) {
				return
			}
		}
	}
}

func namesOtherThanColumn(s tsql.Span, i int) bool {
	for back := range 3 {
		if s.Has(i-back, "AT", "TIME", "ZONE") {
			return true
		}
	}
	return s.At(i+1).IsAny("(", ".", "::") || s.At(i-1).IsAny("AS", "COLLATE", "{", "::", "DOUBLE") ||
		s.Has(i-1, "(", "max", ")") && isTypeName(s.At(i-2)) ||
		s.Has(i-1, "(") && s.At(i-2).IsAny("CONVERT", "TRY_CONVERT", "DATEADD", "DATEDIFF", "DATEDIFF_BIG", "DATENAME",
			"DATEPART", "DATETRUNC", "DATE_BUCKET")
}
