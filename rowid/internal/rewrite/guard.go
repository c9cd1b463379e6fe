package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

var raiseStale = session.StaleKey.Raise()

// guards returns the conditions under which a plan still suits the tables: that their keys are the same, and with
// columns set, that none has gained a real rowid.
func (r *rewriter) guards(entries []*entry, columns bool) string {
	var tests []string
	for _, e := range entries {
		if !r.Guard || e.table == nil || e.locked || e.name.IsTemp() || hasColumn(e.table, "rowid") {
			continue
		}
		if e.key != nil {
			tests = append(tests, e.table.StillHas(e.name, e.key))
		}
		if e.key != nil && !e.key.Primary {
			tests = append(tests, e.table.NoNewKeys(e.name))
		}
		if columns && e.table.Server.Has(server.QuickMetadata) {
			tests = append(tests, "COL_LENGTH("+tsql.Literal(e.name.String())+", 'rowid') IS NULL")
		} else if columns {
			tests = append(tests, fmt.Sprintf("COLUMNPROPERTY(%d, 'rowid', 'ColumnId') IS NULL", e.table.ID))
			if e.key == nil {
				tests = append(tests, e.table.IsStill(e.name))
			}
		}
	}
	return strings.Join(tests, " AND ")
}

// unless is true if a condition is false or unknown.
func unless(condition string) string { return "IIF(" + condition + ", 0, 1) = 1" }

// guardBatch puts the guard on the first line of a batch that writes, unless its one statement guards itself.
func (r *rewriter) guardBatch() {
	tests := r.guards(r.consulted, true)
	if !r.plan.Writes || r.selfGuarded || tests == "" {
		return
	}
	if r.parsesAnew() && r.isLoneWrite() {
		r.guardUnderLock(tests)
		return
	}
	guard := "IF " + unless(tests) + " BEGIN " + raiseStale + "; RETURN END; "
	if first := r.statements[0]; first.Start == 0 && isBareCall(first.Span) {
		guard += "EXEC " // only a batch's first statement can call a procedure without it
	}
	r.Prefix(r.Batch, guard)
	r.plan.Guarded = true
}

// isBareCall reports whether a statement calls a procedure without EXEC. The others that start with no reserved word
// are a label, THROW, and those that go on with one that no call has: DISABLE TRIGGER, SEND ON, RECEIVE … FROM,
// MOVE CONVERSATION … TO and their like.
func isBareCall(s tsql.Span) bool {
	first := s.At(0)
	if !first.IsIdent() && first.Kind != tsql.Variable && !first.Is(".") || s.Has(1, ":") || first.Is("THROW") && !s.Has(1, ".") {
		return false
	}
	for i, token := range s.Top() {
		if token.IsAny("TRIGGER", "ON", "FROM", "TO", "INTO") && !s.At(i-1).Is(".") {
			return false
		}
	}
	return true
}

// modification is an UPDATE or a DELETE whose rows a condition can pick.
type modification struct {
	statement, output tsql.Span
	target            *source
	rows              filter
	onlyShown         bool // its rowids go to the client, and have no say in what it writes
}

// guardModification picks the guard of a statement that uses rowid.
func (r *rewriter) guardModification(w modification) {
	if r.depth > 1 || len(r.statements) > 1 {
		if !w.onlyShown {
			r.guardAmongOthers(w.rows)
		}
		return
	}
	if e := w.target.entry; e != nil && e.key != nil {
		r.plan.Target = e.table
	}
	if r.parsesAnew() {
		r.guardInFrom(w)
	} else {
		r.guardAlone(w.rows)
	}
}

// filter is the condition that picks the rows which a statement changes. Its WHERE stands, or would stand, after pos.
type filter struct {
	condition tsql.Span
	pos       int
	afterFrom bool
}

func (r *rewriter) restrict(f filter, test string) {
	switch {
	case f.condition.Len() == 0:
		r.Insert(f.pos, " WHERE "+test)
	case f.condition.Index("OR") >= 0:
		r.Prefix(f.condition, "(")
		r.Insert(f.condition.End(), ") AND "+test)
	default:
		r.Insert(f.condition.End(), " AND "+test)
	}
}

// guardAmongOthers closes the gap between the batch's guard and a write, which may wait for the very transaction that
// changes the key. To match nothing would let the batch go on, and a MERGE insert, so the statement has to fail. T-SQL
// has no way to raise an error there but to divide by zero.
func (r *rewriter) guardAmongOthers(f filter) {
	if tests := r.guards(r.keyed, false); tests != "" {
		r.restrict(f, "1 / IIF("+tests+", 1, 0) = 1")
		r.plan.Divides = true
	}
}

func (r *rewriter) hasTriggers() bool {
	return slices.ContainsFunc(r.consulted, func(e *entry) bool { return e.table != nil && e.table.HasTriggers })
}

// guardAlone has an UPDATE or DELETE that is the whole batch test the tables under its own lock, and match nothing if
// they have changed. Only if it affects no row does the server look for the reason.
//
// The batch's guard still goes first where a statement that no longer compiles could cost a transaction, and where it
// would fire a trigger to no purpose.
func (r *rewriter) guardAlone(f filter) {
	r.selfGuarded = !r.Cautious && !r.hasTriggers()
	entries := r.keyed
	if r.selfGuarded {
		entries = r.consulted
	}
	if tests := r.guards(entries, r.selfGuarded); tests != "" {
		r.matchNothingUnless(f, tests, "AND "+unless(tests)+" "+raiseStale)
	}
}

// matchNothingUnless restricts the batch's one statement, and ends the condition of the IF that follows it.
func (r *rewriter) matchNothingUnless(f filter, test, diagnosis string) {
	r.restrict(f, test)
	r.Insert(r.statements[0].End(), "; IF @@ROWCOUNT = 0 "+diagnosis)
	r.plan.Guarded, r.plan.FailsLate = true, true
}
