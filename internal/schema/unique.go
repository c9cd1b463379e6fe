package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// UniqueKey is an enabled unique index, or the constraint that it serves.
type UniqueKey struct {
	Name    string
	Columns []Column // in the key's order
	Primary bool
	// Filtered is set if it covers only the rows that pass Filter, which is empty if the user may not see it.
	Filtered bool
	Filter   string

	ID        int64 // index_id, or where there is a Definition, what the server knows that by
	Clustered bool
	// Definition is the index as a server that is built on PostgreSQL writes it out, with the names of table and columns.
	// LocalDefinition names the table's schema only if the bare name would mean another table.
	Definition, LocalDefinition string
}

// RowKey returns the key that rowid stands for, or nil. That is the primary key. For a table without one, orUnique
// allows an unfiltered key of NOT NULL columns: that with the fewest, and among those the one whose columns, taken in
// the key's order, come first in the table.
func (t *Table) RowKey(orUnique bool) (best *UniqueKey) {
	for i := range t.UniqueKeys {
		switch key := &t.UniqueKeys[i]; {
		case key.Primary:
			return key
		case !orUnique, len(t.Key) > 0, t.Kind != KindTable, key.Filtered,
			slices.ContainsFunc(key.Columns, func(c Column) bool { return c.Nullable }):
		case best == nil || compareKeys(key.Columns, best.Columns) < 0:
			best = key
		}
	}
	return best
}

func compareKeys(a, b []Column) int {
	return cmp.Or(len(a)-len(b), slices.CompareFunc(a, b, func(a, b Column) int { return cmp.Compare(a.ID, b.ID) }))
}

// StillHas returns a T-SQL condition that is true while name still means this table, and key is still a unique key of
// the same columns. Otherwise it is false or unknown. It takes no subquery for a primary key in the current database.
func (t *Table) StillHas(name tsql.Name, key *UniqueKey) string {
	if key.Definition != "" {
		now, then := key.Written(name)
		if name.Database != "" && name.Schema == "" {
			return now + " = " + then + " AND " + t.IsStill(name)
		}
		return now + " = " + then
	}
	tests := []string{t.IsStill(name)}
	if key.Primary {
		tests = append(tests, t.samePrimaryKey(name, key)...)
	} else {
		tests = append(tests, t.sameIndex(name, key)...)
	}
	return strings.Join(tests, " AND ")
}

// IsStill returns a T-SQL condition that is true while name means this table.
func (t *Table) IsStill(name tsql.Name) string {
	return fmt.Sprintf("OBJECT_ID(%s) = %d", tsql.Literal(name.String()), t.ID)
}

// Written returns expressions for the key's definition as it is now, past any snapshot, and as it was. For a bare name
// that is the local one, which tells whether the name has come to mean another table.
func (key *UniqueKey) Written(name tsql.Name) (now, then string) {
	if name.Database == "" && name.Schema == "" {
		return fmt.Sprintf("pg_get_indexdef(%d, 0, 'true')", key.ID), tsql.BareLiteral(key.LocalDefinition)
	}
	return fmt.Sprintf("pg_get_indexdef(%d)", key.ID), tsql.BareLiteral(key.Definition)
}

// samePrimaryKey relies on a key's becoming another constraint if it gains, loses or retypes a column.
func (t *Table) samePrimaryKey(name tsql.Name, key *UniqueKey) []string {
	constraint := tsql.Name{Database: name.Database, Schema: t.Schema, Object: t.KeyName}
	tests := []string{fmt.Sprintf("OBJECT_ID(%s, 'PK') = %d", tsql.Literal(constraint.String()), t.KeyID)}
	for _, c := range key.Columns {
		current := fmt.Sprintf("COL_NAME(%d, %d)", t.ID, c.ID)
		if name.Database != "" { // COL_NAME looks only in the current one
			current = fmt.Sprintf("(SELECT name FROM %s.columns WHERE object_id = %d AND column_id = %d)", name.Sys(), t.ID, c.ID)
		}
		tests = append(tests, current+" = "+tsql.Literal(c.Name))
	}
	switch {
	case key.Clustered: // disabled, it would fail every statement
	case name.Database == "":
		tests = append(tests, fmt.Sprintf("INDEXPROPERTY(%d, %s, 'IsDisabled') = 0", t.ID, tsql.Literal(t.KeyName)))
	default:
		tests = append(tests, t.enforces(name, key))
	}
	return tests
}

// sameIndex has to test everything, since an index has no identity: a new one may get the same name and number.
func (t *Table) sameIndex(name tsql.Name, key *UniqueKey) []string {
	columns := make([]string, len(key.Columns))
	for i, c := range key.Columns {
		columns[i] = fmt.Sprintf("k.key_ordinal = %d AND c.name = %s", i+1, tsql.Literal(c.Name))
		if kind := c.SQLType().Kind; kind != sqltype.Unknown && kind != sqltype.HierarchyID { // .NET types share a system type
			columns[i] += " AND TYPE_NAME(c.system_type_id) = " + tsql.Literal(c.Type)
		}
		if c.Collation != "" {
			columns[i] += " AND c.collation_name = " + tsql.Literal(c.Collation)
		}
	}
	// The sum is positive only if every key column is one of these, and then counts them.
	return []string{t.enforces(name, key), fmt.Sprintf("(SELECT SUM(IIF(%s, 1, -100)) FROM %s.index_columns AS k "+
		"JOIN %[2]s.columns AS c ON c.object_id = k.object_id AND c.column_id = k.column_id "+
		"WHERE k.object_id = %d AND k.index_id = %d AND k.key_ordinal > 0) = %d",
		strings.Join(columns, " OR "), name.Sys(), t.ID, key.ID, len(columns))}
}

func (t *Table) enforces(name tsql.Name, key *UniqueKey) string {
	filtered := 0
	if key.Filtered {
		filtered = 1
	}
	return fmt.Sprintf("EXISTS (SELECT 1 FROM %s.indexes WHERE object_id = %d AND index_id = %d AND is_unique = 1 AND is_disabled = 0 AND has_filter = %d)",
		name.Sys(), t.ID, key.ID, filtered)
}

// UniqueOnColumns picks the rows of pg_index that are unique keys.
const UniqueOnColumns = "indisunique = 't' AND indisvalid = 't' AND indexprs IS NULL"

// NoNewKeys returns a T-SQL condition for a table that has unique keys but no primary one. It is true while that is so,
// and their number is the same.
func (t *Table) NoNewKeys(name tsql.Name) string {
	const format = "(SELECT SUM(IIF(%s, -1000, 1)) FROM %s = %d AND %s) = %d"
	if t.UniqueKeys[0].Definition != "" {
		return fmt.Sprintf(format, "indisprimary = 't'", "pg_catalog.pg_index WHERE indrelid", t.ID, UniqueOnColumns, len(t.UniqueKeys))
	}
	return fmt.Sprintf(format, "is_primary_key = 1", name.Sys()+".indexes WHERE object_id", t.ID,
		"is_unique = 1 AND is_disabled = 0 AND is_hypothetical = 0", len(t.UniqueKeys))
}
