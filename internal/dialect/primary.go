package dialect

import (
	"cmp"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// typedLiterals are the types that PostgreSQL lets stand before a string.
var typedLiterals = words("DATE TIME TIMESTAMP TIMESTAMPTZ INTERVAL UUID TEXT JSON JSONB BOOLEAN BOOL BYTEA")

// primary reads an expression that has no operator outside parentheses.
func (p *parser) primary() expr {
	token, next := p.Peek(), p.Span.At(p.Pos+1)
	switch {
	case token.Kind == tsql.String:
		p.Pos++
		e := stringOf(Text(token))
		if token.Text[0] != '\'' && e.text[0] == '\'' {
			e.text = "N" + e.text
		}
		return e
	case token.Kind == tsql.Number:
		p.Pos++
		return p.numberToken(token)
	case token.Kind == tsql.Variable, token.Is("?"):
		p.Pos++
		return expr{text: token.Text, level: levelAtom, form: variableForm}
	case p.seesSubquery():
		q := p.subquery(nil)
		e := atom(q.kindOf(0), q.text)
		if len(q.items) == 1 {
			e.collation, e.padded = q.items[0].collation, q.items[0].padded
		}
		if len(q.items) == 1 && q.items[0].isJSON {
			e = asJSON(e)
			e.isContainer = q.items[0].isContainer
		}
		return e
	case p.Accept("("), p.Accept("ROW", "("):
		return p.parenthesised()
	case p.Accept("NULL"):
		return null
	case token.IsAny("TRUE", "FALSE") && !next.Is("."):
		p.Pos++
		return boolean(token.Is("TRUE"))
	case p.Accept("CASE"):
		return p.caseExpression()
	case p.Accept("CAST", "("):
		e := p.expression()
		p.expect("AS")
		e = p.cast(e)
		p.expect(")")
		return e
	case p.Accept("EXISTS"):
		return exists(p.subquery(nil).text)
	case p.Accept("ARRAY", "["):
		return p.array()
	case p.Dialect == Postgres && typedLiterals.has(token) && (next.Kind == tsql.String || next.IsAny("WITH", "WITHOUT") && p.Span.Has(p.Pos+2, "TIME")):
		return p.typedLiteral()
	case token.Kind == tsql.Word && next.Kind == tsql.String && token.IsAny("b", "u"), token.Is("u") && next.Is("&") && p.Span.At(p.Pos+2).Kind == tsql.String:
		return p.unsupported(p.Pos, "this kind of string", "write E'…' or a number")
	}
	if e, ok := p.clock(); ok {
		return e
	}
	if token.IsAny("CURRENT_USER", "SESSION_USER") {
		p.Pos++
		return atom(sqltype.NVarChar, token.Text)
	}
	if token.IsIdent() || token.IsAny("COALESCE", "NULLIF", "LEFT", "RIGHT", "IF") && next.Is("(") {
		return p.reference()
	}
	p.refuse(p.Expected("a value"))
	return null
}

func (p *parser) numberToken(token tsql.Token) expr {
	if digits, isBytes := strings.CutPrefix(token.Text, bytesPrefix); isBytes {
		value, _ := hex.DecodeString(digits) // the lexer has checked them
		return bytesOf(value)
	}
	if digits, isHex := strings.CutPrefix(token.Text, "0x"); isHex {
		// It is a number in the dialects and bytes in T-SQL, so the column that gets it decides.
		e := atom(sqltype.Unknown, token.Text)
		if n, err := strconv.ParseUint(digits, 16, 64); err == nil {
			e.form, e.value, e.kind = numberLiteral, strconv.FormatInt(int64(n), 10), sqltype.BigInt
			e.items, e.text = []expr{atom(sqltype.VarBinary, token.Text)}, e.value
		}
		return e
	}
	if token.Text[0] == '$' {
		return atom(sqltype.Unknown, token.Text)
	}
	// In SQLite a fraction is a float, and a dump writes it with more digits than it has.
	if value, err := strconv.ParseFloat(token.Text, 64); err == nil && p.Dialect == SQLite && len(token.Text) > 16 && strings.Contains(token.Text, ".") {
		shortest := strconv.FormatFloat(value, 'g', -1, 64)
		return number(shortest + when(!strings.ContainsAny(shortest, ".e"), ".0"))
	}
	return number(when(token.Text[0] == '.', "0") + token.Text)
}

func bytesOf(value []byte) expr {
	return expr{
		text: "0x" + strings.ToUpper(hex.EncodeToString(value)), value: string(value),
		level: levelAtom, kind: sqltype.VarBinary, form: bytesLiteral, notNull: true,
	}
}

// parenthesised reads from after the parenthesis.
func (p *parser) parenthesised() expr {
	var items []expr
	p.list(func() { items = append(items, p.expression()) })
	p.expect(")")
	if len(items) == 1 {
		return items[0]
	}
	return expr{level: levelAtom, form: rowForm, items: items}
}

func (p *parser) caseExpression() expr {
	var subject *expr
	if !p.Sees("WHEN") {
		e := p.operand(0)
		subject = &e
	}
	var tests []string
	var results []expr
	for p.expect("WHEN"); p.err == nil; {
		test := p.expression()
		if subject == nil {
			test = p.condition(test)
		} else {
			test = p.like(p.value(test), *subject)
		}
		p.expect("THEN")
		tests, results = append(tests, test.text), append(results, p.operand(0))
		if !p.Accept("WHEN") {
			break
		}
	}
	if p.Accept("ELSE") {
		results = append(results, p.operand(0))
	}
	p.expect("END")
	return p.choice(results, func(results []string) string {
		var b strings.Builder
		if b.WriteString("CASE"); subject != nil {
			b.WriteString(" " + subject.text)
		}
		for i, result := range results {
			if i < len(tests) {
				b.WriteString(" WHEN " + tests[i] + " THEN " + result)
			} else {
				b.WriteString(" ELSE " + result)
			}
		}
		return b.String() + " END"
	})
}

// choice returns an expression that gives one of several results. Literals among those take the type of the others, or
// else that of the column that gets the value.
func (p *parser) choice(results []expr, write func([]string) string) expr {
	e := expr{level: levelAtom, form: choiceForm, items: results, write: write}
	model, unknown := null, false
	for i, result := range results {
		results[i], e.collation = result.collatedAs(e), cmp.Or(e.collation, result.collation)
		switch {
		case result.form == nullLiteral:
		case result.kind == sqltype.Unknown:
			unknown = true
		case model.isLiteral() && !result.isLiteral(), model.form == nullLiteral, isNumeric(result.kind) && isNumeric(model.kind) && result.kind > model.kind:
			model = result
		}
		e.structured, e.isJSON, e.padded = e.structured || result.structured, e.isJSON || result.isJSON, e.padded || result.padded
	}
	mixed := p.Dialect == SQLite && mixesText(results)
	if mixed {
		model = atom(text, "")
	}
	texts := make([]string, len(results))
	for i, result := range results {
		if mixed {
			result = p.text(result)
		} else if result.form == stringLiteral || model.kind.IsText() {
			result = p.lenientlyLike(result, model)
		}
		texts[i] = result.text
	}
	if e.text = write(texts); !unknown || !model.isLiteral() {
		e.kind = model.kind
	}
	return e
}

// mixesText reports whether T-SQL would spoil a text among the results, by giving it the type of another. It takes '007'
// for 7, and the empty text for 0 or for a day in 1900.
func mixesText(results []expr) bool {
	var empty, word, storedText, number, other bool
	for _, e := range results {
		empty = empty || e.form == stringLiteral && e.value == ""
		word = word || e.form == stringLiteral && !decimalNumber.MatchString(e.value)
		storedText = storedText || e.kind.IsText() && !e.isLiteral()
		number = number || isNumeric(e.kind)
		other = other || e.kind == sqltype.Bit || e.kind.IsTemporal()
	}
	return empty && other || (word || storedText) && number
}

// lenientlyLike is like for a literal that may yet get another type, and so is left as it is if it does not fit.
func (p *parser) lenientlyLike(e, other expr) expr {
	trial := *p
	if converted := trial.like(e, other); trial.err == nil {
		return converted
	}
	return e
}

// reference reads a column or a call.
func (p *parser) reference() expr {
	start := p.Pos
	for p.Pos++; p.Sees(".") && p.Span.At(p.Pos+1).IsIdent(); {
		p.Pos += 2
	}
	written, last := p.Span.Sub(start, p.Pos).Text(), p.Span.At(p.Pos-1)
	if p.Sees("(") {
		return p.call(start)
	}
	var qualifier string
	if p.Pos-start > 1 {
		qualifier = p.Span.At(p.Pos - 3).Ident()
	}
	if e, is := p.tableAsValue(written); is {
		return e
	}
	column, owner, absent := p.resolve(qualifier, last.Ident())
	inDefault := p.place != nil && p.place.Column == nil
	switch {
	case absent && p.Dialect == SQLite && qualifier == "" && (last.Text[0] == '"' && !last.IsRowid() || inDefault):
		return stringOf(last.Ident())
	case inDefault:
		p.refuse(p.Span.Errorf(start, "expected a value, found the name %s: a default cannot use a column", written))
	case p.place != nil:
		written = last.Text // T-SQL takes no table's name here
	case owner != "":
		written = tsql.QuoteIdent(owner) + "." + written
	}
	column.Name = last.Ident()
	e := column.as(written)
	e.notNull = column.NotNull && p.place != nil
	return e
}

func (p *parser) typedLiteral() expr {
	literal := p.Pos + 1
	for p.Span.At(literal).IsAny("WITH", "WITHOUT", "TIME", "ZONE") {
		literal++
	}
	if p.Span.At(literal).Kind != tsql.String {
		p.refuse(p.Span.Expected(literal, "a string"))
		return null
	}
	e := stringOf(Text(p.Span.At(literal)))
	e.at = literal
	e = p.cast(e)
	p.Pos = literal + 1
	if e.form == intervalLiteral && p.Peek().IsAny("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND") {
		e = intervalOf(e.value + " " + p.Peek().Text)
		p.Pos++
	}
	return e
}
