package rewrite

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Shape tells the rowids among the columns of a plan's results.
type Shape struct {
	Composites []Composite
	// Scalars holds the names of the one-column rowids whose values do not show their type.
	Scalars []string
	// Fields holds those of the Scalars that are written as rowid.column.
	Fields []string
	// Types holds the kinds of all key columns that reach the client.
	Types []sqltype.Kind
	Names Names
}

// Names holds, by position, the names of columns that the text leaves to the client. The others are empty.
type Names []string

// Composite is a rowid that arrives as several columns in a row.
type Composite struct {
	Name   string
	Fields []string // nil if the tables of a set operation name their keys differently
	Width  int
}

// Witness is the name of a column that tells what the one before it loses on its way through go-mssqldb: the true
// reading of a time that the DSN's zone skips, or the base type of a sql_variant.
const Witness = "rowid$exact"

const helperPrefix = "rowid$"

func (s *Shape) addComposite(name string, fields []string) (index int, physical []string) {
	s.Composites = append(s.Composites, Composite{name, fields, len(fields)})
	prefix := helperPrefix + strconv.Itoa(len(s.Composites)) + "$"
	physical = make([]string, len(fields))
	for i := range physical {
		physical[i] = prefix + strconv.Itoa(i+1)
	}
	return len(s.Composites) - 1, physical
}

// Over returns the names of a result set's columns as aliases would have given them.
func (n Names) Over(given []string) []string {
	if n == nil || len(given) < len(n) || session.IsPlan(given) {
		return given
	}
	names := slices.Clone(given)
	for i, name := range n {
		names[i] = cmp.Or(name, names[i])
	}
	return names
}

// CompositeAt returns the rowid whose first column has the name.
func (s *Shape) CompositeAt(name string) (Composite, bool) {
	rest, ours := strings.CutPrefix(name, helperPrefix)
	number, first := strings.CutSuffix(rest, "$1")
	if ours && first {
		if n, _ := strconv.Atoi(number); n >= 1 && n <= len(s.Composites) {
			return s.Composites[n-1], true
		}
	}
	return Composite{}, false
}

// witness returns the format of the witness that a key column needs, or "".
func (r *rewriter) witness(c schema.Column) (before, after string) {
	switch kind := c.SQLType().Kind; {
	case kind == sqltype.Variant:
		return "CAST(SQL_VARIANT_PROPERTY(", ", 'BaseType') AS nvarchar(128))"
	case kind.IsTemporal() && kind != sqltype.Time && kind != sqltype.DateTimeOffset && r.resolver.SkipsTimes():
		return "CAST(", " AS datetimeoffset)"
	default:
		return "", ""
	}
}

// layout says whether witnesses are among a query's physical columns.
type layout struct {
	columns   []column
	witnessed bool
}

// width is how many physical columns a key column takes.
func (r *rewriter) width(c schema.Column, l layout) int {
	if l.witnessed {
		if before, _ := r.witness(c); before != "" {
			return 2
		}
	}
	return 1
}

// write rewrites the rowids that are items of the branches' lists. The columns are those that the branches share.
func (r *rewriter) write(branches []branch, columns []column, to destination, at tsql.Span) layout {
	l := layout{columns, to == toClient}
	for _, c := range columns {
		if c.isComposite() && to == toValue {
			r.refuse(at, "a composite rowid is no single value that the server could store, assign or put in a document; "+
				"select its columns, such as rowid.%s", tsql.QuoteIdent(c.key[0].Name))
		}
		if c.starOf != nil && to != toQuery {
			c.starOf.starred = at
		}
		if c.key != nil && to == toClient {
			r.announce(c)
		}
	}
	for _, b := range branches {
		for i, c := range b.columns {
			key := make([]schema.Column, len(c.key)) // of no type, unless all branches have a rowid here
			if i < len(columns) && len(columns[i].key) == len(key) {
				key = columns[i].key
			}
			if c.item != nil {
				r.Replace(c.item.span, r.itemText(c, key, l))
			} else if slices.ContainsFunc(key, func(k schema.Column) bool { return r.width(k, l) > 1 }) {
				r.refuse(at, "a rowid of this type cannot be read exactly through *; name it in the select list")
			}
		}
	}
	return l
}

func (r *rewriter) announce(c column) {
	opaque := false
	for _, k := range c.key {
		kind := k.SQLType().Kind
		opaque = opaque || !kind.IsInteger()
		if !slices.Contains(r.plan.Types, kind) {
			r.plan.Types = append(r.plan.Types, kind)
		}
	}
	if opaque && !c.isComposite() {
		r.plan.Scalars = append(r.plan.Scalars, c.name)
		if c.field {
			r.plan.Fields = append(r.plan.Fields, c.name)
		}
	}
}

func (r *rewriter) itemText(c column, key []schema.Column, l layout) string {
	parts := make([]string, 0, len(key))
	for i, sql := range c.item.sql {
		if parts = append(parts, sql); !c.item.bare {
			parts[len(parts)-1] += " " + tsql.QuoteIdent(c.physical[i])
		}
		if r.width(key[i], l) > 1 {
			before, after := r.witness(key[i])
			parts = append(parts, before+sql+after+" "+tsql.QuoteIdent(Witness))
		}
	}
	return strings.Join(parts, ", ")
}
