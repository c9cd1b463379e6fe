// Package inlist sends the values of an IN list of any length, past the server's limit of 2,100 parameters.
package inlist

import (
	"database/sql/driver"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/value"
)

const (
	// MaxValues is the most values, or rows of them, that one IN takes.
	MaxValues = 1_000_000
	// MaxListed is the most values that go as a parameter each. More are [Packed].
	MaxListed = 64
	// MaxInline is the most values that go as literals. The server cannot compile a list of any length (8623, 8632).
	MaxInline = 20_000
	// maxArray is the most rows in one JSON array. Babelfish takes more than linear time over a longer one.
	maxArray = 10_000
)

// IsSlice reports whether an argument is a list of values. Bytes are one value, and so is whatever has a Value method.
// The values of an enumeration that is declared as a uint8 are not bytes.
func IsSlice(arg any) bool {
	switch arg.(type) {
	case nil, int, int64, string, []byte, driver.Valuer:
		return false
	}
	t := reflect.TypeOf(arg)
	return (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem() != reflect.TypeFor[byte]()
}

// Elements returns the values that an argument stands for: those of a slice, or itself.
func Elements(arg any) (n int, all iter.Seq[any]) {
	if !IsSlice(arg) {
		return 1, slices.Values([]any{arg})
	}
	v := reflect.ValueOf(arg)
	return v.Len(), func(yield func(any) bool) {
		for i := range v.Len() {
			if !yield(v.Index(i).Interface()) {
				return
			}
		}
	}
}

// Packed holds rows as JSON, which the server reads as a table. The zero value has none.
type Packed struct {
	arrays  []string  // that are full
	json    []byte    // the array that is being filled, without its end
	count   int       // of its rows
	encoded [128]bool // the characters that some text in json has percent-encoded
	// bytes holds the binary values end to end, and json where each lies. Babelfish decodes neither hex nor base64.
	bytes []byte
}

// Add takes a row without NULLs, unless JSON cannot carry it.
func (p *Packed) Add(row ...value.Value) bool {
	if slices.ContainsFunc(row, needsParameter) {
		return false
	}
	if p.count == maxArray {
		p.endArray()
	}
	if p.count++; p.count > 1 {
		p.json = append(p.json, ',')
	}
	p.json = append(p.json, '[')
	for _, v := range row {
		switch x := v.Go.(type) {
		case string:
			p.appendString(x)
		case []byte:
			p.json = fmt.Appendf(p.json, "%d,%d", len(p.bytes)+1, len(x))
			p.bytes = append(p.bytes, x...)
		case int64, bool:
			p.json = v.AppendLiteral(p.json)
		default:
			p.appendString(strings.Trim(v.Literal(), "'"))
		}
		p.json = append(p.json, ',')
	}
	p.json[len(p.json)-1] = ']'
	return true
}

func (p *Packed) endArray() {
	p.arrays = append(p.arrays, "["+string(p.json)+"]")
	p.json, p.count = p.json[:0], 0
}

// needsParameter picks out what JSON cannot carry: a hierarchyid given as a path, and a subnormal number.
func needsParameter(v value.Value) bool {
	_, isText := v.Go.(string)
	return isText && v.Target.Type.Kind == sqltype.HierarchyID || IsSubnormal(v)
}

// IsSubnormal picks out a number whose text the server reads as 0.
func IsSubnormal(v value.Value) bool {
	x, _ := v.Go.(float64)
	return x != 0 && (math.Abs(x) < 0x1p-1022 || v.Target.Type.Kind == sqltype.Real && math.Abs(x) < 0x1p-126)
}

// appendString percent-encodes the characters that JSON would escape, which Babelfish leaves escaped.
func (p *Packed) appendString(text string) {
	p.json = append(p.json, '"')
	for i := range len(text) {
		if c := text[i]; c < ' ' || c == '"' || c == '\\' || c == '%' {
			p.json = fmt.Appendf(p.json, "%%%02X", c)
			p.encoded[c] = true
		} else {
			p.json = append(p.json, c)
		}
	}
	p.json = append(p.json, '"')
}

// Table returns the rows as an item for FROM, and an expression for each of their columns, which have the given types.
// Text comes as nvarchar of some collation, and bytes as varbinary. The names start with stem. The parameter function
// returns the variable that will hold a value.
func (p *Packed) Table(stem string, types []sqltype.Type, parameter func(driver.Value) string) (from string, columns []string) {
	// A power of two of arrays keeps the number of different texts small.
	for p.endArray(); bits.OnesCount(uint(len(p.arrays))) > 1; {
		p.endArray()
	}
	sources := make([]string, len(p.arrays))
	for i, array := range p.arrays {
		sources[i] = "OPENJSON(" + parameter(array) + ")"
	}
	var (
		bytes             string
		declared, decoded []string
	)
	alias, encodes := tsql.QuoteIdent(stem), slices.Contains(p.encoded[:], true)
	declare := func(t sqltype.Type) string {
		name := tsql.QuoteIdent(fmt.Sprint(stem, len(declared)+1))
		if decoded = append(decoded, name); encodes && t.Kind.IsText() {
			decoded[len(decoded)-1] = "CAST(" + p.decode(name) + " AS " + t.String() + ") AS " + name
			t = sqltype.New("nvarchar", 3*t.Length, 0, 0)
		}
		declared = append(declared, fmt.Sprintf("%s %s '$[%d]'", name, t, len(declared)))
		return alias + "." + name
	}
	for _, t := range types {
		switch integer := (sqltype.Type{Kind: sqltype.Int}); {
		case t.Kind.IsText():
			columns = append(columns, declare(sqltype.New("nvarchar", t.Length, 0, 0)))
		case t.Kind.IsBinary(), t.Kind == sqltype.HierarchyID:
			if bytes == "" {
				bytes = parameter(append([]byte{}, p.bytes...))
			}
			columns = append(columns, "SUBSTRING("+bytes+", "+declare(integer)+", "+declare(integer)+")")
		default:
			columns = append(columns, declare(t))
		}
	}
	with := " WITH (" + strings.Join(declared, ", ") + ")"
	from = sources[0] + with
	if len(sources) > 1 {
		from = "(SELECT * FROM " + strings.Join(sources, with+" UNION ALL SELECT * FROM ") + with + ")"
	}
	if encodes { // in a table of its own, since the caller's COLLATE cannot enclose another (445)
		from = "(SELECT " + strings.Join(decoded, ", ") + " FROM " + from + " AS " + alias + ")"
	}
	return from + " AS " + alias, columns
}

func (p *Packed) decode(column string) string {
	sql := column + " COLLATE Latin1_General_BIN2"
	replace := func(c int) { sql = fmt.Sprintf("REPLACE(%s, N'%%%02X', NCHAR(%[2]d))", sql, c) }
	for c, found := range p.encoded {
		if found && c != '%' {
			replace(c)
		}
	}
	replace('%')
	return sql
}
