package translate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// SQL Server wants one type, length and collation on both sides of a foreign key, so all the columns that keys join
// change together.

func alike(a, b *schema.Column) bool {
	return a.SQLType() == b.SQLType() && strings.EqualFold(a.Collation, b.Collation)
}

// align returns what has to change before the column can refer to the key.
func align(child *schema.Table, column *schema.Column, parent *schema.Table, key *schema.Column) (changes ddl.Statement) {
	to := newType{base: key.SQLType(), userType: key.UserType, collation: key.Collation}
	unlike := !alike(column, key)
	if !child.Server.Has(server.CollatedKeys) { // which takes any two lengths, and any two integers
		from := column.SQLType().Kind
		to.collation, unlike = "", unlike && (!from.IsText() || !to.base.Kind.IsText()) && (!from.IsInteger() || !to.base.Kind.IsInteger())
		if key.Collation != "" {
			changes = append(changes, uncollate(parent.FullName, key.Name))
		}
		if column.Collation != "" {
			changes = append(changes, uncollate(child.FullName, column.Name))
		}
	}
	if unlike {
		changes = append(changes, retypeJoined(schema.Place{Table: child.FullName, Column: column.Name}, to, true))
	}
	return changes
}

// uncollate gives a column the usual collation, on a server whose foreign keys fail for every row under any other.
func uncollate(table tsql.Name, name string) ddl.Operation {
	return (&translator{table: table}).onColumn(ddl.NeedsStorage, name, func(table *schema.Table, column *schema.Column) (ddl.Plan, error) {
		if column.Collation == "" {
			return ddl.Plan{}, nil
		}
		all, changed := dependentsOf(table, column.Name), *column
		changed.Collation = ""
		users := dependents{table: table, helpers: all.helpers} // it cannot carry these along
		users.indexes = filter(all.indexes, func(x schema.Index) bool { return !x.PrimaryKey && !x.UniqueConstraint })
		plan := change(table.FullName, slices.Concat(users.drop(), []string{alterColumnTo(table.FullName, changed, false)}, users.create())...)
		plan.Note = fmt.Sprintf("%s now compares as the database's collation says, since this server's foreign keys work under no other",
			describeColumn(table, column))
		return plan, nil
	})[0]
}

// planJoinedChange stands in for the type change of a column that a foreign key joins to another.
func planJoinedChange(table *schema.Table, column *schema.Column, changed schema.Column, to newType) (plan ddl.Plan) {
	refers := slices.ContainsFunc(table.ForeignKeys, func(key schema.ForeignKey) bool {
		return table.Is(key.Table) && slices.Contains(key.Columns, column.Name)
	})
	if refers && narrows(column.SQLType(), changed.SQLType()) { // which must not limit the table that it refers to
		plan.Note = fmt.Sprintf("%s stays %s, like the column that it refers to", describeColumn(table, column), column.SQLType())
		if changed = *column; to.using == "" {
			return plan
		}
	}
	to.base, to.flexible, to.collation = changed.SQLType(), false, when(table.Server.Has(server.CollatedKeys), to.collation)
	plan.Next = ddl.Statement{retypeJoined(schema.Place{Table: table.FullName, Column: column.Name}, to, false)}
	return plan
}

func narrows(from, to sqltype.Type) bool {
	return from.Kind.IsInteger() && to.Kind.IsInteger() && to.Kind < from.Kind ||
		from.Kind.IsText() && to.Kind.IsText() && to.Length < from.Length
}

// retypeJoined gives a column, and all that are joined to it, one type. It notes each that was not asked for.
func retypeJoined(start schema.Place, to newType, noteStart bool) ddl.Operation {
	return ddl.Operation{Plan: func(f ddl.Facts) (ddl.Plan, error) {
		places, keys := joinedTo(f.Catalog, start)
		plan := ddl.Plan{Steps: dependents{table: &schema.Table{}, foreignKeys: keys}.drop()}
		for _, place := range places {
			plan.Next = append(plan.Next, retypeUnjoined(place, to, keys, noteStart || place != start))
			to.using = "" // which is about the first
		}
		plan.Next = append(plan.Next, ddl.Operation{Plan: func(ddl.Facts) (ddl.Plan, error) {
			return ddl.Plan{Steps: dependents{table: &schema.Table{}, foreignKeys: keys}.create()}, nil
		}})
		return plan, nil
	}}
}

func sameKey(a schema.ForeignKey) func(schema.ForeignKey) bool {
	return func(b schema.ForeignKey) bool { return a.Table == b.Table && a.Name == b.Name }
}

// joinedTo returns the columns that are reached from one through foreign keys, itself first, and those keys.
func joinedTo(catalog ddl.Catalog, start schema.Place) (places []schema.Place, keys []schema.ForeignKey) {
	places = []schema.Place{start}
	for i := 0; i < len(places); i++ {
		table := catalog.Table(places[i].Table)
		if table == nil {
			continue
		}
		for _, key := range table.ForeignKeys {
			for j, column := range key.Columns {
				sides := []schema.Place{{Table: key.Table, Column: column}, {Table: key.References, Column: key.ReferencedColumns[j]}}
				if !slices.Contains(sides, places[i]) {
					continue
				}
				places = append(places, filter(sides, func(side schema.Place) bool { return !slices.Contains(places, side) })...)
				if !slices.ContainsFunc(keys, sameKey(key)) {
					keys = append(keys, key)
				}
			}
		}
	}
	return places, keys
}

func retypeUnjoined(place schema.Place, to newType, dropped []schema.ForeignKey, noted bool) ddl.Operation {
	return ddl.Operation{Needs: ddl.NeedsStorage, Table: place.Table, Plan: func(f ddl.Facts) (ddl.Plan, error) {
		if f.Table == nil {
			return ddl.Plan{}, missingTable(place.Table)
		}
		table := *f.Table // which still has the keys if this is only explained
		table.ForeignKeys = filter(table.ForeignKeys, func(key schema.ForeignKey) bool { return !slices.ContainsFunc(dropped, sameKey(key)) })
		column := table.Column(place.Column)
		if column == nil {
			return ddl.Plan{}, missingColumn(&table, place.Column)
		}
		plan, err := planTypeChange(&table, column, to)
		if noted && len(plan.Steps) > 0 {
			plan.Note = retypedNote(table.FullName, column.Name, to.base)
		}
		return plan, err
	}}
}

func retypedNote(table tsql.Name, column string, to sqltype.Type) string {
	return fmt.Sprintf("column %s of %s is now %s, since both sides of a foreign key must have one type", tsql.QuoteIdent(column), table, to)
}

// withoutNullActions returns the dependents as they can be once the column takes no NULL.
func (d dependents) withoutNullActions(name string) dependents {
	d.foreignKeys = each(d.foreignKeys, func(key schema.ForeignKey) schema.ForeignKey {
		r := reference{ForeignKey: key}
		r.dropFailingActions(func(column string) *schema.Column {
			if column != name || !d.table.Is(key.Table) {
				return nil
			}
			return &schema.Column{Default: d.table.Column(name).Default}
		})
		return r.ForeignKey
	})
	return d
}
