package upsert

import (
	"cmp"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// brief says how to read the answer to a batch for one row that has no TRY and no outcome. The batch is about as long as
// one written by hand. It writes at most once, and a row in its answer is the row that it wrote.
type brief struct {
	answers bool // it is sent as a query
	// The outcomes if it gives no result set, and if it gives one without a row.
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
	insert := "IF " + p.current() + " INSERT INTO " + p.table.String() + " (" + tsql.QuoteIdents(schema.Names(p.listed)) + ")"
	shown, values := cmp.Or(p.output.Clause, " OUTPUT 1 ["+outcomeColumn+"]"), " VALUES ("+p.valueList()+")"
	unless := func(tests ...string) string {
		return " SELECT " + p.valueList() + " WHERE NOT " + strings.Join(tests, " AND NOT ")
	}
	switch returns, filters := p.output.Clause != "", p.where.Len() > 0; {
	case p.output.Variable != "":
		return "", nil
	case len(p.keys) == 0:
		return insert + shown + values, &brief{answers: true, unanswered: stale}
	case p.set == nil:
		return insert + shown + unless(p.conflicts()...), &brief{answers: true, unanswered: stale}
	case returns && filters:
		return "", nil
	case returns: // not every server sets @@ROWCOUNT beside OUTPUT
		return "IF " + p.conflicts()[0] + " " + p.updateOne() + " ELSE " + insert + shown + values, &brief{answers: true, unanswered: stale, empty: stale}
	case filters:
		return p.updateOne() + ifNoneUpdated + insert + shown + unless(p.isUnwanted(p.expression(p.where, p.given))) + elseStale, &brief{answers: true, unanswered: 1}
	default:
		return p.updateOne() + ifNoneUpdated + insert + values + elseStale, &brief{unanswered: 1}
	}
}
