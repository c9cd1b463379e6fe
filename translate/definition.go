package translate

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// definition is the translated list of a CREATE TABLE or an ADD.
type definition struct {
	elements []*element
	adding   bool // the table has other columns
	portable bool
	isColumn func(string) bool
	uniques  int

	// These hold names in lower case.
	columns       map[string]*element
	keys, primary map[string]bool
}

func (t *translator) define(items []tsql.Span, adding bool) *definition {
	d := &definition{
		elements: t.parseElements(items), adding: adding, portable: t.db.Portable(),
		columns: map[string]*element{}, keys: map[string]bool{}, primary: map[string]bool{},
	}
	d.isColumn = func(name string) bool { return d.column(name) != nil || adding && t.db.HasColumn(t.table, name) }
	referring := map[string]bool{}
	for _, e := range d.elements {
		if e.name != "" {
			d.columns[strings.ToLower(e.name)] = e
			t.foreignKind(e.declared) // which bears on the columns before it too
		}
		for _, cl := range e.clauses {
			for _, key := range cl.keys {
				key = strings.ToLower(key)
				d.keys[key], d.primary[key] = true, d.primary[key] || cl.kind == primaryKeyClause
				referring[key] = referring[key] || cl.kind == foreignKeyClause
			}
		}
	}
	for _, e := range d.elements {
		e.resolved = t.resolveType(e.declared, d.keys[strings.ToLower(e.name)])
		if e.has(defaultClause) || referring[strings.ToLower(e.name)] {
			e.resolved.generator = "" // a random value would refer to nothing
		}
	}
	if t.foreign() {
		t.adapt(d)
	}
	for _, e := range d.elements {
		for _, cl := range e.clauses {
			t.translateClause(d, e, cl)
			t.ours = t.ours || len(d.nullableKeys(cl, func(string) bool { return adding })) > 0
		}
	}
	return d
}

func (d *definition) column(name string) *element { return d.columns[strings.ToLower(name)] }

func (e *element) isIdentity() bool { return e.resolved.serial || e.has(identityClause) }

// nullableKeys returns the columns in which a UNIQUE constraint must let NULLs repeat. For a column without a declared
// type it asks nullable.
func (d *definition) nullableKeys(cl *clause, nullable func(string) bool) []string {
	if !d.portable || cl.kind != uniqueClause || cl.nullsEqual || cl.span.Index("CLUSTERED") >= 0 || cl.span.Index("HASH") >= 0 ||
		cl.span.Index("NOT", "ENFORCED") >= 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(cl.keys), func(key string) bool {
		switch e := d.column(key); {
		case d.primary[strings.ToLower(key)]:
			return true
		case e == nil:
			return !nullable(key)
		case e.has(notNullClause), e.isIdentity(), e.has(computedClause): // a filter cannot use a computed column
			return true
		default:
			return e.declared.span.Len() == 0 && !e.has(nullClause) && !nullable(key)
		}
	})
}

// layout says how a definition is to be written.
type layout struct {
	table    tsql.Name
	nullable func(column string) bool // for columns without a declared type
	taken    func(index string) bool
	// inferred returns the type of a column without one, with any COLLATE and nullability.
	inferred func(*element) string
	fill     bool // existing rows get the defaults
	staged   bool // named constraints and foreign keys come afterwards
}

// rendering is a definition in T-SQL.
type rendering struct {
	items       []string
	statements  []string
	foreignKeys []string // statements too, which may need the keys that the others make
	indexes     map[string]bool
}

func (d *definition) render(l layout) (items, after []string) {
	r := &rendering{indexes: map[string]bool{}}
	for _, e := range d.elements {
		var column columnText
		var detached []string
		for _, cl := range e.clauses {
			switch nullable := d.nullableKeys(cl, l.nullable); {
			case len(nullable) > 0:
				r.addUniqueIndex(l, cl, nullable)
			case l.staged && cl.kind == foreignKeyClause:
				r.foreignKeys = append(r.foreignKeys, alterTable(l.table, "ADD", cl.forTable(e)))
			case l.staged && cl.name != "", cl.detached && d.adding:
				r.statements = append(r.statements, alterTable(l.table, when(cl.unchecked, "WITH NOCHECK"), "ADD", cl.forTable(e)))
			case cl.detached:
				detached = append(detached, cl.forTable(e))
			default:
				column.add(e, cl, l)
			}
		}
		if item := column.of(e, l); item != "" {
			r.items = append(r.items, item)
		}
		r.items = append(r.items, detached...)
	}
	return r.items, append(r.statements, r.foreignKeys...)
}

// columnText holds an element's clauses in the order that T-SQL wants. Within a part they keep the order that they
// were written in.
type columnText struct{ collation, attributes, identity, constraints []string }

func (c *columnText) add(e *element, cl *clause, l layout) {
	part := &c.constraints
	switch {
	case e.name == "", e.has(computedClause):
	case cl.kind == collateClause:
		part = &c.collation
	case cl.kind == attributeClause:
		part = &c.attributes
	case cl.kind == identityClause && cl.span.Has(0, "GENERATED"):
		c.identity = append(c.identity, cl.text) // SQL Server keeps no name for it
		return
	}
	fills := cl.kind == defaultClause && cl.span.Index("WITH", "VALUES") < 0
	*part = append(*part, words(constraintName(cl.name), cl.text, when(fills, e.withValues(l))))
}

// of returns the whole element.
func (c *columnText) of(e *element, l layout) string {
	declared, nullability := words(e.resolved.text, when(e.resolved.collation != "", "COLLATE "+e.resolved.collation)), ""
	if e.name != "" && e.declared.span.Len() == 0 && l.inferred != nil {
		declared, nullability = cutNullability(l.inferred(e))
		if len(c.collation) > 0 {
			declared, _, _ = strings.Cut(declared, " COLLATE ")
		}
	}
	return words(when(e.name != "", e.span.At(0).Text), declared, words(c.collation...), words(c.attributes...), nullability,
		when(e.resolved.serial, "IDENTITY(1,1)"), words(c.identity...), words(c.constraints...), e.implied(l))
}

func cutNullability(declaration string) (dataType, nullability string) {
	for _, ending := range [...]string{"NOT NULL", "NULL"} {
		if before, found := strings.CutSuffix(declaration, " "+ending); found {
			return before, ending
		}
	}
	return declaration, ""
}

// implied returns the clauses that come with the column's type.
func (e *element) implied(l layout) string {
	switch {
	case e.resolved.serial && !e.has(notNullClause):
		return "NOT NULL"
	case e.resolved.generator != "":
		return words("DEFAULT "+e.resolved.generator, e.withValues(l))
	default:
		return ""
	}
}

func (e *element) withValues(l layout) string {
	return when(l.fill && e.name != "" && !e.has(notNullClause), "WITH VALUES")
}

func constraintName(name string) string { return when(name != "", "CONSTRAINT "+tsql.QuoteIdent(name)) }

// forTable returns the clause as a constraint of the table's.
func (cl *clause) forTable(e *element) string {
	text := cl.text
	switch {
	case e.name == "":
	case cl.kind == defaultClause:
		text += " FOR " + tsql.QuoteIdent(e.name)
	case cl.kind < primaryKeyClause, cl.span.Has(cl.listAt, "("):
	case cl.listAt == 0:
		text = "FOREIGN KEY " + cl.keyList() + " " + text
	default:
		// Translation changes nothing before the list.
		head := cl.span.Sub(0, cl.listAt).Text()
		text = head + " " + cl.keyList() + text[len(head):]
	}
	return words(constraintName(cl.name), text)
}

func (cl *clause) keyList() string {
	if cl.span.Has(cl.listAt, "(") {
		return cl.span.Sub(cl.listAt, cl.span.Next(cl.listAt)).Text()
	}
	return "(" + tsql.QuoteIdents(cl.keys) + ")"
}

// addUniqueIndex stands in for a UNIQUE constraint, which would let only one row hold NULL.
func (r *rendering) addUniqueIndex(l layout, cl *clause, nullable []string) {
	name := cl.name
	if name == "" {
		name = freeName(l.table, cl.keys, "key", func(name string) bool {
			return r.indexes[strings.ToLower(name)] || l.taken != nil && l.taken(name)
		})
	}
	r.indexes[strings.ToLower(name)] = true
	options := cl.span.From(cl.listAt)
	if options.Has(0, "(") {
		options = options.From(options.Next(0))
	}
	r.statements = append(r.statements, words("CREATE UNIQUE INDEX", tsql.QuoteIdent(name), "ON", l.table.String(),
		cl.keyList(), filtered{after: options.Text()}.and(nullable).String()))
}

const maxNameLength = 128 // in UTF-16 code units

func nameLength(name string) int { return len(utf16.Encode([]rune(name))) }

// freeName names an index as PostgreSQL would: table_column_suffix, with a number if that is taken.
func freeName(table tsql.Name, columns []string, suffix string, taken func(string) bool) string {
	stem := []rune(strings.Join(append([]string{strings.TrimLeft(table.Object, "#")}, columns...), "_"))
	stem = stem[:min(len(stem), maxNameLength)]
	for n := 0; ; n++ {
		ending := "_" + suffix + when(n > 0, strconv.Itoa(n))
		for nameLength(string(stem))+len(ending) > maxNameLength {
			stem = stem[:len(stem)-1]
		}
		if name := string(stem) + ending; !taken(name) {
			return name
		}
	}
}

func alterTable(table tsql.Name, clauses ...string) string {
	return "ALTER TABLE " + table.String() + " " + words(clauses...)
}
