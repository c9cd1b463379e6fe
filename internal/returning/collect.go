package returning

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// collector respells the list as a query of the table variable, and notes the columns that the variable needs.
type collector struct {
	*Clause
	table  *schema.Table
	needed map[string]bool // by their names in the variable
	edits  tsql.Edits
}

func (r *Clause) collected(table *schema.Table, variable string) (Output, error) {
	out, c := Output{Variable: variable, fires: table.HasTriggers}, collector{Clause: r, table: table, needed: map[string]bool{}}
	for _, item := range r.list().List() {
		value, alias := item.SplitAlias()
		if c.star(value) {
			continue
		}
		out.Computes = out.Computes || value.Dotted(0) < value.Len()
		if err := c.expression(value, alias != ""); err != nil {
			return out, err
		}
	}
	if len(c.needed) == 0 {
		c.need(r.version(), table.Columns[0])
	}
	var definitions, stored []string
	for _, version := range slices.Compact([]string{r.version(), "deleted"}) {
		for _, column := range table.Columns {
			if name := c.copyOf(version, column); c.needed[name] {
				definitions = append(definitions, tsql.ColumnDefinition(name, storedType(column, table.Server), true))
				stored = append(stored, version+"."+tsql.QuoteIdent(column.Name))
			}
		}
	}
	out.Declare = "DECLARE " + variable + " TABLE (" + strings.Join(definitions, ", ") + "); "
	out.Clause = " OUTPUT " + strings.Join(stored, ", ") + " INTO " + variable
	out.Collect = "INSERT INTO " + variable + " SELECT " + strings.Join(stored, ", ") + " FROM " + r.Table.String() + " AS " + r.version()
	out.Select = "; SELECT " + c.edits.Apply(r.list(), false) + " FROM " + variable + " AS " + tsql.QuoteIdent(r.exposed)
	return out, nil
}

// copyOf returns the name of a column in the variable.
func (c *collector) copyOf(version string, column schema.Column) string {
	if version == c.version() {
		return column.Name
	}
	return "mssqlx$old" + strconv.FormatInt(column.ID, 10)
}

// need returns the quoted name of a column in the variable.
func (c *collector) need(version string, column schema.Column) string {
	name := c.copyOf(version, column)
	c.needed[name] = true
	return tsql.QuoteIdent(name)
}

// star reports whether the value stands for all the table's columns, and if so lists them.
func (c *collector) star(value tsql.Span) bool {
	last, version := value.Len()-1, c.version()
	if last > 0 {
		version = c.versionOf(value.At(last - 2))
	}
	if !value.At(last).Is("*") || version == "" {
		return false
	}
	var items []string
	for _, column := range c.table.Columns {
		switch {
		case column.Hidden:
		case version == c.version():
			items = append(items, c.need(version, column))
		default:
			items = append(items, c.need(version, column)+" AS "+tsql.QuoteIdent(column.Name))
		}
	}
	c.edits.Replace(value, strings.Join(items, ", "))
	return true
}

func (c *collector) expression(value tsql.Span, named bool) error {
	qualifier, subquery := tsql.QuoteIdent(c.exposed)+".", hasSubquery(value)
	for name := range value.Names() {
		version, at := c.columnOf(name, c.table)
		switch column := c.table.Column(name.At(at).Ident()); {
		case version == "" || c.verb != "UPDATE" && version != c.version():
			version = ""
		case column != nil && version != c.version():
			old := qualifier + c.need(version, *column)
			if !named && at+1 == value.Len() {
				old += " AS " + name.At(at).Text
			}
			c.edits.Replace(name.Sub(0, at+1), old)
			continue
		case column != nil:
			c.need(version, *column)
		case name.At(at).IsRowid() && version == c.version():
			for _, column := range rowKeyColumns(c.table) {
				c.need(version, column)
			}
		default:
			version = ""
		}
		if version == "" && !subquery {
			return name.Errorf(0, "expected a column of %s in RETURNING, found %s", c.Table, name.Text())
		} else if version != "" && at > 0 {
			c.edits.Overwrite(name.Start(), qualifierEnd(name, at), qualifier)
		}
	}
	return nil
}

// rowKeyColumns returns the columns that rowid stands for under any setting.
func rowKeyColumns(table *schema.Table) []schema.Column {
	if key := table.RowKey(true); key != nil {
		return key.Columns
	}
	return nil
}

// storedType returns a type that holds a copy of the column's values.
func storedType(c schema.Column, can server.Profile) string {
	switch t := c.SQLType(); {
	case t.Kind == sqltype.RowVersion:
		return "binary(8)"
	case c.Computed && t.Scale == sqltype.MaxPrecision && !can.Has(server.ComputedScales):
		return "numeric(38,8)"
	case t.Kind == sqltype.Unknown:
		return "nvarchar(max)" // as go-mssqldb reads json and vector
	case t.Kind.IsText():
		return tsql.Collated(t.String(), c.Collation)
	default:
		return t.String()
	}
}
