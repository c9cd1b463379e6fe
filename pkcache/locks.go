package pkcache

import "slices"

// mostLocked bounds the tables that a transaction is followed on.
const mostLocked = 32

// Wrote follows a statement that found a table to be as cached, and changed some of its rows. Inside a sql.Tx, the
// server then keeps others from changing the table's definition until the transaction ends. Whatever may end it, or
// return it to a savepoint, makes the catalog forget that.
func (c *Catalog) Wrote(table *Table) {
	sure := !table.HasTriggers && !table.Shadowable // a trigger's rows count as the statement's
	if c.inTx && sure && !c.session.InTransaction() && !c.session.Explaining() && len(c.locked) < mostLocked && !c.Locked(table) {
		c.locked = append(c.locked, table)
	}
}

// Locked reports whether the entry cannot be stale, because of what [Catalog.Wrote] has seen.
func (c *Catalog) Locked(table *Table) bool { return slices.Contains(c.locked, table) }

// HoldsLocks reports whether any table is [Catalog.Locked].
func (c *Catalog) HoldsLocks() bool { return c.locked != nil }
