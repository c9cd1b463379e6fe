package translate

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

const (
	// keyBytes is what a clustered key or a foreign key can hold. An unbounded column in any key gets all of it,
	// whatever else is in the key, because the two sides of a foreign key must have one length.
	keyBytes = 900

	shortIDLength    = 16
	maxShortIDLength = 32 // the hexadecimal digits of a GUID
	// bareDecimalScale leaves 20 digits before the point, which hold any 64-bit integer.
	bareDecimalScale = 18
)

// dataType is a type as it was written.
type dataType struct {
	span tsql.Span // empty if there is none
	// words is the name in lower case. It is empty if the name is quoted or qualified, and so is T-SQL's or a user's.
	words     string
	name      tsql.Name
	arguments tsql.Span
	array     bool
}

// columnType is what a dataType stands for.
type columnType struct {
	text      string
	serial    bool
	zoned     bool
	generator string // the default that comes with the type

	// These are set only in the postgres and sqlite dialects.
	base      sqltype.Type
	collation string
	userType  tsql.Name // an enum, or an alias type
	limit     int       // a length that the type itself cannot enforce
	cut       bool      // a cast has cut the value after one character more than that
	json      bool
}

func isTypeName(token tsql.Token) bool { return sqltype.Lookup(token.Ident()) != sqltype.Unknown }

func (t *translator) parseType(c *tsql.Cursor) dataType {
	if t.foreign() {
		return t.parseDialectType(c)
	}
	start := c.Pos
	var d dataType
	switch first := c.Peek(); {
	case c.Sees("GENERATED", "ALWAYS"), c.Sees("GENERATED", "BY"), c.Sees("MASKED", "WITH", "(", "FUNCTION"),
		!first.IsIdent() && !first.IsAny("DOUBLE", "NATIONAL"):
		return d
	case first.Kind == tsql.Quoted, c.Span.Has(start+1, "."):
		var err error
		d.name, err = c.Name()
		t.refuse(err)
	default:
		c.Skip()
		_ = first.Is("DOUBLE") && c.Accept("PRECISION")
		if first.Is("NATIONAL") {
			c.Skip()
		}
		c.Accept("VARYING")
		d.name, d.words = tsql.Name{Object: first.Text}, strings.ToLower(c.Span.Sub(start, c.Pos).Masked())
	}
	if arguments, ok := c.Span.Inside(c.Pos); ok {
		d.arguments = arguments
		c.Skip()
	}
	for _, zone := range [...]string{"with", "without"} {
		if c.Accept(zone, "TIME", "ZONE") {
			d.words += " " + zone + " time zone"
		}
	}
	if c.Peek().Text == "[]" || c.Sees("ARRAY") {
		t.refuse(c.Span.Errorf(c.Pos, "arrays are not supported: SQL Server has none"))
	}
	d.span = c.Span.Sub(start, c.Pos)
	return d
}

// foreignTypes are the names that SQL Server lacks.
var foreignTypes = map[string]sqltype.Kind{
	"smallserial":                 sqltype.SmallInt,
	"serial":                      sqltype.Int,
	"bigserial":                   sqltype.BigInt,
	"bool":                        sqltype.Bit,
	"boolean":                     sqltype.Bit,
	"blob":                        sqltype.VarBinary,
	"bytea":                       sqltype.VarBinary,
	"uuid":                        sqltype.UniqueIdentifier,
	"double":                      sqltype.Float,
	"timestamptz":                 sqltype.DateTimeOffset,
	"timestamp with time zone":    sqltype.DateTimeOffset,
	"timestamp without time zone": sqltype.DateTime2,
	"time without time zone":      sqltype.Time,
	"shortid":                     sqltype.NVarChar,
}

// foreignKind returns the kind that d stands for if SQL Server lacks the type, and notes that the statement has one.
func (t *translator) foreignKind(d dataType) sqltype.Kind {
	kind, foreign := foreignTypes[d.words]
	if !foreign || t.foreign() {
		return sqltype.Unknown
	}
	if d.span.At(0).IsIdent() && !strings.Contains(d.words, " ") {
		if _, taken := t.db.UserType(t.table, d.name); taken {
			return sqltype.Unknown
		}
	}
	t.foreignType = true
	return kind
}

// meaning returns the kind that d stands for, or Unknown if it means what it does in T-SQL.
func (t *translator) meaning(d dataType) sqltype.Kind {
	if kind := t.foreignKind(d); kind != sqltype.Unknown {
		return kind
	}
	switch native, bare := sqltype.Lookup(d.words), d.arguments.Len() == 0; {
	case !t.foreignType && !t.db.Portable():
		return sqltype.Unknown
	case native == sqltype.Text, bare && (native == sqltype.VarChar || native == sqltype.NVarChar):
		return sqltype.NVarChar
	case d.words == "timestamp", native == sqltype.DateTime:
		return sqltype.DateTime2
	case bare && (native == sqltype.Decimal || native == sqltype.Numeric || native == sqltype.VarBinary):
		return native
	default:
		return sqltype.Unknown
	}
}

func (t *translator) resolveType(d dataType, inKey bool) columnType {
	if t.foreign() {
		return t.resolveDialectType(d)
	}
	kind := t.meaning(d)
	if kind == sqltype.Unknown {
		if strings.HasSuffix(d.words, " time zone") {
			t.refuse(d.span.Errorf(0, "%s is not supported: only timestamp can have a time zone", d.words))
		}
		return columnType{text: d.span.Text()}
	}
	t.ours = true
	builtIn := sqltype.Type{Kind: kind}
	resolved := columnType{serial: kind.IsInteger(), zoned: kind == sqltype.DateTimeOffset}
	switch {
	case d.words == "shortid":
		builtIn.Length = t.typeArgument(d, shortIDLength, 1, maxShortIDLength)
		resolved.generator = fmt.Sprintf("LOWER(RIGHT(REPLACE(CONVERT(varchar(36), NEWID()), '-', ''), %d))", builtIn.Length)
	case kind.MaxLength() > 0:
		builtIn = sqltype.New(kind.String(), t.typeArgument(d, sqltype.Max, 1, 1<<31-1), 0, 0)
		if inKey && d.arguments.Len() == 0 {
			builtIn = bounded(builtIn)
		}
	case kind.IsTemporal():
		builtIn.Scale = t.typeArgument(d, sqltype.MaxTimeScale, 0, sqltype.MaxTimeScale)
	case kind == sqltype.Decimal, kind == sqltype.Numeric:
		builtIn.Precision, builtIn.Scale = sqltype.MaxPrecision, bareDecimalScale
	case d.arguments.Len() > 0:
		t.refuse(d.arguments.Errorf(0, "%s takes no length", d.words))
	}
	resolved.text = builtIn.String()
	return resolved
}

func (t *translator) typeArgument(d dataType, absent, least, most int) int {
	if d.arguments.Len() == 0 {
		return absent
	}
	n, err := strconv.Atoi(d.arguments.Text())
	if err != nil || n < least || n > most {
		t.refuse(d.arguments.Expected(0, fmt.Sprintf("a number from %d to %d for %s", least, most, d.words)))
		return absent
	}
	return n
}

// bounded returns the type that takes the place of one declared with (max) in a key.
func bounded(t sqltype.Type) sqltype.Type { return within(t, keyBytes) }
