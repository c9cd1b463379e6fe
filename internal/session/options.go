package session

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/server"
)

// Bits of @@OPTIONS.
const (
	implicitTransactions = 2
	ansiWarnings         = 8
	ansiPadding          = 16
	nullsByDefault       = 1024
	notNullByDefault     = 2048
	numericRoundAbort    = 8192
)

// snapshot is the number of that isolation level in sys.dm_exec_sessions.
const snapshot = 5

const (
	// readIsolation sets @level if the driver is about to open a transaction, and is the one to commit it.
	readIsolation = "DECLARE @level int; IF @@TRANCOUNT = 0 AND @@OPTIONS & 2 = 0 AND " + server.MayHaveSnapshotRules +
		" SET @level = (SELECT transaction_isolation_level FROM sys.dm_exec_sessions WHERE session_id = @@SPID); "

	tenRows = "(VALUES (0), (0), (0), (0), (0), (0), (0), (0), (0), (0))"
	// countValues leaves in @@ROWCOUNT how many of [mostValues] rows SET ROWCOUNT lets through.
	countValues = "DECLARE @n int; SELECT @n = 0 FROM " + tenRows + " AS a(n), " + tenRows + " AS b(n), " + tenRows + " AS c(n); "
	// mostValues is how many rows INSERT … VALUES can have.
	mostValues = 1000
)

// override is a change of the session's options for the length of [Session.Atomically]. It covers the options that
// decide what a column is and what it stores, since those also reach bulk copy and temporary tables, which no scope
// can hold. On a connection with the usual options it is empty.
//
// Options that give the user's own expressions their meaning, such as DATEFORMAT and ANSI_NULLS, are never changed.
// The driver's T-SQL does not depend on them.
type override struct{ set, restore []string }

// askOptions sends one request, whose first row holds @@TRANCOUNT, what [overrideFor] needs and the lookout, and that
// goes on with then. A connector's first also learns what the server can do.
func (s *Session) askOptions(ctx context.Context, then string) (sets [][]Row, can server.Profile, err error) {
	lookout := ", " + cmp.Or(s.staging.lookout, "NULL")
	if known := s.shared.server.Load(); known != nil {
		sets, err = s.askBare(ctx, s.optionsQuery(*known)+lookout+then)
		return sets, *known, err
	}
	sets, err = s.askBare(ctx, s.optionsQuery(can)+lookout+", "+server.Properties+then)
	found := firstRow(sets)
	if err != nil || len(found) <= optionColumns {
		return sets, can, err
	}
	can = identify(found[optionColumns+1:])
	if s.shared.server.Store(&can); can.Has(server.ScopedOptions) {
		return sets, can, nil
	}
	more, err := s.askBare(ctx, "SELECT "+server.UnscopedOptions)
	copy(found[2:], firstRow(more))
	return sets, can, err
}

const optionColumns = 4

func (s *Session) optionsQuery(can server.Profile) string {
	switch {
	case !can.Has(server.ScopedOptions):
		return "SELECT @@TRANCOUNT, @@OPTIONS, " + server.UnscopedOptions
	case s.Settings().UseBulkCopy:
		return readIsolation + "SELECT @@TRANCOUNT, @@OPTIONS, @level, 0"
	default: // one count here lets each INSERT be sent as it is, within its limit of bytes
		return readIsolation + countValues + "SELECT @@TRANCOUNT, @@OPTIONS, @level, @@ROWCOUNT"
	}
}

// overrideFor returns the override for the answer to [Session.askOptions], and how many rows ROWCOUNT is then known
// to let through.
func overrideFor(can server.Profile, row Row) (o override, unlimited int64) {
	if row.IsNull(1) { // a mock
		return o, 0
	}
	options := row.Int(1)
	add := func(needed bool, set, restore string) {
		if needed {
			o.set, o.restore = append(o.set, "SET "+set), append(o.restore, "SET "+restore)
		}
	}
	add(options&ansiWarnings == 0, "ANSI_WARNINGS ON", "ANSI_WARNINGS OFF") // or long values are cut
	add(options&ansiPadding == 0, "ANSI_PADDING ON", "ANSI_PADDING OFF")    // or new columns trim their values
	add(options&numericRoundAbort != 0, "NUMERIC_ROUNDABORT OFF", "NUMERIC_ROUNDABORT ON")
	// Turning one of this pair on turns the other off.
	add(options&notNullByDefault != 0, "ANSI_NULL_DFLT_ON ON", "ANSI_NULL_DFLT_OFF ON")
	add(options&(nullsByDefault|notNullByDefault) == 0, "ANSI_NULL_DFLT_ON ON", "ANSI_NULL_DFLT_ON OFF")
	if !can.Has(server.ScopedOptions) {
		add(row.Bool(2) && row.Int(2) < math.MaxInt32, "ROWCOUNT 0", "ROWCOUNT "+row.String(2))
		add(row.String(3) == "on", "FMTONLY OFF", "FMTONLY ON")
		return o, math.MaxInt64
	}
	if row.Int(2) == snapshot {
		// It allows no ALTER TABLE, and the pool's reset keeps it. The transaction, which is empty, starts again without it.
		o.set = slices.Concat([]string{"ROLLBACK TRANSACTION", "SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN TRANSACTION"}, o.set)
		o.restore = append(o.restore, "SET TRANSACTION ISOLATION LEVEL SNAPSHOT")
	}
	return o, row.Int(3)
}

// IsPlan reports whether a result with these columns is one that SHOWPLAN or STATISTICS adds.
func IsPlan(columns []string) bool {
	return slices.Contains(columns, "StmtText") ||
		len(columns) == 1 && (strings.HasSuffix(columns[0], "XML Showplan") || columns[0] == "QUERY PLAN")
}
