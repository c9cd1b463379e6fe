package dialect

import (
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// spelling returns the template for SQL Server, or that for a server which has PostgreSQL's functions in place of its
// conversions.
func (p *parser) spelling(own, otherwise string) string {
	if p.Server == nil || p.Server().Has(server.TextConversions) {
		return own
	}
	return otherwise
}

// bytes returns e, or its text in UTF-8. That needs SQL Server 2019, and an older one fails on the collation's name.
func (p *parser) bytes(e expr) expr {
	switch e = p.known(e); {
	case e.kind.IsBinary(), e.form == nullLiteral, e.kind == sqltype.Unknown && (p.Table == nil || p.place != nil):
		return e
	case e.kind == sqltype.Unknown: // If it is text, T-SQL would take its UTF-16.
		return p.unsupported(e.at, "taking the bytes of a value whose type is not known", "cast it to text or to bytes")
	}
	if e = p.text(e); e.form == stringLiteral {
		return bytesOf([]byte(e.value))
	}
	return fill(sqltype.VarBinary, "CAST("+p.spelling("CAST(CAST($1 AS nvarchar(max)) COLLATE Latin1_General_100_BIN2_UTF8 AS varchar(max))",
		"pg_catalog.convert_to($1, 'UTF8')")+" AS varbinary(max))", e)
}

// hex writes bytes in upper case.
func (p *parser) hex(e expr) expr {
	return fill(text, p.spelling("CONVERT(nvarchar(max), $1, 2)", "UPPER(CAST(pg_catalog.encode(CAST($1 AS bytea), 'hex') AS nvarchar(max)))"), e)
}

func (p *parser) lowerHex(e expr) expr { return fill(text, "LOWER($1)", p.hex(e)) }

// joinBytes goes by way of hexadecimal where + would add the bytes as numbers.
func (p *parser) joinBytes(left, right expr) expr {
	if template := p.spelling("(CAST($1 AS varbinary(max)) + $2)", ""); template != "" {
		return fill(sqltype.VarBinary, template, left, right)
	}
	return p.decode([]expr{joined(p.hex(left), p.hex(right))})
}

func (p *parser) randomBytes(args []expr) expr {
	const most = 32 // that one hash gives
	template := p.spelling("CRYPT_GEN_RANDOM($1)", "SUBSTRING(HASHBYTES('SHA2_256', CAST(NEWID() AS varchar(36))), 1, $1)")
	if n, err := strconv.Atoi(args[0].text); !strings.HasPrefix(template, "CRYPT") && (err != nil || n > most) {
		return p.unsupported(args[0].at, "more than 32 random bytes on this server", "make them in Go")
	}
	return fill(sqltype.VarBinary, template, args[0])
}

func (p *parser) encode(args []expr) expr {
	if !strings.EqualFold(args[1].value, "hex") {
		return p.unsupported(args[1].at, "an encoding other than hex", "convert the values in Go")
	}
	return p.lowerHex(p.assign(args[0], sqltype.Type{Kind: sqltype.VarBinary}))
}

func (p *parser) decode(args []expr) expr {
	if len(args) > 1 && !strings.EqualFold(args[1].value, "hex") {
		return p.unsupported(args[1].at, "an encoding other than hex", "convert the values in Go")
	}
	return fill(sqltype.VarBinary, p.spelling("CONVERT(varbinary(max), $1, 2)", "CAST(pg_catalog.decode($1, 'hex') AS varbinary(max))"), args[0])
}

// changeCase builds lower or upper. Without its own conversions, a server changes only ASCII in an exact collation.
func changeCase(name string) func(*parser, []expr) expr {
	return func(p *parser, args []expr) expr {
		e := args[0]
		if e.kind != sqltype.Unknown {
			e = p.text(e)
		}
		if e.form == stringLiteral {
			return stringOf(map[string]func(string) string{"LOWER": strings.ToLower, "UPPER": strings.ToUpper}[name](e.value))
		}
		template := p.spelling(name+"($1)", "("+name+"($1 COLLATE "+anyCase+")"+exactly+")")
		if e = fill(text, template, e); strings.Contains(template, "COLLATE") {
			e.collation = Exact
		}
		return e
	}
}

// characterCount is length, with one for a character that UTF-16 takes two units for.
func (p *parser) characterCount(args []expr) expr {
	if p.known(args[0]).kind.IsBinary() {
		return fill(sqltype.Int, "DATALENGTH($1)", args...)
	}
	e := p.text(args[0])
	if e.form != stringLiteral {
		e = fill(text, p.spelling("$1 COLLATE Latin1_General_100_CS_AS_SC", "$1"), e)
	}
	return length(e)
}
