package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// planDefinition surrounds the plan of a CREATE TABLE or an ADD with what the dialect's types and clauses need. Those
// depend on the database, so the definition is completed here, and only then is plan called.
func (t *translator) planDefinition(f ddl.Facts, table *schema.Table, d *definition, plan func() (ddl.Plan, error)) (ddl.Plan, error) {
	if !t.foreign() {
		return plan()
	}
	name := table.FullName
	var before, after []string
	var next ddl.Statement
	planner := t.planner()
	for _, e := range d.elements {
		for _, cl := range e.clauses {
			if cl.kind == checkClause && d.adding {
				planner.translateCheck(d, cl, table)
				cl.unchecked = cl.unchecked && f.Server.Has(server.NoCheck)
			}
			if cl.kind == computedClause && d.adding {
				planner.translateComputed(d, e, cl, table)
			}
			if cl.index != nil {
				cl.index.name = when(cl.kind == uniqueClause, cl.name)
				next = append(next, t.indexOperation(name, *cl.index))
			}
		}
		e.clauses = slices.DeleteFunc(e.clauses, func(cl *clause) bool { return cl.index != nil && cl.kind == uniqueClause })
	}
	if planner.refusal != nil {
		return ddl.Plan{}, planner.refusal
	}
	names := newNamer(f.Catalog, table)
	if err := t.nameConstraints(names, d); err != nil {
		return ddl.Plan{}, err
	}
	keys, notes := takeReferences(f, table, d)
	for _, e := range d.elements {
		if check := e.resolved.complete(f, names, e.name); check.Expression != "" {
			e.clauses = append(e.clauses, &clause{kind: checkClause, name: check.Name, text: "CHECK " + check.Expression, detached: true})
		}
		if e.narrowed {
			notes = append(notes, fmt.Sprintf("column %s of %s is %s, so that it can be in a key", tsql.QuoteIdent(e.name), name, e.resolved.text))
		}
		if e.counter != nil {
			sequence := e.counter.nameFor(names, e.name)
			before, e.resolved.generator = append(before, e.counter.create(sequence)), nextValueOf(sequence)
			after, notes = append(after, own(sequence, schema.Place{Table: name, Column: e.name})), append(notes, e.counter.notes(e.name)...)
		}
	}
	for _, e := range d.elements {
		for _, cl := range e.clauses {
			if len(d.nullableKeys(cl, func(column string) bool { return d.adding && takesNull(table, column) })) > 0 && !f.Server.Has(server.IndexDetails) {
				after = append(after, recordIndex(table, cl.name)...)
			}
		}
	}
	planned, err := plan()
	planned.Steps, planned.Next = slices.Concat(before, planned.Steps, after), slices.Concat(next, planned.Next, keys)
	if !d.adding {
		planned.Next = append(planned.Next, t.settling(name)...)
	}
	planned.Note = strings.Join(append(notes, filter([]string{planned.Note}, func(note string) bool { return note != "" })...), "; ")
	return planned, err
}

// typeCheckPrefix starts the name of a CHECK that stands for a part of its column's type, and goes when that changes.
const typeCheckPrefix = "mssqlx_type_"

// complete settles what the database has to say about a column's type, and returns the CHECK that the type needs, if any.
func (c *columnType) complete(f ddl.Facts, names *namer, column string) schema.Check {
	c.collation = collationOn(f.Server, c.collation)
	quoted := tsql.QuoteIdent(column)
	var condition string
	switch {
	case c.userType.Object != "":
		if enum := f.Catalog.Enum(c.userType); enum != nil {
			c.base, c.text, c.userType = enumBase, enumBase.String(), tsql.Name{}
			return enumCheck(names, enum, column)
		}
		c.text, c.collation = c.userType.String(), "" // an alias type takes no COLLATE
	case c.json: // before 2022, ISJSON takes only an array or an object
		condition = fmt.Sprintf("ISJSON(N'[' + %s + N']') = 1 AND %[1]s <> N''", quoted)
	case c.cut: // perhaps at a space, which LEN would not count
		condition = fmt.Sprintf("LEN(%s + N'.') <= %d", quoted, c.limit+1)
	case c.limit > 0:
		condition = fmt.Sprintf("LEN(%s) <= %d", quoted, c.limit)
	}
	if condition == "" {
		return schema.Check{}
	}
	return schema.Check{Name: names.given(typeCheckPrefix + joinName(names.table.FullName.Object, column, "", 40)), Expression: "(" + condition + ")"}
}

// withKeys returns an operation that first makes the columns fit for a key of that many bytes, and then runs op.
// Those of a primary key become NOT NULL.
func (t *translator) withKeys(op ddl.Operation, columns []string, room int, primary bool) ddl.Operation {
	prepared := op
	prepared.Plan = func(f ddl.Facts) (ddl.Plan, error) {
		var steps ddl.Statement
		on := *t
		on.table = op.Table
		for _, name := range columns {
			if f.Table == nil || f.Table.Column(name) == nil {
				continue
			}
			column := f.Table.Column(name)
			if column.Length == sqltype.Max && !column.Computed && !hasRoomCheck(f.Table, column) {
				steps = append(steps, on.withColumn(name, func(f ddl.Facts, column *schema.Column) (ddl.Plan, error) { return planNarrowing(f, column, room) }))
			}
			if primary && column.Nullable && f.Server.Has(server.AlterNullability) { // or the key itself does it
				steps = append(steps, on.setNullable(name, false)...)
			}
		}
		if len(steps) == 0 {
			return op.Plan(f)
		}
		return ddl.Plan{Next: append(steps, op)}, nil
	}
	return prepared
}

// withColumn is onColumn for a plan that needs all the facts.
func (t *translator) withColumn(name string, plan func(ddl.Facts, *schema.Column) (ddl.Plan, error)) ddl.Operation {
	on := *t
	return ddl.Operation{Needs: ddl.NeedsStorage, Table: t.table, Plan: func(f ddl.Facts) (ddl.Plan, error) {
		return on.onColumn(ddl.NeedsStorage, name, func(_ *schema.Table, column *schema.Column) (ddl.Plan, error) { return plan(f, column) })[0].Plan(f)
	}}
}

const roomCheckPrefix = typeCheckPrefix + "room_"

func hasRoomCheck(table *schema.Table, column *schema.Column) bool {
	return slices.ContainsFunc(dependentsOf(table, column.Name).checks, func(c schema.Check) bool { return strings.HasPrefix(c.Name, roomCheckPrefix) })
}

func planNarrowing(f ddl.Facts, column *schema.Column, room int) (plan ddl.Plan, err error) {
	narrow := within(column.SQLType(), room)
	if f.Server.Has(server.AlterNullability) {
		plan, err = planTypeChange(f.Table, column, newType{base: narrow})
	} else { // the change would cost the column its collation, and this server can index it as it is
		length := cmp.Or(when(narrow.Kind.IsBinary(), "DATALENGTH"), "LEN")
		name := newNamer(f.Catalog, f.Table).given(roomCheckPrefix + joinName(f.Table.FullName.Object, column.Name, "", 40))
		plan = change(f.Table.FullName, alterTable(f.Table.FullName, "ADD", constraintName(name),
			fmt.Sprintf("CHECK (%s(%s) <= %d)", length, tsql.QuoteIdent(column.Name), narrow.Length)))
	}
	plan.Note = fmt.Sprintf("%s now holds what %s does, so that it can be in a key", describeColumn(f.Table, column), narrow)
	return plan, err
}

// prepareKeys makes an ADD wait until the table's columns are fit for its keys.
func (t *translator) prepareKeys(d *definition, op ddl.Operation) ddl.Operation {
	for _, e := range d.elements {
		for _, cl := range e.clauses {
			switch cl.kind {
			case primaryKeyClause:
				op = t.withKeys(op, cl.keys, keyBytes, true)
			case uniqueClause:
				op = t.withKeys(op, cl.keys, indexBytes, false)
			}
		}
	}
	return op
}

// keyFromIndex reads ADD [CONSTRAINT name] {PRIMARY KEY | UNIQUE} USING INDEX from after ADD, if that is what follows.
func (t *translator) keyFromIndex(c *tsql.Cursor) []ddl.Operation {
	rest := c.Rest()
	if i := rest.Len() - 3; t.dialect != postgres || i < 1 || !rest.Has(i, "USING", "INDEX") || !rest.At(i-1).IsAny("KEY", "UNIQUE") {
		return nil
	}
	index, primary := rest.At(rest.Len()-1).Ident(), rest.Index("PRIMARY") >= 0
	name := index
	if rest.Has(0, "CONSTRAINT") {
		name = rest.At(1).Ident()
	}
	return []ddl.Operation{t.onTable(ddl.NeedsStorage, func(table *schema.Table) (ddl.Plan, error) {
		x := table.Index(index)
		if x == nil || !x.Unique || len(helpersOf(table, *x)) > 0 {
			return ddl.Plan{}, fmt.Errorf("mssqlx: %s has no unique index %s on plain columns", table.FullName, tsql.QuoteIdent(index))
		}
		kind := "UNIQUE"
		if primary {
			kind = "PRIMARY KEY"
		}
		planner, users := t.planner(), indexWithReferrers(table, *x)
		plan := change(table.FullName, users.drop()...)
		plan.Next = planner.add(&tsql.Cursor{Span: spanOf(words("ADD", constraintName(name), kind, "("+tsql.QuoteIdents(x.KeyColumns())+")")), Pos: 1})
		for _, step := range (dependents{table: table, foreignKeys: users.foreignKeys}).create() {
			plan.Next = append(plan.Next, always(table.FullName, step))
		}
		return plan, planner.refusal
	})}
}
