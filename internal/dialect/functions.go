package dialect

import (
	"math"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// function is one of a dialect's, for some numbers of arguments.
type function struct {
	names       string
	dialects    Dialect
	least, most int
	build       func(p *parser, args []expr) expr
}

const many = math.MaxInt

// as builds a call from a template.
func as(kind sqltype.Kind, template string) func(*parser, []expr) expr {
	return func(_ *parser, args []expr) expr { return fill(kind, template, args...) }
}

// keeping is as for a result of the first argument's kind.
func keeping(template string) func(*parser, []expr) expr {
	return func(_ *parser, args []expr) expr { return fill(args[0].kind, template, args...) }
}

// onText is as for a function whose first argument is text.
func onText(kind sqltype.Kind, template string) func(*parser, []expr) expr {
	return func(p *parser, args []expr) expr {
		if args[0].kind != sqltype.Unknown {
			args[0] = p.text(args[0])
		}
		return fill(kind, template, args...)
	}
}

func constant(e expr) func(*parser, []expr) expr { return func(*parser, []expr) expr { return e } }

// onMoment builds one of SQLite's time functions.
func onMoment(whole, withFraction string) func(*parser, []expr) expr {
	return func(p *parser, args []expr) expr {
		e, subsec := p.moment(args)
		if subsec {
			return fill(sqltype.NVarChar, withFraction, e)
		}
		return fill(sqltype.NVarChar, whole, e)
	}
}

const text = sqltype.NVarChar

func functionTable() []function {
	return []function{
		{"coalesce ifnull", Both, 2, many, (*parser).coalesce},
		{"nullif", Both, 2, 2, func(p *parser, args []expr) expr {
			if args[1].form == stringLiteral && args[1].value == "" && args[0].kind != sqltype.Unknown && !args[0].kind.IsText() {
				return args[0] // T-SQL would take '' for 0
			}
			return fill(args[0].kind, "NULLIF($1, $2)", args[0], p.like(args[1], args[0]))
		}},
		{"greatest", Postgres, 1, many, extreme(">=", true)},
		{"least", Postgres, 1, many, extreme("<=", true)},
		{"max", SQLite, 2, many, extreme(">=", false)},
		{"min", SQLite, 2, many, extreme("<=", false)},
		{"num_nonnulls", Postgres, 1, many, counting(true)},
		{"num_nulls", Postgres, 1, many, counting(false)},

		{"lower", Both, 1, 1, changeCase("LOWER")},
		{"upper", Both, 1, 1, changeCase("UPPER")},
		{"trim btrim", Both, 1, 1, onText(text, "LTRIM(RTRIM($1))")},
		{"trim btrim", Both, 2, 2, onText(text, "TRIM($2 FROM $1)")},
		{"ltrim", Both, 1, 1, onText(text, "LTRIM($1)")},
		{"rtrim", Both, 1, 1, onText(text, "RTRIM($1)")},
		{"ltrim", Both, 2, 2, onText(text, "LTRIM($1, $2)")},
		{"rtrim", Both, 2, 2, onText(text, "RTRIM($1, $2)")},
		{"length char_length character_length", Both, 1, 1, (*parser).characterCount},
		{"octet_length", Both, 1, 1, func(p *parser, args []expr) expr { return fill(sqltype.Int, "DATALENGTH($1)", p.bytes(args[0])) }},
		{"replace", Both, 3, 3, (*parser).replace},
		{"substr substring", Both, 2, 3, (*parser).substring},
		{"left", Postgres, 2, 2, onText(text, "LEFT($1, $2)")},
		{"right", Postgres, 2, 2, onText(text, "RIGHT($1, $2)")},
		{"instr strpos", Both, 2, 2, onText(sqltype.Int, "CHARINDEX($2, $1)")},
		{"reverse", Postgres, 1, 1, onText(text, "REVERSE($1)")},
		{"repeat", Postgres, 2, 2, onText(text, "REPLICATE(CAST($1 AS nvarchar(max)), $2)")},
		{"lpad", Postgres, 3, 3, onText(text, "(LEFT(REPLICATE($3, $2), $2 - LEN(REPLACE(LEFT($1, $2), ' ', '.'))) + LEFT($1, $2))")},
		{"split_part", Postgres, 3, 3, (*parser).splitPart},
		{"concat", Both, 1, many, func(p *parser, args []expr) expr {
			return atom(text, "CONCAT(CAST('' AS nvarchar(max)), "+p.texts(args)+")")
		}},
		{"concat_ws", Both, 3, many, func(p *parser, args []expr) expr {
			return atom(text, "CONCAT_WS("+fill(text, "CAST($1 AS nvarchar(max))", args[0]).text+", "+p.texts(args[1:])+")")
		}},
		{"chr char", Both, 1, many, (*parser).characters},
		{"ascii unicode", Both, 1, 1, as(sqltype.Int, "UNICODE($1)")},
		{"unistr", Both, 1, 1, (*parser).unistr},

		{"hex", SQLite, 1, 1, func(p *parser, args []expr) expr { return fill(text, "COALESCE($1, '')", p.hex(p.bytes(args[0]))) }},
		{"unhex", SQLite, 1, 1, (*parser).decode},
		{"encode", Postgres, 2, 2, (*parser).encode},
		{"decode", Postgres, 2, 2, (*parser).decode},
		{"md5", Postgres, 1, 1, func(p *parser, args []expr) expr {
			return p.lowerHex(fill(sqltype.VarBinary, "HASHBYTES('MD5', $1)", p.bytes(args[0])))
		}},
		{"sha256", Postgres, 1, 1, func(p *parser, args []expr) expr {
			return fill(sqltype.VarBinary, "HASHBYTES('SHA2_256', $1)", p.bytes(args[0]))
		}},
		{"randomblob gen_random_bytes", Both, 1, 1, (*parser).randomBytes},
		{"gen_random_uuid uuid_generate_v4 uuid_generate_v1 uuid_generate_v1mc uuidv4", Postgres, 0, 0, as(sqltype.UniqueIdentifier, "NEWID()")},
		// RAND would give every row of a statement the same number.
		{"random", Postgres, 0, 0, as(sqltype.Decimal, "((CHECKSUM(NEWID()) + 2147483648.0) / 4294967296)")},
		{"random", SQLite, 0, 0, as(sqltype.BigInt, "(CHECKSUM(NEWID()) * CAST(4294967295 AS bigint) + CHECKSUM(NEWID()))")},

		{"abs", Both, 1, 1, keeping("ABS($1)")},
		{"sign", Both, 1, 1, keeping("SIGN($1)")},
		{"floor", Both, 1, 1, keeping("FLOOR($1)")},
		{"ceil ceiling", Both, 1, 1, keeping("CEILING($1)")},
		{"round", Both, 1, 1, func(_ *parser, args []expr) expr { return round(args[0], number("0")) }},
		{"round", Both, 2, 2, func(_ *parser, args []expr) expr { return round(args[0], args[1]) }},
		{"trunc", Both, 1, 1, keeping("ROUND($1, 0, 1)")},
		{"mod", Both, 2, 2, keeping("($1 % $2)")},
		{"sqrt", Both, 1, 1, as(sqltype.Float, "SQRT($1)")},
		{"power pow", Both, 2, 2, as(sqltype.Float, "POWER(CAST($1 AS float), $2)")},

		{"now transaction_timestamp statement_timestamp clock_timestamp", Postgres, 0, 0, constant(zonedNow)},
		{"timezone", Postgres, 2, 2, func(p *parser, args []expr) expr { return p.atZone(args[1], args[0]) }},
		{"date_part", Postgres, 2, 2, func(p *parser, args []expr) expr { return p.extract(args[0], args[1]) }},
		{"date_trunc", Postgres, 2, 2, func(p *parser, args []expr) expr { return p.truncate(args[0], args[1]) }},
		{"to_timestamp", Postgres, 1, 1, func(_ *parser, args []expr) expr {
			return fill(sqltype.DateTimeOffset, "TODATETIMEOFFSET($1, '+00:00')", fromEpoch(args[0]))
		}},
		{"to_char", Postgres, 2, 2, (*parser).toChar},
		{"date", Postgres, 1, 1, func(p *parser, args []expr) expr { return p.castTo(args[0], sqltype.Type{Kind: sqltype.Date}) }},
		{"datetime", SQLite, 0, many, onMoment(dateTimeText, "CONVERT(nvarchar(23), $1, 121)")},
		{"date", SQLite, 0, many, onMoment(dateText, dateText)},
		{"time", SQLite, 0, many, onMoment(timeText, "SUBSTRING(CONVERT(nvarchar(23), $1, 121), 12, 12)")},
		{"strftime", SQLite, 1, many, func(p *parser, args []expr) expr { return p.strftime(args[0], args[1:]) }},
		{"unixepoch", SQLite, 0, many, func(p *parser, args []expr) expr { return p.strftime(stringOf("%s"), args) }},
		{"julianday", SQLite, 0, many, func(p *parser, args []expr) expr {
			e, _ := p.moment(args)
			return fill(sqltype.Float, "(DATEDIFF_BIG(millisecond, '1970-01-01', $1) / 864e5 + 2440587.5)", e)
		}},

		{"json_extract", SQLite, 2, 2, func(p *parser, args []expr) expr { return p.jsonText(p.member(args[0], args[1])) }},
		{"json_valid", SQLite, 1, 1, func(_ *parser, args []expr) expr {
			if args[0].kind.IsBinary() {
				args[0] = fill(text, "CAST($1 AS varchar(max))", args[0])
			}
			return fill(sqltype.Int, "CASE WHEN $1 = '' THEN 0 ELSE ISJSON('[' + $1 + ']') END", args[0]) // ISJSON takes no bare value
		}},
		{"json", SQLite, 1, 1, func(_ *parser, args []expr) expr { return asJSON(args[0]) }},
		{"to_json to_jsonb json_quote", Both, 1, 1, func(p *parser, args []expr) expr { return asJSON(p.toJSON(args[0])) }},
		{"json_array jsonb_build_array json_build_array", Both, 0, many, (*parser).jsonArray},
		{"jsonb_build_object json_build_object", Postgres, 0, many, (*parser).jsonObject},
		{"json_object", SQLite, 0, many, (*parser).jsonObject},
		{"jsonb_set json_set", Both, 3, many, (*parser).jsonSet},
		{"json_remove", SQLite, 2, 2, func(p *parser, args []expr) expr { return p.modify(p.member(args[0], args[1]), null) }},
		{"json_array_length jsonb_array_length", Both, 1, 1, func(p *parser, args []expr) expr {
			if !p.takesSubquery() {
				return p.unsupported(args[0].at, "the length of a JSON array in this place", useOpenJSON)
			}
			return atom(sqltype.Int, "CASE WHEN "+not(isNull(args[0])).text+" THEN (SELECT COUNT(*) FROM "+p.elements(args[0])+") END")
		}},

		{"nextval", Postgres, 1, 1, (*parser).nextValue},
		{"last_insert_rowid lastval", Both, 0, 0, as(sqltype.BigInt, "CAST(@@IDENTITY AS bigint)")},
		{"current_database", Postgres, 0, 0, as(text, "DB_NAME()")},
		{"current_schema", Postgres, 0, 0, as(text, "SCHEMA_NAME()")},
	}
}

// functions holds each name's entries. It is filled by init, since they refer to the parser that reads it.
var functions = map[string][]function{}

func init() {
	for _, f := range functionTable() {
		for name := range strings.FieldsSeq(f.names) {
			functions[name] = append(functions[name], f)
		}
	}
}

func (p *parser) coalesce(args []expr) expr {
	return p.choice(args, func(results []string) string { return "COALESCE(" + commas(results) + ")" })
}

// extreme builds the greatest or least of several values. PostgreSQL passes over a NULL, and SQLite gives it.
func extreme(operator string, skipsNulls bool) func(*parser, []expr) expr {
	return func(p *parser, args []expr) expr {
		const most = 6 // each more triples the text
		if len(args) > most {
			return p.unsupported(args[most].at, "the greatest or least of so many values", "use MAX or MIN over a VALUES list")
		}
		e := args[0]
		for _, other := range args[1:] {
			template := "CASE WHEN $1 " + operator + " $2 THEN $1 WHEN $2 " + operator + " $1 THEN $2 END"
			if skipsNulls {
				template = "CASE WHEN $1 " + operator + " $2 OR $2 IS NULL THEN $1 ELSE $2 END"
			}
			e = fill(p.coalesce([]expr{e, other}).kind, template, p.like(e, other), p.like(other, e))
		}
		return e
	}
}

func counting(values bool) func(*parser, []expr) expr {
	return func(_ *parser, args []expr) expr {
		terms := make([]string, len(args))
		for i, arg := range args {
			test := isNull(arg)
			if values {
				test = not(test)
			}
			terms[i] = holds(test).text
		}
		return expr{text: strings.Join(terms, " + "), level: levelSum, kind: sqltype.Int}
	}
}

func (p *parser) nextValue(args []expr) expr {
	name, ok := p.Dialect.ParseName(args[0].value)
	if !ok || args[0].form != stringLiteral {
		return p.unsupported(args[0].at, "nextval of anything but a sequence's name", "write that name as a string")
	}
	written := name.String()
	if bare, _ := tsql.Lex(name.Object); name.Schema == "" && bare.Len() == 1 && bare.At(0).Kind == tsql.Word && bare.At(0).IsIdent() && bare.Text() == name.Object {
		written = p.spelling(written, name.Object) // the other server takes brackets only after a schema
	}
	return atom(sqltype.BigInt, "NEXT VALUE FOR "+written)
}
