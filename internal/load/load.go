// Package load writes a stream of rows into a table, by bulk copy or by batched INSERT, checking each value against
// its column on the way.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/settings"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/value"
)

// Column is a column that rows are loaded into. A CodePage of 0 stands for that of the current database.
type Column struct {
	Name string
	value.Target
	NotNull, Identity, HasDefault bool
	// Guessed is set if the driver chose the type, which then may not round a number or drop an offset.
	Guessed bool
	// Hidden is set if SELECT * leaves the column out, as it does the members of a sparse column set.
	Hidden bool
	// Parsed is set for a json or vector column. Its Type is that of the text which the server reads its values from.
	Parsed bool

	spelled bool // set for a decimal that bulk copy must carry as text
}

// Table is where rows go. Its columns are in the order of each row's values.
type Table struct {
	Name    tsql.Name
	Columns []Column
	Tablock bool
	// Indirect is set for a view or a synonym.
	Indirect bool
	// Bare is set for a table that is known to have no foreign key, trigger or identity column.
	Bare bool
	// Rules is set if it has triggers or foreign keys.
	Rules bool
	// OmitsDefaults is set if the table has other columns, which are to take their defaults.
	OmitsDefaults bool

	databaseCodePage int // 0 if it is still to be read
	// warm is set if an earlier load has described the table. Only then are a few round trips worth saving.
	warm bool
	// rowsBefore counts the source's rows that have gone elsewhere.
	rowsBefore int64
}

// into loads the rows and returns how many were written. The caller must undo a load that fails. While the session
// explains, no row is read.
func (l Loader) into(ctx context.Context, t Table, r *source.Reader) (n int64, err error) {
	s := l.Session
	defer func() {
		if n > 0 { // A checkpoint would now commit these rows.
			l.Aside.Spend()
		}
	}()
	way, err := t.plan(ctx, s)
	if err != nil {
		return 0, err
	}
	if t.warm {
		if small, ok := t.asSmallInsert(ctx, s, r, way); ok {
			return small.send(ctx, s, t)
		}
	}
	converted := t.convert(r, r.Rows(ctx), Progress(ctx))
	if l.mayBeParallel(t) {
		return l.inParallel(ctx, t, way, converted)
	}
	return t.write(ctx, s, way, converted)
}

func (t Table) write(ctx context.Context, s *session.Session, way path, converted stream) (int64, error) {
	switch way {
	case byInsert:
		return WithIdentity(ctx, s, t.Name, t.hasIdentity(), func() (int64, error) { return insert(ctx, s, t, converted) })
	case byRelay:
		return relay(ctx, s, t, converted)
	}
	return bulkCopy(ctx, s, t, converted)
}

// plan settles what each column takes on this server, and returns the fastest path that carries it all.
func (t *Table) plan(ctx context.Context, s *session.Session) (path, error) {
	can, err := s.Server(ctx)
	if err != nil {
		return 0, err
	}
	t.fitTo(can)
	if err := t.fillCodePages(ctx, s); err != nil {
		return 0, err
	}
	return t.allowFor(can, t.route(s.Settings().UseBulkCopy && !s.BulkCopyIsSpoilt())), nil
}

// fillCodePages gives the current database's code page to the columns that need one and have none.
func (t *Table) fillCodePages(ctx context.Context, s *session.Session) error {
	if t.databaseCodePage == 0 && slices.ContainsFunc(t.Columns, Column.hasCodePage) {
		row, err := s.AskRow(ctx, "SELECT "+server.DatabaseCodePage)
		if err != nil {
			return err
		}
		t.databaseCodePage = int(row.Int(0))
	}
	for i, column := range t.Columns {
		t.Columns[i].CodePage = cmp.Or(column.CodePage, t.databaseCodePage)
	}
	return nil
}

func (c Column) hasCodePage() bool { return c.Type.Kind.HasCodePage() }

func (t Table) hasIdentity() bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Identity })
}

func (t Table) names() []string {
	names := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		names[i] = column.Name
	}
	return names
}

// stream yields rows that their columns can hold. Each is valid until the next.
type stream = iter.Seq2[[]value.Value, error]

func (t Table) convert(from *source.Reader, rows iter.Seq2[[]any, error], report func(int64)) stream {
	return func(yield func([]value.Value, error) bool) {
		converted := make([]value.Value, len(t.Columns))
		n := t.rowsBefore
		for row, err := range rows {
			for i := 0; i < len(row) && err == nil; i++ {
				if converted[i], err = t.Columns[i].take(row[i]); err != nil {
					err = from.RowError(t.Columns[i].Name, n+1, err)
				}
			}
			if !yield(converted, err) || err != nil {
				return
			}
			if n++; n%progressRows == 0 {
				report(n)
			}
		}
		if n == 0 || n%progressRows != 0 {
			report(n)
		}
	}
}

const progressRows = 1000

type progressKey struct{}

// WithProgress returns a context under which each load calls report with its count of rows so far.
func WithProgress(ctx context.Context, report func(rows int64)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// Progress returns the function given to [WithProgress], or one that does nothing.
func Progress(ctx context.Context) func(rows int64) {
	if report, _ := ctx.Value(progressKey{}).(func(int64)); report != nil {
		return report
	}
	return func(int64) {}
}

var errNull = errors.New("the column does not allow NULL")

func (c *Column) take(v any) (value.Value, error) {
	converted, err := value.Convert(v, c.Target)
	switch {
	case err != nil:
		if c.Guessed && c.Type.Length > 0 && errors.Is(err, value.ErrCannotHold) {
			err = fmt.Errorf("%w: raise %s, or state the column's type", err, settings.StringLength)
		}
	case converted.Go == nil && c.NotNull:
		err = errNull
	case c.Type.Kind == sqltype.XML && converted.Go != nil:
		converted.Go = withoutXMLDeclaration(converted.Go.(string))
	case !c.Guessed:
	case c.Type.Kind == sqltype.Decimal && converted.Rounded:
		err = fmt.Errorf("the source declares no scale, and %s would round the value: state the column's type", c.Type)
	case c.Type.Kind == sqltype.DateTime2 && source.HasOffset(v):
		err = fmt.Errorf("%s would lose the value's offset: state the column's type", c.Type)
	}
	return converted, err
}

// written is how many of the rows that were sent are in the table. The server's count is 0 under NOCOUNT and too high
// with triggers, but it alone knows of IGNORE_DUP_KEY.
func written(sent, reported int64) int64 {
	if reported > 0 {
		return min(sent, reported)
	}
	return sent
}
