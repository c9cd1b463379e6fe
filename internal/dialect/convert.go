package dialect

import (
	"encoding/hex"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// cast reads the type that e is cast to.
func (p *parser) cast(e expr) expr {
	start := p.Pos
	if p.Accept("regclass") {
		return e
	}
	cursor := p.Cursor
	to := p.Type(&cursor)
	if cursor.Pos == start {
		p.refuse(p.Expected("a type"))
	}
	if p.err != nil {
		return null
	}
	p.Pos = cursor.Pos
	written := p.Span.Sub(start, p.Pos)
	isArray := written.Index("[") >= 0 || written.Index("ARRAY") >= 0
	structured := p.Dialect == Postgres && (isArray || written.At(0).IsAny("json", "jsonb", "hstore"))
	switch {
	case e.form == arrayForm && isArray:
		return e
	case written.Has(0, "interval") && !isArray && e.form == stringLiteral:
		return intervalOf(e.value)
	case written.Has(0, "interval") && !isArray:
		e.form, e.items = intervalForm, []expr{e}
		return e
	case e.form == jsonForm && structured:
		return e
	case to.Kind == sqltype.Unknown && e.form != stringLiteral && e.form != nullLiteral && !e.kind.IsText() && e.kind != sqltype.Unknown:
		return p.unsupported(start, "a cast to "+written.Text(), "only text can be cast to a type of the user's")
	}
	e = p.castTo(p.value(e), to)
	e.structured, e.isJSON, e.storesJSON = structured, structured && written.At(0).IsAny("json", "jsonb") && !isArray, nil
	return e
}

func (p *parser) castTo(e expr, to sqltype.Type) expr {
	if to.Kind == sqltype.Unknown { // such as an enum, whose values are text
		return e
	}
	whole := to.Length == sqltype.Max
	switch {
	case to.Kind.IsText() && e.kind == sqltype.Unknown && e.form == columnForm && p.place != nil && whole:
		return e // a dump writes such casts around the text columns of checks and indexes
	case to.Kind.IsText():
		if e = p.text(e); whole && e.form != nullLiteral || e.form == stringLiteral && len(e.value) <= to.Length {
			return e
		}
	case to.Kind.IsInteger() && p.Dialect == SQLite && (isFractional(e.kind) || e.kind == sqltype.Unknown):
	case e.kind.IsText() && !e.isLiteral() && isNumeric(to.Kind):
		if p.Dialect == Postgres { // SQLite's cast reads '' as 0 too
			e = fromText(e, to)
		}
	case to.Kind.IsBinary() && e.form == variableForm:
		e = p.assign(p.known(e), to)
	default:
		literal := e.isLiteral()
		e = p.assign(e, to)
		if literal && (to.Kind == sqltype.Bit || to.Kind.IsBinary() && whole || to.Kind == e.kind && to.Kind.IsInteger()) && e.form != nullLiteral {
			return e
		}
		if literal && p.place != nil && e.form == numberLiteral && (to.Kind.IsInteger() || to.Precision == sqltype.MaxPrecision) {
			return e // an index's filter takes only constants
		}
	}
	e = fill(to.Kind, "CAST($1 AS "+to.String()+")", e)
	e.padded = to == anyScale
	return e
}

// fromText keeps T-SQL from reading empty text as 0, or as a day in 1900, where it should fail.
func fromText(e expr, to sqltype.Type) expr {
	if readsClock(e) || !to.Kind.IsInteger() && to.Kind != sqltype.Float && to.Kind != sqltype.Real && !to.Kind.IsTemporal() {
		return e
	}
	return fill(e.kind, "CASE WHEN $1 = '' THEN 'empty text' ELSE $1 END", e)
}

// assign returns e as the value of a column, converted as the dialect would where T-SQL's own conversion differs.
func (p *parser) assign(e expr, to sqltype.Type) expr {
	e = p.value(e)
	switch kind := to.Kind; {
	case e.form == intervalForm && len(e.items) == 2:
		return p.unsupported(e.at, "a multiple of an interval by itself", "add it to a time")
	case kind == sqltype.Unknown, e.form == nullLiteral:
		return e
	case e.form == choiceForm:
		texts := make([]string, len(e.items))
		for i, item := range e.items {
			texts[i] = p.assign(item, to).text
		}
		return atom(kind, e.write(texts))
	case e.form == numberLiteral && len(e.items) > 0 && kind.IsBinary():
		return e.items[0]
	case kind.IsText() && e.kind != sqltype.Unknown && e.kind != kind:
		return p.text(e)
	case e.isLiteral():
		converted, ok := p.convertLiteral(e, to)
		if !ok {
			p.refuse(p.Span.Errorf(e.at, "%.60s is not a value that %s holds on SQL Server", e.text, kind))
		}
		return converted
	case kind.IsInteger() && isFractional(e.kind) && p.Dialect == Postgres:
		return round(e, number("0"))
	case kind.IsInteger() && isFractional(e.kind) && !readsClock(e): // SQLite would keep the fraction, and T-SQL drop it
		return fill(e.kind, "($1 + CAST(CASE WHEN $1 <> FLOOR($1) THEN 'a fraction for an integer column' ELSE '0' END AS int))", e)
	case isNumeric(kind) && e.kind.IsText(): // As one of several results it would take the type of the others.
		return fill(kind, "CAST($1 AS "+to.String()+")", fromText(e, to))
	case kind.IsTemporal() && kind != sqltype.DateTimeOffset && e.kind == sqltype.DateTimeOffset: // T-SQL would only drop the offset
		return inUTC(e)
	case kind.IsTemporal() && isNumeric(e.kind) && p.Dialect == SQLite: // as [epochLiteral] reads it
		if !readsClock(e) {
			e = fill(sqltype.Decimal, "CASE WHEN $1 > 1e12 THEN $1 / 1000.0 ELSE $1 END", e)
		}
		return fromEpoch(e)
	case kind == sqltype.Bit && e.kind.IsText(): // other text fails as it does in PostgreSQL, and as '' would not
		return fill(kind, "CASE WHEN LOWER(LTRIM($1)) IN ('1', 't', 'true', 'y', 'yes', 'on') THEN '1' "+
			"WHEN LOWER(LTRIM($1)) IN ('0', 'f', 'false', 'n', 'no', 'off') THEN '0' ELSE $1 + '?' END", e)
	case kind.IsTemporal() && e.kind.IsText(): // not every server converts a default by itself
		if kind == sqltype.DateTime || kind == sqltype.SmallDateTime { // which would be read as the session's language says
			kind = sqltype.DateTime2
		}
		return fill(kind, "CAST($1 AS "+kind.String()+")", fromText(e, to))
	case kind.IsBinary() && (e.kind.IsText() || isNumeric(e.kind) && p.Dialect == SQLite):
		return p.bytes(e)
	default:
		return e
	}
}

// text returns e as the dialect writes it.
func (p *parser) text(e expr) expr {
	switch e = p.known(p.value(e)); {
	case e.kind == sqltype.NChar && p.Dialect == Postgres && (p.place == nil || p.place.Into.Kind.IsText()): // whose padding is no part of its text
		return fill(sqltype.NVarChar, "RTRIM($1)", e)
	case e.kind.IsText(), e.form == nullLiteral:
		return e
	case e.kind.IsBinary() && e.form == variableForm:
		return p.unsupported(e.at, "a []byte as text", "pass a string")
	case e.form == booleanLiteral && p.Dialect == Postgres:
		return stringOf(strconv.FormatBool(e.text == "1"))
	case e.form == booleanLiteral, e.form == numberLiteral:
		return stringOf(e.text)
	case e.form == bytesLiteral && utf8.ValidString(e.value) && p.Dialect == SQLite:
		return stringOf(e.value)
	case e.kind.IsBinary() && p.Dialect == SQLite:
		return p.unsupported(e.at, "a blob as text", "keep it in a BLOB column, or write hex(…)")
	case e.kind.IsBinary():
		return fill(sqltype.NVarChar, `('\x' + $1)`, p.lowerHex(e))
	case e.kind == sqltype.Bit && p.Dialect == Postgres:
		return fill(sqltype.NVarChar, "CASE $1 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END", e)
	case e.kind == sqltype.UniqueIdentifier:
		return fill(sqltype.NVarChar, "LOWER(CAST($1 AS nvarchar(36)))", e)
	case e.kind.IsTemporal():
		return p.timeText(e)
	case e.kind == sqltype.Float, e.kind == sqltype.Real:
		return p.unsupported(e.at, "a floating-point number as text", "T-SQL would keep six digits, so cast it to decimal(p, s) first")
	case e.padded && e.kind == sqltype.Decimal: // Zeros, and then the point, are trimmed as spaces.
		digits := fill(sqltype.NVarChar, "REPLACE(RTRIM(REPLACE(CAST(CAST($1 AS "+anyScale.String()+") AS nvarchar(max)), '0', ' ')), ' ', '0')", e)
		return fill(sqltype.NVarChar, "REPLACE(RTRIM(REPLACE($1, '.', ' ')), ' ', '.')", digits)
	default:
		return fill(sqltype.NVarChar, "CAST($1 AS nvarchar(max))", e)
	}
}

var decimalNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)

func (p *parser) convertLiteral(e expr, to sqltype.Type) (expr, bool) {
	text := e.value
	if e.form == booleanLiteral {
		text = e.text
	}
	switch kind := to.Kind; {
	case kind.IsBinary():
		if e.form == stringLiteral && p.Dialect == Postgres {
			value, ok := parseBytea(text)
			return bytesOf(value), ok
		}
		return bytesOf([]byte(text)), e.form == bytesLiteral || e.form == stringLiteral
	case kind == sqltype.UniqueIdentifier:
		if e.form == bytesLiteral {
			text = hex.EncodeToString([]byte(text))
		}
		return parseUUID(text)
	case e.form == bytesLiteral:
		return e, false
	case kind == sqltype.Bit:
		switch strings.ToLower(strings.TrimSpace(text)) {
		case "1", "t", "true", "y", "yes", "on":
			return boolean(true), true
		case "0", "f", "false", "n", "no", "off":
			return boolean(false), true
		}
		return e, false
	case isNumeric(kind):
		return p.convertNumber(e, strings.TrimSpace(text), kind)
	case kind.IsTemporal() && e.form == numberLiteral && p.Dialect == SQLite:
		return epochLiteral(text)
	case kind.IsTemporal():
		return p.timeLiteral(text, kind)
	default:
		return e, true
	}
}

func (p *parser) convertNumber(e expr, text string, kind sqltype.Kind) (expr, bool) {
	if kind == sqltype.Money {
		text = strings.NewReplacer("$", "", ",", "").Replace(text)
	}
	if e.form == numberLiteral && e.kind.IsInteger() && kind != sqltype.Float {
		return e, true
	}
	if !decimalNumber.MatchString(text) {
		return e, false
	}
	text = strings.TrimPrefix(text, "+")
	exact, _ := new(big.Rat).SetString(text)
	exponent := strings.ContainsAny(text, "eE")
	switch {
	case kind.IsInteger():
		return number(exact.FloatString(0)), exact.IsInt() || p.Dialect == Postgres && e.form == numberLiteral
	case kind == sqltype.Float, kind == sqltype.Real:
		value, _ := strconv.ParseFloat(text, 64)
		// The rows of one VALUES share a type, in which a long decimal would crowd out the others' digits.
		if len(text) > 15 && !exponent {
			text += "e0"
		}
		return number(text), value-value == 0
	case exponent:
		digits, _ := exact.FloatPrec()
		return number(exact.FloatString(digits)), true
	default:
		return number(text), true
	}
}

// parseBytea reads either of PostgreSQL's forms.
func parseBytea(text string) (value []byte, ok bool) {
	if digits, isHex := strings.CutPrefix(text, `\x`); isHex {
		value, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
		return value, err == nil
	}
	for i := 0; i < len(text); i++ {
		c := text[i]
		if strings.HasPrefix(text[i:], `\\`) {
			i++
		} else if c == '\\' {
			n, err := strconv.ParseUint(text[i+1:min(i+4, len(text))], 8, 8)
			if err != nil || i+4 > len(text) {
				return nil, false
			}
			c, i = byte(n), i+3
		}
		value = append(value, c)
	}
	return value, true
}

func parseUUID(text string) (expr, bool) {
	digits := strings.ReplaceAll(strings.Trim(text, "{}"), "-", "")
	if _, err := hex.DecodeString(digits); err != nil || len(digits) != 32 {
		return null, false
	}
	return stringOf(strings.Join([]string{digits[:8], digits[8:12], digits[12:16], digits[16:20], digits[20:]}, "-")), true
}

// array reads from after ARRAY[.
func (p *parser) array() expr {
	defer p.nest()()
	e := expr{level: levelAtom, form: arrayForm, structured: true}
	if !p.Sees("]") {
		p.list(func() {
			if p.Accept("[") {
				e.items = append(e.items, p.array())
			} else {
				e.items = append(e.items, p.expression())
			}
		})
	}
	p.expect("]")
	return e
}

// arrayText writes an array of literals as PostgreSQL does.
func (p *parser) arrayText(array expr) expr {
	elements := make([]string, len(array.items))
	for i, item := range array.items {
		switch text := item.value; {
		case item.form == arrayForm:
			elements[i] = p.arrayText(item).value
		case item.form == booleanLiteral:
			elements[i] = map[string]string{"1": "t", "0": "f"}[item.text]
		case item.form == nullLiteral, item.form == numberLiteral:
			elements[i] = item.text
		case item.form != stringLiteral:
			return p.unsupported(array.at, "an array of anything but literals", "an array is text on SQL Server, so build that text")
		case text == "", strings.EqualFold(text, "null"), strings.ContainsAny(text, "{},\"\\ \t\r\n"):
			elements[i] = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
		default:
			elements[i] = text
		}
	}
	e := stringOf("{" + strings.Join(elements, ",") + "}")
	e.structured = true
	return e
}

var arrayElement = regexp.MustCompile(`^\s*(?:"((?:[^"\\]|\\.)*)"|([^,{}"\\]+?))\s*(?:,|$)`)

var arrayEscape = regexp.MustCompile(`\\(.)`)

// arrayItems reads the text of an array of one dimension.
func (p *parser) arrayItems(literal expr) (items []expr) {
	rest, opened := strings.CutPrefix(literal.value, "{")
	rest, closed := strings.CutSuffix(rest, "}")
	for opened && closed && rest != "" {
		match := arrayElement.FindStringSubmatch(rest)
		if match == nil {
			break
		}
		item := stringOf(arrayEscape.ReplaceAllString(match[1], "$1") + match[2])
		if strings.EqualFold(match[2], "null") {
			item = null
		}
		item.at = literal.at
		items, rest = append(items, item), rest[len(match[0]):]
	}
	if !opened || !closed || rest != "" {
		p.refuse(p.Span.Expected(literal.at, "an array such as '{a,b}'"))
	}
	return items
}

// literalFor returns a value that COPY gives as text, for a column.
func (p *parser) literalFor(text string, column Column) expr {
	if !utf8.ValidString(text) {
		p.refuse(p.Span.Errorf(0, "the value for column %s is not UTF-8", tsql.QuoteIdent(column.Name)))
	}
	return p.assign(stringOf(text), column.Type)
}
