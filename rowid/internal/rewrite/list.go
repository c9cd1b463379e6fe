package rewrite

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// item is a rowid that is a whole item of a select list.
type item struct {
	span tsql.Span // with its alias
	sql  []string
	bare bool // its columns get no aliases
}

// selectList reads a select list or an OUTPUT clause. It leaves the items that are rowids for [rewriter.write].
func (r *rewriter) selectList(list tsql.Span, sc *scope) []column {
	var columns []column
	for _, s := range list.List() {
		switch {
		case s.Len() == 1 && s.Has(0, "*"):
			for _, source := range sc.sources {
				if !source.byNameOnly {
					columns = appendAll(columns, source)
				}
			}
		case s.Has(s.Len()-2, ".", "*"):
			qualifier, _, _ := s.Sub(0, s.Len()-2).NameAt(0)
			columns = appendAll(columns, sc.find(qualifier))
		default:
			columns = append(columns, r.selectItem(s, sc))
		}
		if len(columns) > maxColumns {
			r.fail(errTooComplex)
		}
		if r.err != nil {
			return nil
		}
	}
	return columns
}

func appendAll(columns []column, s *source) []column {
	switch {
	case s == nil:
		return append(columns, column{all: &source{}})
	case s.columns == nil:
		return append(columns, column{all: s})
	}
	for _, c := range s.columns {
		c.item, c.origins, c.streamed, c.neverNull, c.oneRow = nil, nil, nil, false, false
		columns = append(columns, c)
	}
	return columns
}

func (r *rewriter) selectItem(s tsql.Span, sc *scope) column {
	p := place{scope: sc}
	if s.At(0).Kind == tsql.Variable && assigns(s, 1) {
		r.expression(s.From(2), p)
		return column{}
	}
	value, alias := s.SplitAlias()
	if inside, ok := value.Inside(0); ok && value.Next(0) == value.Len() && isQuery(inside) && !sc.noSubquery && r.mentions(inside) {
		return r.selectSubquery(s, value, alias, sc)
	}
	ref, ok := r.wholeReference(value, p)
	if !ok {
		r.expression(value, p)
		c := plainColumn(value, alias)
		c.origins = []origin{originOf(value, sc)}
		if named := r.streamedAt(value, 0, sc); named != nil && named.name.Len() == value.Len() {
			c.streamed, named.item = named, s
		}
		return c
	}
	if alias == "" {
		alias = ref.name
	}
	c := r.newRowid(alias, ref.key)
	c.item, c.origins, c.field = &item{span: s, sql: ref.sql}, ref.origins(sc), ref.field
	c.neverNull = ref.neverNull()
	return c
}

// assigns reports whether an assignment's operator starts at token i.
func assigns(s tsql.Span, i int) bool {
	return s.At(i).IsAny("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=") || s.Has(i, "|", "|=")
}

// plainColumn returns a result column that is no rowid.
func plainColumn(value tsql.Span, alias string) column {
	if alias != "" {
		return column{name: strings.TrimRight(alias, " ")}
	}
	for value.Len() > 1 && (value.Has(0, "+") || value.Next(0) == value.Len()) {
		if value.Has(0, "+") {
			value = value.From(1)
		} else {
			value, _ = value.Inside(0)
		}
	}
	switch last := value.At(value.Len() - 1); {
	case value.Dotted(0) != value.Len():
		return column{}
	case last.IsAny("IDENTITYCOL", "ROWGUIDCOL", "$IDENTITY", "$ROWGUID"):
		return column{all: &source{}} // it takes the name of a column
	default:
		return column{name: last.Ident()}
	}
}

// newRowid returns a result column that is a rowid, and watches for its name from here on.
func (r *rewriter) newRowid(name string, key []schema.Column) column {
	if name != "" && !strings.EqualFold(name, "rowid") {
		if r.aliases == nil {
			r.aliases = map[string]bool{}
		}
		r.aliases[strings.ToLower(name)] = true
	}
	c := column{name: name, key: key, physical: []string{name}}
	if c.isComposite() {
		c.output, c.physical = r.plan.addComposite(name, schema.Names(key))
	}
	return c
}

// spread replaces each table's * by its columns, as far as they are known. It reports whether that is all of them.
func (r *rewriter) spread(columns []column) (known []column, complete bool) {
	for _, c := range columns {
		switch {
		case c.all == nil:
			known = append(known, c)
		case !c.all.isTable() || r.entryOf(c.all).table == nil || len(known) > maxColumns:
			return known, false
		default:
			for _, stored := range c.all.entry.table.Columns {
				if !stored.Hidden {
					known = append(known, column{})
				}
			}
		}
	}
	return known, true
}

// renamed applies the list of names in AS d (a, b), and makes room in it for composite rowids.
func (r *rewriter) renamed(columns []column, names tsql.Span) []column {
	if names.Len() == 0 {
		return columns
	}
	var known []column
	if slices.ContainsFunc(columns, func(c column) bool { return c.key != nil }) {
		known, _ = r.spread(columns)
	}
	if countComposites(known) < countComposites(columns) {
		r.refuse(names, "these names cannot be matched with a composite rowid that follows a * of unknown width")
	}
	var result []column
	for i, name := range names.List() {
		c := column{name: name.At(0).Ident()}
		if i < len(known) && known[i].key != nil && name.Len() == 1 {
			if c = r.newRowid(c.name, known[i].key); c.isComposite() {
				r.Replace(name, tsql.QuoteIdents(c.physical))
			}
			c.field = known[i].field
		}
		result = append(result, c)
	}
	return result
}

func countComposites(columns []column) (n int) {
	for _, c := range columns {
		if c.isComposite() {
			n++
		}
	}
	return n
}

// combine returns the columns of a set operation: those of its first SELECT, with only what all agree on about keys.
func (r *rewriter) combine(branches []branch, at tsql.Span) []column {
	if len(branches) == 1 {
		return branches[0].columns
	}
	columns := slices.Clone(branches[0].columns)
	for i := range columns {
		columns[i].streamed, columns[i].neverNull, columns[i].oneRow = nil, false, false
	}
	for _, b := range branches[1:] {
		aligned := countComposites(columns) == countComposites(b.columns)
		for i, c := range columns {
			var other []schema.Column
			if i < len(b.columns) {
				other = b.columns[i].key
			}
			if c.isComposite() && len(other) != len(c.key) {
				aligned = false
			} else if c.key != nil {
				columns[i].key = common(c.key, other)
			}
			if c.isComposite() && aligned && !slices.EqualFunc(schema.Names(c.key), schema.Names(other), strings.EqualFold) {
				r.plan.Composites[c.output].Fields = nil
			}
		}
		if !aligned {
			r.refuse(at, "a composite rowid needs one of as many columns at the same place in each SELECT of a set operation")
			return nil
		}
	}
	return columns
}

// common forgets the type of each key column that has another in other.
func common(key, other []schema.Column) []schema.Column {
	key = slices.Clone(key)
	for i, c := range key {
		if i >= len(other) || target(c) != target(other[i]) || c.Collation != other[i].Collation {
			key[i] = schema.Column{Name: c.Name}
		}
	}
	return key
}

// retyped gives the rowids of a CTE, which were named after its first SELECT, the keys that all agree on.
func retyped(named, combined []column) []column {
	if named == nil {
		return combined
	}
	named = slices.Clone(named)
	next := 0
	for i, c := range named {
		for ; c.key != nil && next < len(combined); next++ {
			if len(combined[next].key) == len(c.key) {
				named[i].key, c.key = combined[next].key, nil
			}
		}
	}
	return named
}
