package dialect

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// length counts what LEN would not: spaces at the end.
func length(e expr) expr {
	if e.form == stringLiteral {
		return number(strconv.Itoa(len([]rune(e.value))))
	}
	return fill(sqltype.Int, "LEN(REPLACE($1, ' ', '.'))", e)
}

func (p *parser) texts(args []expr) string {
	var first expr
	texts := make([]string, len(args))
	for i, arg := range args {
		if arg.kind == sqltype.Bit && p.Dialect == Postgres {
			arg = fill(text, "LEFT($1, 1)", p.text(arg))
		} else if arg.kind != sqltype.Unknown {
			arg = p.text(arg)
		}
		texts[i], first.collation = arg.collatedAs(first).text, cmp.Or(first.collation, arg.collation)
	}
	return commas(texts)
}

// replace works out the call on literals in which a dump of SQLite's writes a line break.
func (p *parser) replace(args []expr) expr {
	for i := range args {
		if args[i].kind != sqltype.Unknown {
			args[i] = p.text(args[i])
		}
	}
	if args[0].form == stringLiteral && args[1].form == stringLiteral && args[2].form == stringLiteral && args[1].value != "" &&
		len(args[2].value) <= len(args[1].value) {
		return stringOf(strings.ReplaceAll(args[0].value, args[1].value, args[2].value))
	}
	return fill(text, "REPLACE(CAST($1 AS nvarchar(max)), $2, $3)", args...)
}

func (p *parser) substring(args []expr) expr {
	kind := args[0].kind
	if !kind.IsBinary() {
		args[0], kind = p.text(args[0]), text
	}
	if len(args) == 2 {
		args = append(args, number("1073741823"))
	}
	switch start := args[1]; {
	case start.kind.IsText():
		return p.unsupported(start.at, "substring with a pattern", "use T-SQL's PATINDEX")
	case p.Dialect == Postgres, start.form == numberLiteral && start.value[0] != '-':
	case start.form == numberLiteral: // SQLite counts from the end
		args[1] = p.arithmetic(p.arithmetic(length(args[0]), "+", start), "+", number("1"))
	default:
		args[1] = fill(sqltype.Int, "CASE WHEN $1 < 0 THEN $2 + $1 + 1 ELSE $1 END", start, length(args[0]))
	}
	return fill(kind, "SUBSTRING($1, $2, $3)", args...)
}

// splitPart drops the parts before the wanted one, and then those after it.
func (p *parser) splitPart(args []expr) expr {
	n, err := strconv.Atoi(args[2].text)
	if err != nil || n < 1 || n > 4 {
		return p.unsupported(args[2].at, "split_part of other than a part from 1 to 4", "use T-SQL's STRING_SPLIT")
	}
	separator, rest := args[1], p.text(args[0])
	for range n {
		rest = joined(rest, separator)
	}
	for range n - 1 {
		rest = fill(text, "SUBSTRING($1, CHARINDEX($2, $1) + $3, 1073741823)", rest, separator, length(separator))
	}
	part := fill(text, "LEFT($1, ABS(CHARINDEX($2, $1) - 1))", rest, separator)
	if separator.form == stringLiteral && separator.value != "" {
		return part
	}
	return fill(text, "CASE WHEN $1 = 0 THEN LEFT($2, "+map[bool]string{true: "1073741823", false: "0"}[n == 1]+") ELSE $3 END", length(separator), args[0], part)
}

func (p *parser) characters(args []expr) expr {
	e := stringOf("")
	for _, arg := range args {
		if code, err := strconv.ParseInt(arg.text, 10, 32); err == nil {
			e = p.concatenate(e, stringOf(string(rune(code))))
		} else {
			e = p.concatenate(e, fill(text, "NCHAR($1)", arg))
		}
	}
	return e
}

func (p *parser) unistr(args []expr) expr {
	var b strings.Builder
	for rest := args[0].value; args[0].form == stringLiteral; {
		before, after, escaped := strings.Cut(rest, `\`)
		if b.WriteString(before); !escaped {
			return stringOf(b.String())
		}
		if rest, escaped = strings.CutPrefix(after, `\`); escaped {
			b.WriteByte('\\')
			continue
		}
		width, marked := map[byte]int{'u': 4, '+': 6, 'U': 8}[(rest + " ")[0]]
		if marked {
			rest = rest[1:]
		} else {
			width = 4
		}
		code, err := strconv.ParseUint(rest[:min(width, len(rest))], 16, 21)
		if err != nil || len(rest) < width {
			break
		}
		b.WriteRune(rune(code))
		rest = rest[width:]
	}
	return p.unsupported(args[0].at, "unistr of this argument", "give it a literal with valid escapes")
}
func (p *parser) concatenate(left, right expr) expr {
	looksStructured := func(e, other expr) bool {
		return e.structured && p.Dialect == Postgres || p.Dialect == Postgres && e.form == stringLiteral && other.form == columnForm &&
			(strings.HasPrefix(e.value, "{") && strings.HasSuffix(e.value, "}") || strings.HasPrefix(e.value, `["`) && strings.HasSuffix(e.value, "]"))
	}
	switch {
	case looksStructured(left, right), looksStructured(right, left):
		return p.unsupported(left.at, "|| on JSON or an array", "use T-SQL's JSON_MODIFY, or concat() if these are text")
	case left.kind.IsBinary() && p.Dialect == Postgres, right.kind.IsBinary() && p.Dialect == Postgres:
		bytes := sqltype.Type{Kind: sqltype.VarBinary}
		return p.joinBytes(p.assign(left, bytes), p.assign(right, bytes))
	}
	return joined(p.text(left), p.text(right))
}

// joined concatenates two texts.
func joined(left, right expr) expr {
	if left.form == stringLiteral && right.form == stringLiteral {
		return stringOf(left.value + right.value)
	}
	if left.form != sumForm { // or the sum is cut at 4,000 characters
		left = fill(sqltype.NVarChar, "CAST($1 AS nvarchar(max))", left)
	}
	return expr{
		text: left.text + " + " + right.collatedAs(left).within(levelAtom), level: levelSum, kind: sqltype.NVarChar, form: sumForm,
		collation: cmp.Or(left.collation, right.collation),
	}
}

// collations holds those of the dialects' that SQL Server has the like of.
var collations = map[string]string{
	"nocase": anyCase, "binary": Exact, "c": Exact, "posix": Exact,
}

// The collations that stand for the dialects' own.
const (
	Exact   = "Latin1_General_100_BIN2"
	anyCase = "Latin1_General_CI_AS"
)

func (p *parser) collate(e expr) expr {
	_, name := p.name("a collation")
	collation, known := collations[strings.ToLower(name)]
	switch {
	case strings.EqualFold(name, "default"):
		return e
	case !known && (strings.Count(name, "_") >= 2 || strings.EqualFold(name, "DATABASE_DEFAULT")) && p.Span.At(p.Pos-1).Kind == tsql.Word:
		collation = name
	case !known:
		return p.unsupported(p.Pos-1, "the collation "+name, "name one of SQL Server's")
	}
	if e.kind != sqltype.Unknown && !e.kind.IsText() {
		return e
	}
	return expr{text: e.within(levelAtom) + " COLLATE " + collation, level: levelSign, kind: e.kind}
}
