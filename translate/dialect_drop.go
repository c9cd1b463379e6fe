package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// planDropDialectColumn takes along all that the table has on the column. Only another's foreign key needs CASCADE.
func planDropDialectColumn(table *schema.Table, item dropped) (ddl.Plan, error) {
	column := table.Column(item.name)
	if column == nil {
		return planDropColumn(table, item)
	}
	users := dependentsOf(table, column.Name)
	for _, key := range users.foreignKeys {
		if !item.cascade && (!table.Is(key.Table) || !slices.Contains(key.Columns, column.Name)) {
			return ddl.Plan{}, fmt.Errorf("mssqlx: cannot drop %s: foreign key %s of %s needs it; add CASCADE to drop that too",
				describeColumn(table, column), tsql.QuoteIdent(key.Name), key.Table)
		}
	}
	for _, x := range users.indexes {
		for _, helper := range helpersOf(table, x) {
			if table.SameName(rowKeyOf(helper), column.Name) && !slices.Contains(x.KeyColumns(), column.Name) {
				return ddl.Plan{}, fmt.Errorf("mssqlx: cannot drop %s: unique index %s tells rows apart by it; drop that, and create it again after the new primary key",
					describeColumn(table, column), tsql.QuoteIdent(x.Name))
			}
		}
	}
	if table.Server.Has(server.DefaultConstraints) {
		users.defaulted = column
	}
	plan := change(table.FullName, append(users.drop(), alterTable(table.FullName, "DROP COLUMN", tsql.QuoteIdent(column.Name)))...)
	plan.Next = dropOwnedSequences(table, column.Name, item.cascade)
	return plan, nil
}

func indexWithReferrers(table *schema.Table, x schema.Index) dependents {
	return dependents{table: table, indexes: []schema.Index{x}, helpers: helpersOf(table, x), foreignKeys: referrers(table, x)}
}

func planDropDialectConstraint(table *schema.Table, item dropped) (ddl.Plan, error) {
	name := findConstraint(table, item.name)
	switch x := table.Index(name); {
	case name == "" && hasConstraint(table, item.name): // a default
		return planDropConstraint(table, item)
	case name == "" && item.ifExists:
		return skip("constraint %s of %s does not exist", tsql.QuoteIdent(item.name), table.FullName), nil
	case name == "":
		return ddl.Plan{}, missingConstraint(table, item.name)
	case x != nil:
		return planDropDialectIndex(table, *x, item.cascade), nil
	default:
		return change(table.FullName, dropConstraint(table.FullName, name)), nil
	}
}

func missingConstraint(table *schema.Table, name string) error {
	return fmt.Errorf("mssqlx: constraint %s of %s does not exist", tsql.QuoteIdent(name), table.FullName)
}

func planDropDialectIndex(table *schema.Table, x schema.Index, cascade bool) ddl.Plan {
	users := indexWithReferrers(table, x)
	if !cascade {
		users.foreignKeys = nil
	}
	return change(table.FullName, users.drop()...)
}

// onIndex finds an index by its name alone. One that was skipped is found too, and then x is nil.
func onIndex(name tsql.Name, ifExists bool, plan func(f ddl.Facts, x *schema.Index) (ddl.Plan, error)) ddl.Operation {
	return ddl.Operation{Needs: ddl.NeedsOwners, Index: name.Object, Plan: func(f ddl.Facts) (ddl.Plan, error) {
		tables := inReach(f.Owners, name.Schema)
		if len(tables) == 0 {
			f.Owners.Tables = each(f.Catalog.Recorded(indexRecord(name.Object)), func(place schema.Place) tsql.Name { return place.Table })
			tables = inReach(f.Owners, name.Schema)
		}
		if len(tables) != 1 {
			return planDropIndex(schema.Owners{DefaultSchema: "dbo", Tables: tables}, name.Object, ifExists) // for its note or error
		}
		return ddl.Plan{Next: ddl.Statement{{Needs: ddl.NeedsStorage, Table: tables[0], Plan: func(f ddl.Facts) (ddl.Plan, error) {
			if f.Table == nil {
				return ddl.Plan{}, missingTable(tables[0])
			}
			return plan(f, f.Table.Index(name.Object))
		}}}}, nil
	}}
}

// inReach returns the owners in the schema that a name has, or else where a name without one is sought.
func inReach(owners schema.Owners, named string) []tsql.Name {
	in := func(schema string) []tsql.Name {
		return filter(owners.Tables, func(table tsql.Name) bool { return strings.EqualFold(table.Schema, schema) })
	}
	if tables := in(cmp.Or(named, owners.DefaultSchema)); len(tables) > 0 || named != "" {
		return tables
	}
	return in("dbo")
}

// dropDialectIndexes reads DROP INDEX from after those words.
func (t *translator) dropDialectIndexes(c *tsql.Cursor) ddl.Statement {
	c.Accept("CONCURRENTLY")
	names, ifExists, cascade := t.dropList(c)
	return each(names, func(name tsql.Name) ddl.Operation {
		if t.dialect == postgres {
			name.Object = clip(name.Object, maxPostgresName)
		}
		return onIndex(name, ifExists, func(f ddl.Facts, x *schema.Index) (ddl.Plan, error) {
			if x == nil {
				return ddl.Plan{Steps: forgetIndex(f.Table, name.Object)}, nil
			}
			if x.PrimaryKey || x.UniqueConstraint {
				return ddl.Plan{}, fmt.Errorf("mssqlx: cannot drop index %s: it is that of a constraint; write ALTER TABLE … DROP CONSTRAINT", name)
			}
			return planDropDialectIndex(f.Table, *x, cascade), nil
		})
	})
}

// planDropAmong is PostgreSQL's DROP TABLE without CASCADE, which only the keys of tables that are not in its list can stop.
func planDropAmong(table *schema.Table, list []tsql.Name) (ddl.Plan, error) {
	plan := planDropTable(table, false)
	for _, key := range filter(table.ForeignKeys, func(key schema.ForeignKey) bool { return !table.Is(key.Table) }) {
		if !slices.ContainsFunc(list, func(name tsql.Name) bool {
			return table.SameName(name.Object, key.Table.Object) && table.SameName(cmp.Or(name.Schema, table.FullName.Schema), key.Table.Schema)
		}) {
			return ddl.Plan{}, fmt.Errorf("mssqlx: cannot drop %s: %s refers to it; add CASCADE to drop that key too", table.FullName, reference{ForeignKey: key})
		}
		plan.Steps = append([]string{dropConstraint(key.Table, key.Name)}, plan.Steps...)
	}
	return plan, nil
}
