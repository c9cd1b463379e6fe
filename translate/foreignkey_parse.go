package translate

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// parseReference reads a FOREIGN KEY or a REFERENCES clause. The column is that of the latter.
func (t *translator) parseReference(c *tsql.Cursor, column string) *reference {
	start := c.Pos
	r := &reference{ForeignKey: schema.ForeignKey{Table: t.table, Columns: []string{column}}}
	if c.Accept("FOREIGN", "KEY") || column == "" {
		r.Columns = t.columnList(c)
	}
	t.parseTarget(c, r)
	if r.span = c.Span.Sub(start, c.Pos); t.table.IsTemp() {
		t.refuse(r.span.Errorf(0, "a foreign key on a temporary table is not supported: SQL Server would ignore it, so leave it out"))
	}
	return r
}

func (t *translator) parseTarget(c *tsql.Cursor, r *reference) {
	t.refuse(c.Expect("REFERENCES"))
	r.References, r.OnDelete, r.OnUpdate = t.tableName(c), noAction, noAction
	if start := c.Pos; c.Sees("(") {
		if r.ReferencedColumns = t.columnList(c); len(r.ReferencedColumns) != len(r.Columns) {
			t.refuse(c.Span.Errorf(start, "expected as many columns on each side of the foreign key"))
		}
	}
	for more := true; more; {
		more = t.parseKeyOption(c, r)
	}
}

func (t *translator) columnList(c *tsql.Cursor) (names []string) {
	list, err := c.Group()
	t.refuse(err)
	for _, item := range list.List() {
		names = append(names, t.ident(&tsql.Cursor{Span: item}, "a column"))
	}
	if len(names) == 0 {
		t.refuse(c.Expected("a column"))
	}
	return names
}

func (t *translator) parseKeyOption(c *tsql.Cursor, r *reference) bool {
	switch start := c.Pos; {
	case c.Accept("ON", "DELETE"):
		r.OnDelete = t.parseAction(c, r)
	case c.Accept("ON", "UPDATE"):
		r.OnUpdate = t.parseAction(c, r)
	case c.Accept("MATCH"): // which SQLite ignores
		if t.dialect == postgres && !c.Sees("SIMPLE") && len(r.Columns) > 1 {
			t.refuse(c.Span.Errorf(start, "MATCH %s on several columns is not supported: add a CHECK that all of them or none are NULL", c.Peek().Keyword()))
		}
		c.Skip()
	case c.Accept("NOT", "DEFERRABLE"):
		_ = t.dialect == sqlite && c.Accept("INITIALLY", "DEFERRED") // which is then immediate
	case c.Accept("INITIALLY", "DEFERRED"):
		t.refuse(c.Span.Errorf(start, "INITIALLY DEFERRED is not supported: SQL Server checks a foreign key after each statement, "+
			"so leave it out, and insert a row before those that refer to it"))
	case c.Accept("NOT", "VALID"):
		r.NotTrusted = true
	default:
		return c.Accept("DEFERRABLE") || c.Accept("INITIALLY", "IMMEDIATE")
	}
	return true
}

func (t *translator) parseAction(c *tsql.Cursor, r *reference) string {
	if c.Accept("RESTRICT") {
		return noAction
	}
	for _, action := range [...]string{noAction, "CASCADE", "SET NULL", "SET DEFAULT"} {
		if start := c.Pos; c.Accept(strings.Fields(action)...) {
			if c.Sees("(") && len(t.columnList(c)) != len(r.Columns) {
				t.refuse(c.Span.Errorf(start, "%s of only some of a key's columns is not supported: use a T-SQL trigger", action))
			}
			return action
		}
	}
	t.refuse(c.Expected("NO ACTION, RESTRICT, CASCADE, SET NULL or SET DEFAULT"))
	return noAction
}

// checkReference completes a key from the definition and the script that it stands in.
func (t *translator) checkReference(d *definition, r *reference) {
	r.keysOff, r.mayWait = t.script.keysOff, t.dialect == sqlite || slices.ContainsFunc(t.script.after(), creates(r.References))
	foreseen := *r
	foreseen.dropFailingActions(func(name string) *schema.Column {
		if e := d.column(name); e != nil {
			return &schema.Column{Nullable: !e.has(notNullClause) && !d.primary[strings.ToLower(name)], Default: schema.Default{Name: when(e.has(defaultClause), name)}}
		}
		return nil
	})
	// A table or a column that is there already keeps the keys that it has.
	mayExist := t.script.spans[t.script.at].Index("IF", "NOT", "EXISTS") >= 0
	if t.refusal == nil && t.script.in.Table == nil && acts(foreseen.ForeignKey) && (!mayExist || !t.db.HasColumn(t.table, r.Columns[0])) {
		t.foreseeCascade(foreseen)
	}
}
