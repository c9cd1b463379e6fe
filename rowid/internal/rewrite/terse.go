package rewrite

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// parsesAnew reports whether the server parses and plans every request. That is most of what a statement by key costs
// there, so this file has the forms with the fewest tokens.
func (r *rewriter) parsesAnew() bool {
	return slices.ContainsFunc(r.consulted, func(e *entry) bool { return e.table != nil && !e.table.Server.Has(server.PlanCache) })
}

// nameInClient leaves out the aliases of a lone SELECT's rowids, as far as their positions are known.
func (r *rewriter) nameInClient(columns []column) {
	if !r.parsesAnew() || len(r.statements) > 1 || r.statements[0].Nested {
		return
	}
	var names []string
	for _, c := range columns {
		if c.all != nil || c.key != nil && c.item == nil {
			return
		} else if c.key == nil {
			names = append(names, "")
			continue
		}
		for i, k := range c.key {
			if names = append(names, c.physical[i]); r.width(k, layout{witnessed: true}) > 1 {
				names = append(names, "")
			}
		}
		c.item.bare, r.plan.Names = true, names
	}
}

func (r *rewriter) isLoneWrite() bool {
	s := r.statements[0]
	return len(r.statements) == 1 && s.At(s.Verb()).IsAny("INSERT", "UPDATE", "DELETE")
}

// soleKey returns the batch's only table, if one call can test both its key and that it has no real rowid: the call's
// result is named rowid, which such a column would make ambiguous. That is an error, and so not for a transaction.
func (r *rewriter) soleKey() *entry {
	if len(r.consulted) != 1 || !r.Guard || r.Cautious {
		return nil
	}
	e := r.consulted[0]
	if e.key == nil || !e.key.Primary || e.key.Definition == "" || e.name.Database != "" || strings.EqualFold(e.name.Object, "rowid") {
		return nil
	}
	return e
}

// guardUnderLock is the only guard of a lone write. It names the tables, which locks them before it is evaluated, and
// this server keeps such a lock at least until the next statement ends.
func (r *rewriter) guardUnderLock(tests string) {
	if e := r.soleKey(); e != nil {
		now, then := e.key.Written(e.name)
		tests = then + " = (SELECT rowid FROM " + now + " rowid LEFT JOIN " + e.name.String() + " ON 1 = 0)"
	} else {
		for _, e := range r.keyed {
			tests += " AND NOT EXISTS (SELECT 1 FROM " + e.name.String() + " WHERE 1 = 0)"
		}
	}
	r.Prefix(r.statements[0].Span, "IF "+tests+" ")
	r.Insert(r.statements[0].End(), " ELSE "+raiseStale)
	r.plan.Guarded = true
}

// guardInFrom is the cheapest guard, for a statement that suits it. Any other is left to [rewriter.guardUnderLock].
func (r *rewriter) guardInFrom(w modification) {
	e := r.soleKey()
	if e == nil || e != w.target.entry || r.sources > 1 || !w.takesFrom() || !w.setsRowCount() {
		return
	}
	now, then := e.key.Written(e.name)
	diagnosis := tsql.BareLiteral("IF " + unless(now+" = "+then) + " " + raiseStale)
	if diagnosis[0] == '(' { // a sum, which EXEC does not take
		return
	}
	r.Insert(w.rows.pos, " FROM "+now+" rowid")
	r.matchNothingUnless(w.rows, "rowid = "+then, "EXEC ("+diagnosis+")") // which is parsed only when it is needed
	r.selfGuarded = true
}

// takesFrom reports whether a FROM clause can be added. Programs may rely on what Explain shows of a DELETE by a
// composite key, whose WHERE follows its table.
func (w modification) takesFrom() bool {
	return !w.rows.afterFrom && !w.statement.Has(1, "TOP") && (w.statement.Has(0, "UPDATE") || len(w.target.entry.key.Columns) == 1)
}

// setsRowCount reports whether this server's @@ROWCOUNT is sure to tell if the statement has changed a row.
func (w modification) setsRowCount() bool {
	for i, token := range w.statement.Top() {
		if token.Kind == tsql.Variable && w.statement.At(i-1).IsAny("SET", ",") && assigns(w.statement, i+1) {
			return false
		}
	}
	return w.output.Len() == 0 && !w.target.entry.table.HasTriggers
}
