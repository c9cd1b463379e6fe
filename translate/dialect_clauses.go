package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// parseDialectClause reads a clause that PostgreSQL or SQLite writes otherwise than T-SQL, and reports whether there was
// one. What only describes the column goes into e, and leaves cl without a span.
func (t *translator) parseDialectClause(c *tsql.Cursor, e *element, cl *clause) bool {
	start := c.Pos
	switch {
	case c.Accept("PRIMARY", "KEY"):
		cl.kind = primaryKeyClause
		t.parseKey(c, e, cl)
	case c.Accept("UNIQUE"):
		cl.kind = uniqueClause
		t.parseKey(c, e, cl)
	case c.Sees("FOREIGN", "KEY"), c.Sees("REFERENCES"):
		cl.reference = t.parseReference(c, e.name)
		cl.kind, cl.span, cl.keys = foreignKeyClause, cl.reference.span, cl.reference.Columns
	case c.Accept("NOT", "NULL"):
		if !e.has(notNullClause) {
			cl.kind, cl.span = notNullClause, c.Span.Sub(start, c.Pos)
		}
	case c.Accept("DEFAULT"):
		value := c.Span.From(start)
		value = value.Sub(0, clauseLength(value))
		for _, word := range [...]string{"COLLATE", "AS"} {
			if i := value.Index(word); i > 1 {
				value = value.Sub(0, i)
			}
		}
		e.clauses = slices.DeleteFunc(e.clauses, func(other *clause) bool { return other.kind == defaultClause }) // the last one counts
		e.first[defaultClause] = nil
		cl.kind, cl.name, cl.span, c.Pos = defaultClause, "", value, start+value.Len()
	case c.Accept("COLLATE"):
		e.collation = t.collation(c)
	case c.Accept("GENERATED", "ALWAYS", "AS", "IDENTITY"), c.Accept("GENERATED", "BY", "DEFAULT", "AS", "IDENTITY"):
		e.counter = t.identityOptions(c, c.Span.Has(start+1, "ALWAYS"))
	case c.Accept("GENERATED", "ALWAYS", "AS"), c.Accept("AS"):
		formula, err := c.Group()
		t.refuse(err)
		_ = c.Accept("STORED") || c.Accept("VIRTUAL")
		cl.kind, cl.name, cl.span = computedClause, "", formula
	case c.Accept("ON", "CONFLICT"):
		if !c.Peek().IsAny("ABORT", "FAIL", "ROLLBACK") {
			t.refuse(c.Span.Errorf(start, "ON CONFLICT %s in a table's definition is not supported: write ON CONFLICT in each INSERT", c.Peek().Text))
		}
		c.Skip()
	case c.Accept("NULL"), c.Accept("AUTOINCREMENT"), c.Accept("NO", "INHERIT"):
	case c.Sees("COMPRESSION"), c.Sees("STORAGE"):
		c.Pos = min(c.Pos+2, c.Span.Len())
	default:
		return false
	}
	return true
}

// parseKey reads a PRIMARY KEY or a UNIQUE from after those words, and leaves it in cl as T-SQL has it.
func (t *translator) parseKey(c *tsql.Cursor, e *element, cl *clause) {
	x := &dialectIndex{unique: true}
	x.readNulls(c)
	switch list, listed := c.Span.Inside(c.Pos); {
	case listed:
		c.Skip()
		x.keys = each(list.List(), t.indexKey)
	case e.name != "":
		x.keys = []indexKey{{column: e.name, descending: !c.Accept("ASC") && c.Accept("DESC")}}
	default:
		t.refuse(c.Expected("the columns of the key"))
	}
	t.readIndexOptions(c, x)
	if c.Accept("USING", "INDEX", "TABLESPACE") {
		c.Skip()
	}
	_ = c.Accept("NOT", "DEFERRABLE") || c.Accept("DEFERRABLE")
	if c.Accept("INITIALLY", "IMMEDIATE"); c.Sees("INITIALLY") {
		t.refuse(c.Span.Errorf(c.Pos, "INITIALLY DEFERRED is not supported: SQL Server checks a key after each statement, so leave it out"))
	}
	var columns []string
	for _, key := range x.keys {
		if key.column == "" {
			t.refuse(key.expression.Errorf(0, "expected a column: for an expression, write CREATE UNIQUE INDEX"))
		}
		if cl.keys = append(cl.keys, key.column); key.collation != "" {
			cl.index = x
		}
		columns = append(columns, words(tsql.QuoteIdent(key.column), when(key.descending, "DESC")))
	}
	head := "UNIQUE"
	if cl.listAt = 1; cl.kind == primaryKeyClause {
		head, cl.listAt = "PRIMARY KEY", 2
	}
	if e.name == "" {
		head += " (" + strings.Join(columns, ", ") + ")"
	}
	cl.span, cl.nullsEqual = spanOf(head), x.nullsEqual
}

// spanOf lexes a text that was made of whole tokens.
func spanOf(text string) tsql.Span {
	s, _ := tsql.Lex(text)
	return s
}

// adapt gives a definition whose types have been resolved the meaning that it has in the dialect.
func (t *translator) adapt(d *definition) {
	d.dropRepeatedKeys()
	for _, e := range d.elements {
		if e.name == "" {
			e.resolved = columnType{}
			for _, cl := range e.clauses[min(1, len(e.clauses)):] {
				cl.detached = cl.kind != otherClause // SQLite needs no commas between a table's constraints
			}
			continue
		}
		if i := slices.Index(e.clauses, e.first[computedClause]); i > 0 { // T-SQL wants it first
			e.clauses[0], e.clauses[i] = e.clauses[i], e.clauses[0]
		}
		name := strings.ToLower(e.name)
		if e.resolved.base.Kind.IsText() {
			e.resolved.collation = cmp.Or(e.collation, e.resolved.collation)
		}
		if d.keys[name] && e.resolved.base.Length == sqltype.Max {
			e.resolved.base, e.resolved.limit, e.narrowed = within(e.resolved.base, d.roomFor(name)), 0, true
			e.resolved.text = e.resolved.base.String()
		}
		t.adaptCounter(d, e)
	}
}

// roomFor returns how many bytes the keys that the column is in can hold.
func (d *definition) roomFor(column string) int {
	for _, e := range d.elements {
		for _, cl := range e.clauses {
			if cl.kind != uniqueClause && slices.ContainsFunc(cl.keys, func(key string) bool { return strings.EqualFold(key, column) }) {
				return keyBytes
			}
		}
	}
	return indexBytes
}

// dropRepeatedKeys leaves out a UNIQUE that says what another key says, as both databases do. SQL Server would refuse
// some, and make the others twice.
func (d *definition) dropRepeatedKeys() {
	seen := map[string]*clause{}
	for _, kind := range [...]clauseKind{primaryKeyClause, uniqueClause} {
		for _, e := range d.elements {
			e.clauses = slices.DeleteFunc(e.clauses, func(cl *clause) bool {
				if cl.kind != kind || cl.index != nil || cl.nullsEqual {
					return false
				}
				keys := strings.ToLower(tsql.QuoteIdents(cl.keys))
				first := seen[keys]
				if first == nil {
					seen[keys] = cl
					return false
				}
				first.name = cmp.Or(first.name, cl.name)
				return kind == uniqueClause
			})
		}
	}
}

// translateDialectClause is translateClause for the clauses whose expressions depend on types. It reports whether cl is one.
func (t *translator) translateDialectClause(d *definition, e *element, cl *clause) bool {
	switch cl.kind {
	case defaultClause:
		value, _ := t.typed(cl.span.From(1), dialect.Place{Into: e.resolved.base})
		cl.text = "DEFAULT " + value
	case computedClause:
		t.translateComputed(d, e, cl, nil)
	case foreignKeyClause:
		t.checkReference(d, cl.reference)
	case checkClause:
		t.translateCheck(d, cl, nil)
		cl.detached = cl.detached || e.name != "" || cl.unchecked
	default:
		return false
	}
	return true
}

// translateCheck is called once more for a table that exists, since its columns' types bear on the literals.
func (t *translator) translateCheck(d *definition, cl *clause, table *schema.Table) {
	c := &tsql.Cursor{Span: cl.span, Pos: 1}
	condition, err := c.Group()
	t.refuse(err)
	c.Accept("NO", "INHERIT")
	cl.unchecked = c.Accept("NOT", "VALID")
	t.refuse(c.End())
	translated, _ := t.typed(condition, dialect.Place{Condition: true, Column: d.columnFor(table)})
	cl.text = "CHECK (" + translated + ")"
}

// translateComputed too is called once more for a table that exists.
func (t *translator) translateComputed(d *definition, e *element, cl *clause, table *schema.Table) {
	value, _ := t.typed(cl.span, dialect.Place{Into: e.resolved.base, Column: d.columnFor(table)})
	resolved := columnType{base: e.resolved.base, limit: e.resolved.limit}
	switch base := resolved.base; {
	case !base.Kind.IsText():
		value = cast(value, base)
	case base.Length != sqltype.Max: // A cast cuts text, so it leaves one character more, which a CHECK refuses.
		resolved.limit, resolved.cut = base.Length, true
		value = cast(value, sqltype.New("nvarchar", base.Length+1, 0, 0))
	}
	cl.text, e.resolved, e.narrowed = words("AS", value, "PERSISTED"), resolved, false
}

// columnFor finds the columns that an expression in the definition can use.
func (d *definition) columnFor(table *schema.Table) func(string) (dialect.Column, bool) {
	return func(name string) (dialect.Column, bool) {
		if e := d.column(name); e != nil {
			return dialect.Column{Name: e.name, Type: e.resolved.base}, true
		}
		if !d.adding {
			return dialect.Column{}, false
		}
		return columnsOf(table)(name)
	}
}

// columnsOf finds a table's columns. Of a table that is not known, any name may be one.
func columnsOf(table *schema.Table) func(string) (dialect.Column, bool) {
	return func(name string) (dialect.Column, bool) {
		if table == nil || len(table.Columns) == 0 {
			return dialect.Column{Name: name}, true
		}
		column := table.Column(name)
		if column == nil {
			return dialect.Column{}, false
		}
		return dialect.Column{Name: column.Name, Type: column.SQLType(), NotNull: !column.Nullable}, true
	}
}

// typed translates an expression, and returns the kind of its value if that is known.
func (t *translator) typed(s tsql.Span, place dialect.Place) (string, sqltype.Kind) {
	translated, kind, err := t.scope().Expression(s, place)
	t.refuse(err)
	return translated, kind
}

// planner returns a translator for an expression that is written at last when its columns are known.
func (t *translator) planner() *translator {
	planner := *t
	planner.refusal = nil
	return &planner
}
