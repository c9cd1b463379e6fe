package load

import (
	"context"
	"slices"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/value"
)

// path is how rows reach a table. Later ones are slower and carry more.
type path uint8

const (
	byBulkCopy path = iota
	byRelay         // bulk copy into a temporary table of plainer types, then INSERT … SELECT
	byInsert
)

func (t Table) route(bulkCopy bool) path {
	if !bulkCopy {
		return byInsert
	}
	best := byBulkCopy
	// KEEP_NULLS is documented to bypass all defaults, and without it a NULL would become its column's default.
	if t.Indirect || t.OmitsDefaults && slices.ContainsFunc(t.Columns, func(c Column) bool { return c.HasDefault && !c.NotNull }) {
		best = byRelay
	}
	for _, column := range t.Columns {
		best = max(best, column.path(t.databaseCodePage))
	}
	return best
}

func (c Column) path(databaseCodePage int) path {
	switch c.Type.Kind {
	case sqltype.Unknown, sqltype.Variant, sqltype.HierarchyID, sqltype.Geometry, sqltype.Geography:
		return byInsert
	case sqltype.XML, sqltype.Text, sqltype.NText, sqltype.Image:
		return byRelay
	case sqltype.Char, sqltype.VarChar:
		// go-mssqldb states no collation in INSERT BULK, and does not negotiate UTF-8.
		if c.CodePage != databaseCodePage || c.CodePage == value.UTF8 {
			return byRelay
		}
	}
	if c.Hidden || c.Parsed { // go-mssqldb takes a table's columns and their types from SELECT *
		return byRelay
	}
	return byBulkCopy
}

// carrier is a type that bulk copy carries and that holds whatever the column does.
func (c Column) carrier() sqltype.Type {
	switch kind := c.Type.Kind; {
	case kind == sqltype.Image:
		return value.AnyBytes
	case kind == sqltype.XML, kind == sqltype.Text, kind == sqltype.NText:
		return value.AnyText
	case c.hasCodePage():
		return sqltype.New("nvarchar", c.Type.Length, 0, 0)
	case c.isFineTime():
		return sqltype.Type{Kind: sqltype.DateTime2, Scale: c.Type.Scale}
	case c.spelled:
		return sqltype.New("nvarchar", len("-0.")+sqltype.MaxPrecision, 0, 0)
	case c.isShortDecimal():
		return sqltype.Type{Kind: kind, Precision: sqltype.MaxPrecision, Scale: c.Type.Scale}
	default:
		return c.Type
	}
}

func relay(ctx context.Context, s *session.Session, t Table, rows stream) (int64, error) {
	carriers := make([]Column, len(t.Columns))
	for i, column := range t.Columns {
		carriers[i] = Column{Name: column.Name, Target: value.Target{Type: column.carrier()}}
	}
	temp, create := newTemp(s, carriers)
	temp.Tablock = t.Tablock
	if err := s.Step(ctx, create); err != nil {
		return 0, err
	}
	if _, err := bulkCopy(ctx, s, temp, rows); err != nil {
		return 0, err
	}
	n, err := t.moveIn(ctx, s, temp.Name, "")
	if err != nil {
		return 0, err
	}
	return n, s.Step(ctx, "DROP TABLE "+temp.Name.String())
}

// moveIn inserts the rows of a table that has the same columns, sorted by the column order unless that is "".
func (t Table) moveIn(ctx context.Context, s *session.Session, from tsql.Name, order string) (int64, error) {
	text := t.insertInto() + "\nSELECT " + tsql.QuoteIdents(t.names()) + " FROM " + from.String()
	if order != "" {
		text += " ORDER BY " + order
	}
	return WithIdentity(ctx, s, t.Name, t.hasIdentity(), func() (int64, error) { return s.Count(ctx, text) })
}

// WithIdentity lets write supply the table's identity column, if it does. No rollback takes that permission back, and
// only one table can have it.
func WithIdentity(ctx context.Context, s *session.Session, table tsql.Name, supplied bool, write func() (int64, error)) (n int64, err error) {
	if !supplied {
		return write()
	}
	err = s.Between(ctx, setIdentityInsert(table, "ON"), setIdentityInsert(table, "OFF"), func() (err error) {
		n, err = write()
		return err
	})
	return n, err
}

func setIdentityInsert(table tsql.Name, state string) string {
	return "SET IDENTITY_INSERT " + table.String() + " " + state
}
