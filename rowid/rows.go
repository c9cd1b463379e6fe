package rowid

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/mssqlx/mssqlx/internal/sentinel"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// rows shows each rowid as one column, and no helper columns.
type rows struct {
	session.Rows
	shape    rewrite.Shape
	guids    label
	integers bool // every key column is one, and so shows its type
	divides  bool // a guard may divide by zero
	// wrote is set if a write has given a row. A guard that fails after that has seen a later change, which is no error.
	wrote bool
	// forget is called on an error that comes too late for a retry, so that the next statement does not repeat it.
	forget func()

	// Of the current result set:
	columns  []resultColumn
	physical []driver.Value
	ahead    bool  // physical has been read for the next call of Next
	peeked   error // with this outcome
}

// namedRows are the server's rows with the names that the text left to the client, where nothing else is to be done.
type namedRows struct {
	session.Rows
	names rewrite.Names
}

func (r *namedRows) Columns() []string { return r.names.Over(r.Rows.Columns()) }

// resultColumn is a column as the user sees it.
type resultColumn struct {
	name   string
	parts  []part // several for a composite rowid
	scalar bool   // a rowid of one column
	field  bool   // the scalar is rowid.column, and so a value that is never read as an ID's text
	fields string // the names of a composite, encoded
}

// part is a column as the server sends it.
type part struct {
	index     int
	kind      sqltype.Kind
	label     label
	witnessed bool // by the next
}

// newRows returns nil if the server's rows will do as they are.
func (ex *execution) newRows(plan rewrite.Plan) (*rows, error) {
	if plan.Composites == nil && plan.Scalars == nil && plan.Statements == 1 && !plan.Guarded {
		return nil, nil
	}
	r := &rows{shape: plan.Shape, guids: wireGUID, divides: plan.Divides, forget: ex.forget}
	r.integers = !slices.ContainsFunc(plan.Types, func(k sqltype.Kind) bool { return !k.IsInteger() })
	var err error
	if slices.ContainsFunc(plan.Types, func(k sqltype.Kind) bool {
		return k == sqltype.UniqueIdentifier || k == sqltype.Variant || k == sqltype.Unknown
	}) {
		r.guids, err = ex.guidLabel()
	}
	return r, err
}

func (r *rows) labelFor(kind sqltype.Kind) label {
	switch {
	case isDecimal(kind):
		return decimalDigits
	case kind == sqltype.UniqueIdentifier:
		return r.guids
	default:
		return plainBytes
	}
}

// layout reads the result set's columns when they are first needed, since under a message queue that blocks.
func (r *rows) layout() []resultColumn {
	if len(r.columns) > 0 {
		return r.columns
	}
	names := r.shape.Names.Over(r.Rows.Columns())
	r.physical, r.columns = make([]driver.Value, len(names)), make([]resultColumn, 0, len(names))
	parts := make([]part, len(names)) // which the columns share out
	for i := 0; i < len(names); {
		c, width := resultColumn{name: names[i], parts: parts[i:i]}, 1
		if composite, ok := r.shape.CompositeAt(c.name); ok {
			c.name, c.fields, width = composite.Name, encodeNames(composite.Fields), composite.Width
		} else {
			c.scalar, c.field = indexOfName(r.shape.Scalars, c.name) >= 0, indexOfName(r.shape.Fields, c.name) >= 0
		}
		for ; len(c.parts) < width && i < len(names); i++ {
			p := part{index: i, witnessed: i+1 < len(names) && names[i+1] == rewrite.Witness}
			if (c.scalar || width > 1) && !r.integers {
				p.kind = sqltype.Lookup(r.Rows.ColumnTypeDatabaseTypeName(i))
				p.label = r.labelFor(p.kind)
			}
			if c.parts = append(c.parts, p); p.witnessed {
				i++
			}
		}
		r.columns = append(r.columns, c)
	}
	return r.columns
}

func (r *rows) Columns() []string {
	names := make([]string, len(r.layout()))
	for i, c := range r.columns {
		names[i] = c.name
	}
	return names
}

func (r *rows) NextResultSet() error {
	r.columns, r.ahead = nil, false
	return r.Rows.NextResultSet()
}

// peek reads the first row while the statement can still be sent again.
func (r *rows) peek() error {
	r.layout()
	r.ahead, r.peeked = true, r.Rows.Next(r.physical)
	r.wrote = r.peeked == nil
	return r.peeked
}

// Close implements [driver.Rows].
func (r *rows) Close() error {
	if err := r.Rows.Close(); !r.wrote || !session.StaleKey.In(err) {
		return err
	}
	return nil
}

func (r *rows) fetch() error {
	if r.ahead {
		r.ahead = false
		return r.peeked
	}
	if err := r.Rows.Next(r.physical); !r.wrote || !session.StaleKey.In(err) {
		return err
	}
	return io.EOF
}

func (r *rows) Next(dest []driver.Value) (err error) {
	columns := r.layout()
	if err := r.fetch(); errors.Is(err, io.EOF) {
		return err
	} else if err != nil {
		if session.StaleKey.In(err) || session.MayBeStale(err) {
			r.forget()
		}
		return suspectGuard(r.divides, err)
	}
	for i, c := range columns[:min(len(columns), len(dest))] {
		switch {
		case len(c.parts) > 1:
			if dest[i], err = r.composite(c); err != nil {
				return err
			}
		case c.scalar:
			dest[i] = r.scalar(c)
		default:
			dest[i] = r.physical[c.parts[0].index]
		}
	}
	return nil
}

// read returns a key column's value, as its witness corrects it.
func (r *rows) read(p part) (driver.Value, label) {
	v := r.physical[p.index]
	if !p.witnessed {
		return v, p.label
	}
	switch witness := r.physical[p.index+1].(type) {
	case string:
		return v, r.labelFor(sqltype.Lookup(witness))
	case time.Time:
		if t, ok := v.(time.Time); ok {
			return withClock(t, witness), p.label
		}
	}
	return v, p.label
}

// withClock mends a time that the zone skips, which go-mssqldb has moved to one that may be another row's key. It keeps
// the instant, and gives it the offset under which the clock reads as stored.
func withClock(t, stored time.Time) time.Time {
	name, offset := t.Zone()
	if int64(offset) == stored.Unix()-t.Unix() {
		return t
	}
	return t.In(time.FixedZone(name+"*", int(stored.Unix()-t.Unix())))
}

func (r *rows) scalar(c resultColumn) driver.Value {
	v, label := r.read(c.parts[0])
	switch x := v.(type) {
	case []byte:
		return label.attach(x)
	case string:
		if strings.HasPrefix(x, textPrefix) { // the table is keyed by stored IDs
			return selectedText(x, c.parts[0].kind, c.field)
		}
	}
	return v
}

func (r *rows) composite(c resultColumn) (driver.Value, error) {
	var short [64]byte
	encoded := short[:0]
	nulls := 0
	for _, p := range c.parts {
		v, label := r.read(p)
		switch x := v.(type) {
		case nil:
			nulls++
			continue
		case []byte:
			v = label.read(x)
		case time.Time:
			v = withoutZone(x)
		}
		var err error
		if encoded, err = appendValue(encoded, v); err != nil {
			return nil, fmt.Errorf("mssqlx: reading the rowid in column %q: %w", c.name, err)
		}
	}
	switch nulls {
	case 0:
		return ID{names: c.fields, values: string(encoded)}, nil
	case len(c.parts):
		return nil, nil
	default:
		return nil, fmt.Errorf("%w: in column %q", sentinel.ErrNullKey, c.name)
	}
}

// plain returns the server's index of column i, unless that is a composite rowid.
func (r *rows) plain(i int) (int, bool) {
	parts := r.layout()[i].parts
	return parts[0].index, len(parts) == 1
}

func (r *rows) ColumnTypeScanType(i int) reflect.Type {
	if i, ok := r.plain(i); ok {
		return r.Rows.ColumnTypeScanType(i)
	}
	return reflect.TypeFor[ID]()
}

func (r *rows) ColumnTypeDatabaseTypeName(i int) string {
	if i, ok := r.plain(i); ok {
		return r.Rows.ColumnTypeDatabaseTypeName(i)
	}
	return "ROWID"
}

func (r *rows) ColumnTypeLength(i int) (length int64, ok bool) {
	if i, ok := r.plain(i); ok {
		return r.Rows.ColumnTypeLength(i)
	}
	return 0, false
}

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	if i, ok := r.plain(i); ok {
		return r.Rows.ColumnTypePrecisionScale(i)
	}
	return 0, 0, false
}

func (r *rows) ColumnTypeNullable(i int) (nullable, ok bool) {
	i, _ = r.plain(i)
	return r.Rows.ColumnTypeNullable(i)
}
