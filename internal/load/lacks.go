package load

import (
	"slices"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// microseconds is the finest scale of a server without [server.SeventhTimeDigit].
const microseconds = 6

// fitTo has times rounded to what the server keeps, since go-mssqldb would cut the last digit off. It also marks the
// decimals that must travel as text: given all 38 digits, Babelfish's bulk copy reads on into other memory, and may
// store another number without an error.
func (t *Table) fitTo(can server.Profile) {
	t.Columns = slices.Clone(t.Columns)
	for i, column := range t.Columns {
		if column.Type.Kind.IsTemporal() && !can.Has(server.SeventhTimeDigit) {
			t.Columns[i].Type.Scale = min(column.Type.Scale, microseconds)
		}
		t.Columns[i].spelled = column.Type.Precision == sqltype.MaxPrecision && !can.Has(server.BulkCopyPrecision)
	}
}

// allowFor relays what the server's bulk copy would get wrong.
func (t Table) allowFor(can server.Profile, way path) path {
	imprecise := slices.ContainsFunc(t.Columns, func(c Column) bool { return c.spelled || c.isShortDecimal() || c.isFineTime() })
	hasRules := !t.Bare && (t.Rules || t.hasIdentity() || t.Name.IsTemp()) // whose rules such a server does not show
	if imprecise && !can.Has(server.BulkCopyPrecision) || hasRules && !can.Has(server.BulkCopyRules) {
		return max(way, byRelay)
	}
	return way
}

// isShortDecimal reports whether the column's values take fewer than 16 bytes in the protocol.
func (c Column) isShortDecimal() bool { return c.Type.Precision > 0 && c.Type.Precision <= 28 }

func (c Column) isFineTime() bool {
	return c.Type.Kind == sqltype.Time && c.Type.Scale == microseconds
}
