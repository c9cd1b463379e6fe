package upsert

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// brief says how to read the answer to a batch for one row that has no TRY. The batch is about as long as one written
// by hand, and writes at most once.
type brief struct {
	answers bool // it is sent as a query
	// The outcomes if it gives no result set, and if RETURNING gives no row.
	unanswered, empty int64
}

// mayBeBrief reports whether nothing has to be done after the write, or undone after its failure.
func (p *plan) mayBeBrief() bool {
	return p.isOneRow() && len(p.listed) > 0 && p.identity() < 0 && !p.of.HasTriggers
}

// briefRow returns the batch for one row of VALUES, or nil if that has to be the full one.
func (p *plan) briefRow() (string, *brief) {
	const ifNoneUpdated = "; IF @@ROWCOUNT + @@ERROR = 0 " // @@ROWCOUNT is 0 after a failure too
	elseStale := " ELSE " + session.StaleTable.Raise()
	returns, filters := p.output.Clause != "", p.where.Len() > 0
	// insert returns the INSERT, unless one of the tests holds, behind its guard. Its answer is its OUTPUT or its count.
	insert := func(counted bool, tests ...string) string {
		text := "INSERT INTO " + p.table.String() + " (" + tsql.QuoteIdents(schema.Names(p.listed)) + ")" + p.output.Clause
		if len(tests) == 0 {
			text += " VALUES (" + p.valueList() + ")"
		} else {
			text += " SELECT " + p.valueList() + " WHERE NOT " + strings.Join(tests, " AND NOT ")
		}
		if counted {
			text = "BEGIN " + text + "; " + outcome("@@ROWCOUNT") + " END"
		}
		return "IF " + p.current() + " " + text
	}
	switch {
	case p.output.Variable != "":
		return "", nil
	case len(p.keys) == 0, p.set == nil:
		return insert(!returns, p.conflicts()...), &brief{answers: true, unanswered: stale}
	case returns && filters:
		return "", nil
	case returns: // not every server sets @@ROWCOUNT beside OUTPUT
		return "IF " + p.conflicts()[0] + " " + p.updateOne() + " ELSE " + insert(false), &brief{answers: true, unanswered: stale, empty: stale}
	case filters:
		unwanted := p.isUnwanted(p.expression(p.where, p.given))
		return p.updateOne() + ifNoneUpdated + insert(true, unwanted) + elseStale, &brief{answers: true, unanswered: 1}
	default:
		return p.updateOne() + ifNoneUpdated + insert(false) + elseStale, &brief{unanswered: 1}
	}
}
