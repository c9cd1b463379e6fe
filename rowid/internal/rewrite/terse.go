package rewrite

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// parsesAnew reports whether the server parses and plans every request. That is most of what a statement by key costs
// there, so this file has the forms with the fewest tokens.
func (r *rewriter) parsesAnew() bool { return r.lacks(server.PlanCache) }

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

// isLoneWrite reports whether the batch is one statement that can be the body of an IF.
func (r *rewriter) isLoneWrite() bool {
	return len(r.statements) == 1 && r.statements[0].At(0).IsAny("INSERT", "UPDATE", "DELETE")
}

// locksFirst reports whether the batch's guard locks its tables until the transaction ends. No other is then needed.
func (r *rewriter) locksFirst() bool { return r.Transacting && r.parsesAnew() && r.isLoneWrite() }

// guardTersely is the batch's guard for a lone write.
func (r *rewriter) guardTersely(tests string) {
	for _, e := range r.keyed {
		if r.locksFirst() && !e.locked { // to name a table is to lock it, before anything is evaluated
			tests += " AND NOT EXISTS (SELECT 1 FROM " + e.name.String() + " WHERE 1 = 0)"
		}
	}
	r.Prefix(r.statements[0].Span, "IF "+tests+" ")
	r.Insert(r.statements[0].End(), " ELSE "+raiseStale)
	r.plan.Guarded = true
}

// terse returns the condition for [rewriter.guardAlone], and what follows if no row was affected.
func (r *rewriter) terse(w modification, entries []*entry, tests string) (condition, diagnosis string) {
	condition = tests
	if e := entries[0]; r.selfGuarded && r.sources == 1 && w.target.entry == e && e.key != nil && e.key.Primary && e.name.Database == "" {
		// Two tests are one: the key's definition gets the name rowid, which a real column of that name would contest.
		now, then := e.key.Written(e.name)
		if w.takesFrom() {
			r.Insert(w.rows.pos, " FROM "+now+" rowid")
			condition, tests = "rowid = "+then, now+" = "+then
		} else {
			condition = then + " = (SELECT rowid FROM " + now + " rowid (d))"
		}
	}
	diagnosis = unless(tests) + " " + raiseStale
	if quoted := tsql.BareLiteral("IF " + diagnosis); quoted[0] != '(' { // EXEC takes no sum
		return condition, "EXEC (" + quoted + ")" // which is parsed only when it is needed
	}
	return condition, "AND " + diagnosis
}

// takesFrom reports whether a FROM clause can be added. Explain's text for a DELETE by a composite key has been
// released with its WHERE right after the table.
func (w modification) takesFrom() bool {
	return !w.rows.afterFrom && w.output.Len() == 0 && !w.statement.Has(1, "TOP") && !strings.EqualFold(w.target.exposed, "rowid") &&
		(w.statement.Has(0, "UPDATE") || len(w.target.entry.key.Columns) == 1)
}
