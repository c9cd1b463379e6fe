package load

import (
	"context"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/target"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/value"
)

// heldOrder is the column that numbers the rows of [Loader.Hold] as they came. Its name is random, to be none of the user's.
var heldOrder = target.Scratch(tsql.Name{}).Object

// Hold calls use with an empty temporary table that has some columns of another, and takes only the values that those
// would. An identity column is an ordinary one there, and allows NULL.
func (l Loader) Hold(ctx context.Context, columns []schema.Column, use func(Target) error) error {
	held := Target{Name: target.Scratch(tsql.Name{Object: "#"}), Tablock: true, Table: &schema.Table{Kind: schema.KindTable}}
	var definitions []string
	for _, c := range columns {
		column := schema.Column{Name: c.Name, Collation: c.Collation, CodePage: c.CodePage, Nullable: c.Nullable || c.Identity}
		declared := c.SQLType()
		if declared.Kind == sqltype.Unknown { // The server reads such a value from its text.
			declared = value.AnyText
		}
		held.Table.Columns = append(held.Table.Columns, column.WithType(declared))
		text := declared.String()
		if c.Collation != "" {
			text += " COLLATE " + c.Collation
		} else if declared.Kind.IsText() {
			text += " COLLATE DATABASE_DEFAULT"
		}
		definitions = append(definitions, tsql.ColumnDefinition(c.Name, text, column.Nullable))
	}
	definitions = append(definitions, heldOrder+" bigint IDENTITY(1,1) NOT NULL")
	if err := stepEvenIfExplaining(ctx, l.Session, "CREATE TABLE "+held.Name.String()+" ("+strings.Join(definitions, ", ")+")"); err != nil {
		return err
	}
	defer tidy(ctx, l.Session, "DROP TABLE IF EXISTS "+held.Name.String())
	return use(held)
}
