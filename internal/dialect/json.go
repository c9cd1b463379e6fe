package dialect

import (
	"bytes"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// JSON is text on SQL Server. A [jsonForm] is a document and a path, and becomes T-SQL only once its use is known.

const useOpenJSON = "use T-SQL's OPENJSON or JSON_MODIFY"

func asJSON(e expr) expr {
	e.kind, e.structured, e.isJSON = text, true, true
	return e
}

func (p *parser) document(e expr) expr {
	if e.form == jsonForm {
		return e
	}
	return expr{level: levelAtom, form: jsonForm, value: "$", items: []expr{p.value(e)}, at: e.at}
}

// member returns the part of a JSON value that a key, an index or one of SQLite's paths selects.
func (p *parser) member(e, key expr) expr {
	switch e = p.document(e); {
	case key.form == stringLiteral && p.Dialect == SQLite && strings.HasPrefix(key.value, "$") && !strings.Contains(key.value, "#"):
		e.value += key.value[1:]
	case key.form == stringLiteral && !strings.ContainsAny(key.value, `"\$`):
		e.value += `."` + key.value + `"`
	case key.kind == sqltype.Int && key.form == numberLiteral && key.value[0] != '-':
		e.value += "[" + key.value + "]"
	default:
		return p.unsupported(key.at, "a JSON key that is not a plain literal", useOpenJSON)
	}
	return e
}

// along follows a path, which PostgreSQL writes as an array.
func (p *parser) along(e, path expr) expr {
	if p.Dialect == SQLite {
		return p.member(e, path)
	}
	if path.form == stringLiteral {
		path.items = p.arrayItems(path)
	} else if path.form != arrayForm {
		return p.unsupported(path.at, "a JSON path that is not a literal", useOpenJSON)
	}
	e = p.document(e)
	for _, key := range path.items {
		if _, err := strconv.Atoi(key.value); err == nil {
			key = number(key.value)
		}
		e = p.member(e, key)
	}
	return e
}

var lastStep = regexp.MustCompile(`^(.*?)(?:\."([^"]*)"|\.(\w+)|\[(\d+)\])$`)

// memberText is the JSON of a row of OPENJSON's.
const memberText = `CASE [type] WHEN 0 THEN 'null' WHEN 1 THEN '"' + STRING_ESCAPE([value], 'json') + '"' ELSE [value] END`

// memberValue is what ->> gives for such a row.
func (p *parser) memberValue() string {
	if p.Dialect == SQLite {
		return "CASE WHEN [type] <> 3 THEN [value] WHEN [value] = 'true' THEN '1' ELSE '0' END"
	}
	return "[value]"
}

// pick selects from the row of OPENJSON's that e is.
func (p *parser) pick(e expr, what string) expr {
	step := lastStep.FindStringSubmatch(e.value)
	if step == nil {
		return p.unsupported(e.at, "the JSON path "+e.value, useOpenJSON)
	}
	return fill(sqltype.Unknown, "(SELECT "+what+" FROM OPENJSON($1, $2) WHERE [key] = $3)", e.items[0], stringOf(step[1]), stringOf(slices.Max(step[2:])))
}

// takesSubquery reports whether T-SQL takes one at the cursor.
func (p *parser) takesSubquery() bool { return p.place == nil && p.grouping == 0 }

// jsonText gives a part as text. It prefers OPENJSON to JSON_VALUE, which gives NULL for more than 4,000 characters.
func (p *parser) jsonText(e expr) expr {
	var part expr
	switch {
	case e.form != jsonForm:
		return e
	case p.takesSubquery():
		part = p.pick(e, p.memberValue())
	case p.place != nil:
		part = fill(sqltype.Unknown, "JSON_VALUE($1, $2)", e.items[0], stringOf(e.value))
	default:
		part = fill(sqltype.Unknown, "COALESCE(JSON_QUERY($1, $2), JSON_VALUE($1, $2))", e.items[0], stringOf(e.value))
	}
	if p.Dialect == Postgres {
		part.kind = text
	}
	return part
}

// jsonPart gives a part as JSON.
func (p *parser) jsonPart(e expr) expr {
	switch {
	case e.value == "$":
		return asJSON(e.items[0])
	case !p.takesSubquery():
		return p.unsupported(e.at, "the JSON that -> gives, in this place,", "take text with ->>")
	default:
		return asJSON(p.pick(e, memberText))
	}
}

// elements returns the call of OPENJSON for e's members.
func (p *parser) elements(e expr) string {
	if e = p.document(e); p.err != nil {
		return ""
	}
	return fill(0, "OPENJSON($1, $2)", e.items[0], stringOf(e.value)).text
}

func exists(query string) expr {
	return expr{text: "EXISTS " + query, opposite: "NOT EXISTS " + query, level: levelComparison, kind: sqltype.Bit, notNull: true}
}

// jsonOperator applies one of PostgreSQL's.
func (p *parser) jsonOperator(left expr, operator string, right expr) expr {
	switch {
	case operator == "#>":
		return p.along(left, right)
	case operator == "#>>":
		return p.jsonText(p.along(left, right))
	case operator == "-":
		return p.modify(p.member(left, right), null)
	case !p.takesSubquery(), right.form != stringLiteral:
	case operator == "?":
		isArray := fill(0, "LEFT(LTRIM($1), 1) = '['", p.value(left)).text // whose strings count as its keys
		return p.unlessNull(left, exists("(SELECT 1 FROM "+p.elements(left)+" WHERE CASE WHEN "+isArray+" THEN [value]"+exactly+
			" ELSE [key]"+exactly+" END = "+right.text+")"))
	case operator == "@>":
		decoder := json.NewDecoder(strings.NewReader(right.value))
		decoder.UseNumber()
		var pattern any
		if decoder.Decode(&pattern) == nil && right.value != "{}" && strings.ContainsAny(right.value[:1], "{[") {
			return p.unlessNull(left, p.contains(p.value(left), pattern))
		}
	}
	return p.unsupported(right.at, "the operator "+operator+" with this operand", useOpenJSON)
}

// unlessNull makes a test of a document unknown if that is NULL.
func (p *parser) unlessNull(document, test expr) expr {
	return comparison(fill(0, "CASE WHEN $1 IS NULL THEN NULL ", p.value(document)).text+"WHEN "+test.text+" THEN 1 ELSE 0 END", "=", "1")
}

// contains tests that a container has each member of a decoded one.
func (p *parser) contains(container expr, pattern any) expr {
	defer p.nest()()
	test := p.condition(boolean(true))
	has := func(key *string, member any) {
		row := p.newAlias()
		kind, value := atom(0, row+".[type]"), atom(0, row+".[value]")
		is := func(code string) expr { return comparison(kind.text, "=", code) }
		within := func(code string) expr {
			return and(is(code), p.contains(atom(0, "CASE WHEN "+is(code).text+" THEN "+value.text+" END"), member))
		}
		match := is("0")
		switch member := member.(type) {
		case string:
			match = and(is("1"), comparison(value.text+exactly, "=", stringOf(member).text))
		case json.Number:
			match = and(is("2"), comparison("TRY_CAST("+value.text+" AS float)", "=", member.String()))
		case bool:
			match = and(is("3"), comparison(value.text, "=", stringOf(strconv.FormatBool(member)).text))
		case []any:
			match = within("4")
		case map[string]any:
			match = within("5")
		}
		if key != nil {
			match = and(comparison(row+".[key]", "=", stringOf(*key).text), match)
		}
		test = and(test, exists("(SELECT 1 FROM OPENJSON("+container.text+") AS "+row+" WHERE "+match.text+")"))
	}
	if object, ok := pattern.(map[string]any); ok {
		for _, key := range slices.Sorted(maps.Keys(object)) {
			has(&key, object[key])
		}
	}
	array, _ := pattern.([]any)
	for _, member := range array {
		has(nil, member)
	}
	return test
}

// modify sets a part to a value as JSON_MODIFY takes it, or removes it for NULL.
func (p *parser) modify(part, value expr) expr {
	if part.form != jsonForm {
		return null
	}
	if value.form == nullLiteral && strings.HasSuffix(part.value, "]") { // which JSON_MODIFY would set to null
		return p.unsupported(part.at, "removing an element of a JSON array", "build the array anew from T-SQL's OPENJSON")
	}
	return asJSON(fill(text, "JSON_MODIFY($1, $2, $3)", part.items[0], stringOf(part.value), value))
}

// jsonSet builds jsonb_set, and SQLite's json_set.
func (p *parser) jsonSet(args []expr) expr {
	document := args[0]
	for args = args[1:]; len(args) >= 2; args = args[2:] {
		value := args[1]
		switch {
		case value.form == stringLiteral && (p.Dialect == Postgres || value.isJSON):
			var word string
			switch first := (strings.TrimSpace(value.value) + " ")[0]; {
			case first == '"' && json.Unmarshal([]byte(value.value), &word) == nil:
				value = stringOf(word)
			case first == 't', first == 'f':
				value = fill(sqltype.Bit, "CAST($1 AS bit)", boolean(first == 't'))
			case decimalNumber.MatchString(value.value):
				value = number(value.value)
			case first == '{', first == '[':
				value = fill(text, "JSON_QUERY($1)", value)
			default:
				value = null
			}
		case value.isJSON && value.isContainer:
			value = fill(text, "JSON_QUERY($1)", value)
		case !value.isLiteral() || p.Dialect == Postgres:
			value = null // JSON_MODIFY would remove the key for NULL, and cannot tell a string from JSON
		}
		if value.form == nullLiteral {
			return p.unsupported(args[1].at, "setting a part of JSON to this", "give a literal, or a built object or array; else "+useOpenJSON)
		}
		document = p.modify(p.along(document, args[0]), value)
	}
	if len(args) > 0 && (p.Dialect == SQLite || args[0].text != "1") {
		return p.unsupported(args[0].at, "this argument", useOpenJSON)
	}
	return document
}

// toJSON writes a value as JSON, and NULL as null.
func (p *parser) toJSON(e expr) expr {
	var written expr
	switch e = p.value(e); {
	case e.form == nullLiteral:
		return stringOf("null")
	case e.isJSON, p.Dialect == Postgres && e.storesJSON != nil && e.storesJSON():
		written = e
	case e.form == stringLiteral:
		var b bytes.Buffer
		encoder := json.NewEncoder(&b)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(e.value) // a string always can be
		return stringOf(strings.TrimSpace(b.String()))
	case isNumeric(e.kind), e.kind == sqltype.Bit:
		written = p.text(e)
	case e.kind.IsTemporal() && p.Dialect == Postgres:
		written = fill(text, `('"' + CONVERT(nvarchar(33), $1, 126) + '"')`, e)
	case p.Table != nil && (e.kind == sqltype.Unknown || e.structured):
		return p.unsupported(e.at, "making JSON of a value that may be JSON already", "cast it to text or to json")
	default:
		if !e.kind.IsText() { // JSON keeps the padding of a char(n).
			e = p.text(e)
		}
		written = fill(text, `('"' + STRING_ESCAPE($1, 'json') + '"')`, e)
	}
	if written.form == stringLiteral {
		return stringOf(written.value)
	}
	return fill(text, "COALESCE($1, 'null')", written)
}

// enclose joins texts between the brackets of an array or an object.
func (p *parser) enclose(brackets string, parts ...expr) expr {
	e := stringOf(brackets[:1])
	for _, part := range append(parts, stringOf(brackets[1:])) {
		e = joined(e, part)
	}
	e = asJSON(e)
	e.isContainer = true
	return e
}

// separator is spaced as the dialect spaces it.
func (p *parser) separator(mark string) expr {
	return stringOf(mark + when(p.Dialect == Postgres, " "))
}

func (p *parser) jsonArray(args []expr) expr {
	var parts []expr
	for i, arg := range args {
		if i > 0 {
			parts = append(parts, p.separator(","))
		}
		parts = append(parts, p.toJSON(arg))
	}
	return p.enclose("[]", parts...)
}

func (p *parser) jsonObject(args []expr) expr {
	if len(args)%2 != 0 {
		return p.unsupported(args[0].at, "a key without a value", "give them in pairs")
	}
	var parts []expr
	for i := 0; i < len(args); i += 2 {
		if i > 0 {
			parts = append(parts, p.separator(","))
		}
		parts = append(parts, p.jsonPair(args[i], args[i+1]))
	}
	return p.enclose("{}", parts...)
}

func (p *parser) jsonPair(key, value expr) expr {
	key = p.text(key)
	key.storesJSON = nil
	return joined(joined(p.toJSON(key), p.separator(":")), p.toJSON(value))
}

// jsonAggregate gathers an array, or with two arguments an object. For no rows PostgreSQL gives NULL.
func (p *parser) jsonAggregate(args []expr, order string) expr {
	member, brackets := p.toJSON(args[0]), "[]"
	if len(args) == 2 {
		member, brackets = p.jsonPair(args[0], args[1]), "{}"
	}
	all := stringAggregate(member, p.separator(","), order)
	if p.Dialect == SQLite {
		all = fill(text, "COALESCE($1, '')", all)
	}
	return p.enclose(brackets, all)
}

// jsonRows reads from its parenthesis a function in FROM that gives the members of a JSON value, if name is one.
func (p *parser) jsonRows(name string) (query string, columns []Column, ok bool) {
	name = strings.Replace(strings.ToLower(name), "jsonb_", "json_", 1)
	kind, asText := strings.CutSuffix(name, "_text")
	if kind != "json_array_elements" && kind != "json_each" {
		return "", nil, false
	}
	p.expect("(")
	document := p.expression()
	if p.Accept(",") {
		document = p.member(document, p.operand(0))
	}
	p.expect(")")
	value := Column{Name: "value", Type: sqltype.Type{Kind: text}, isJSON: !asText && p.Dialect == Postgres}
	items := p.memberValue() + " AS [value]"
	if value.isJSON {
		items = memberText + " AS [value]"
	} else if p.Dialect == SQLite {
		value.Type = sqltype.Type{}
	}
	if columns = []Column{value}; kind == "json_each" {
		items, columns = "[key], "+items, []Column{{Name: "key", Type: value.Type}, value}
	}
	return "(SELECT " + items + " FROM " + p.elements(document) + ")", columns, true
}

// tableAsValue returns the one column of a function's rows, which PostgreSQL lets go by the name of those.
func (p *parser) tableAsValue(name string) (expr, bool) {
	for _, level := range slices.Backward(p.levels) {
		for _, r := range level {
			if r.isFunction && strings.EqualFold(r.name, name) && len(r.table.Columns) == 1 {
				column := r.table.Columns[0]
				return column.as(tsql.QuoteIdent(r.name) + "." + tsql.QuoteIdent(column.Name)), true
			}
		}
	}
	return expr{}, false
}
