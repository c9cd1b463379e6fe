package dialect

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// placeholder is a ?, a ?1 or a $1.
type placeholder struct {
	start, end int
	number     int // -1 for a bare ?
}

// NamePlaceholders writes a parameter's name, such as @p1, for each ?, ?1 or $1 of a text. Translation may repeat a
// value or move it, which a ? would not survive. The rules are looser than those for T-SQL: SQLite lets the styles mix
// and a number go unused, and beside $1 a ? is PostgreSQL's operator.
func NamePlaceholders(text string, d Dialect, parameters []string) (string, error) {
	if len(parameters) == 0 || !strings.ContainsAny(text, "?$") {
		return text, nil
	}
	found := d.placeholders(text)
	if len(found) == 0 {
		return text, nil
	}
	var b strings.Builder
	copied, highest := 0, 0
	for _, at := range found {
		switch at.number {
		case 0:
			return "", errorAt(text, at.start, "expected a placeholder's number to be 1 or more")
		case -1:
			at.number = highest + 1
		}
		if highest = max(highest, at.number); highest <= len(parameters) {
			before, after := at.start > 0 && isWordByte(text[at.start-1]), at.end < len(text) && isWordByte(text[at.end])
			b.WriteString(text[copied:at.start] + when(before, " ") + "@" + parameters[at.number-1] + when(after, " "))
			copied = at.end
		}
	}
	if highest != len(parameters) {
		return "", fmt.Errorf("mssqlx: the statement has placeholders for %d arguments, but %d were given", highest, len(parameters))
	}
	return b.String() + text[copied:], nil
}

// placeholders finds none in a text that has @p1 or the like. That is T-SQL, whose own rules apply.
func (d Dialect) placeholders(text string) (found []placeholder) {
	l, dollars := lexer{dialect: d, text: text}, false
	for token := l.next(); token.Kind != tsql.EOF; token = l.next() {
		switch {
		case token.Kind == tsql.Variable && len(token.Text) > 2 && token.Text[1] == 'p' && isDigit(token.Text[2]):
			return nil
		case token.Is("?") && isDigit(l.at(0)):
			n, _ := strconv.Atoi(l.next().Text)
			found = append(found, placeholder{token.Pos, l.pos, n})
		case token.Is("?"):
			found = append(found, placeholder{token.Pos, l.pos, -1})
		case token.Text[0] == '$':
			if n, err := strconv.Atoi(token.Text[1:]); err == nil && n >= 0 {
				found, dollars = append(found, placeholder{token.Pos, l.pos, n}), true
			}
		}
	}
	return slices.DeleteFunc(found, func(at placeholder) bool { return dollars && d == Postgres && at.number < 0 })
}

// known returns a variable with the kind of its argument, and anything else as it is. To ask makes the translation
// depend on the arguments, so it is done only where T-SQL's own conversion would give another value.
func (p *parser) known(e expr) expr {
	if e.form != variableForm || p.Argument == nil {
		return e
	}
	var isNull bool
	if e.kind, isNull = p.Argument(e.text); isNull {
		e.form = nullLiteral
	}
	return e
}
