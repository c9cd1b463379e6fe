package pkcache

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

const privateSize = 256

// Catalog is one connection's view of a [Cache]. The tables that it returns are shared and must not be changed.
type Catalog struct {
	cache         *Cache
	session       *session.Session
	defaultSchema string // as last seen, for messages

	scope scope
	lost  bool // the database or the user may have changed, so the scope is unknown
	state

	// The latest entries that the cache gave. While its version is the same, they are used without its lock.
	recent        [4]keyedEntry
	recentVersion uint64
}

type keyedEntry struct {
	key
	entry
}

// state is what the pool's reset clears.
type state struct {
	moved       bool    // a statement may have changed the database or the user
	inTx        bool    // through BeginTx
	mayTransact bool    // a statement may have opened a transaction
	called      bool    // a procedure may have changed tables unseen
	uncommitted nameSet // tables that were changed in what may be a transaction

	private map[tsql.Name]entry // temporary tables, and what only this transaction sees
	locked  []*Table            // whose rows this transaction has changed
}

// Catalog returns the view of a new connection.
func (c *Cache) Catalog(s *session.Session) *Catalog { return &Catalog{cache: c, session: s} }

// Lookup returns the table that the connection means by name, from the cache if it can. It returns nil if the catalog
// shows no such object, which is never cached. Its errors are mssqlx.ErrMetadata.
func (c *Catalog) Lookup(ctx context.Context, name tsql.Name) (*Table, error) {
	ttl := c.session.Settings().CatalogCacheTTL
	if e := c.private[name]; e.fresh(ttl) {
		return e.table, nil
	}
	if name.IsTemp() || c.uncommitted.has(name) {
		return c.loadPrivately(ctx, name)
	}
	// The load that a transaction waited for could be waiting for that transaction's locks.
	join := !c.MaybeInTransaction() && !c.lost
	for {
		k := key{scope: c.scope, name: name}
		if c.lost {
			k.scope = scope{user: "?"} // no entry has this, so the load is made and tells the scope
		}
		if table := c.recalled(k, ttl); table != nil {
			return table, nil
		}
		found, f, mine := c.cache.find(k, ttl, join)
		switch {
		case found.table != nil:
			copy(c.recent[1:], c.recent[:])
			c.recent[0] = keyedEntry{k, found}
			return found.table, nil
		case mine:
			return c.loadShared(ctx, name, f)
		}
		select {
		case <-f.done:
			join = false // if that load kept nothing, do not queue behind the next
		case <-ctx.Done():
			return nil, c.unreadable(name, ctx.Err())
		}
	}
}

func (c *Catalog) recalled(k key, ttl time.Duration) *Table {
	if version := c.cache.version.Load(); version != c.recentVersion {
		c.recent, c.recentVersion = [len(c.recent)]keyedEntry{}, version
	}
	for i := range c.recent {
		if e := &c.recent[i]; e.key == k && e.fresh(ttl) {
			return e.table
		}
	}
	return nil
}

// MaybeInTransaction reports whether the connection could be in a transaction, judging by what it has run.
func (c *Catalog) MaybeInTransaction() bool {
	return c.inTx || c.mayTransact || c.session.InTransaction()
}

func (c *Catalog) loadShared(ctx context.Context, name tsql.Name, f *flight) (*Table, error) {
	var shared *Table
	defer func() { c.cache.land(f, key{scope: c.scope, name: name}, shared) }()
	got, err := c.load(ctx, name)
	if err != nil {
		return nil, err
	}
	if c.lost && got.scope != (scope{}) {
		c.scope, c.lost = got.scope, false
	}
	if got.inTransaction && c.called {
		c.keepPrivate(name, got.table)
	} else {
		shared = got.table
	}
	return got.table, nil
}

func (c *Catalog) loadPrivately(ctx context.Context, name tsql.Name) (*Table, error) {
	got, err := c.load(ctx, name)
	if err != nil {
		return nil, err
	}
	if name.IsTemp() || got.inTransaction {
		c.keepPrivate(name, got.table)
	} else {
		c.settle()
		c.uncommitted = nameSet{}
	}
	return got.table, nil
}

func (c *Catalog) keepPrivate(name tsql.Name, table *Table) {
	if c.private == nil || len(c.private) >= privateSize {
		c.private = map[tsql.Name]entry{}
	}
	c.private[name] = entry{table: table, loadedAt: time.Now()}
}

// Reload is [Catalog.Lookup] for an entry that has proved stale, or on which a statement would be refused.
func (c *Catalog) Reload(ctx context.Context, name tsql.Name) (*Table, error) {
	delete(c.private, name)
	if !name.IsTemp() {
		var names nameSet
		names.add(name.Object)
		c.cache.drop(names)
	}
	return c.Lookup(ctx, name)
}

// Read is [Catalog.Lookup] past the cache: it asks the server and keeps nothing, so it is safe amid uncommitted steps.
func (c *Catalog) Read(ctx context.Context, name tsql.Name) (*Table, error) {
	got, err := c.load(ctx, name)
	return got.table, err
}

// Describe returns the caller's own copy of the table as it is now, with its [Details].
func (c *Catalog) Describe(ctx context.Context, name tsql.Name) (*Table, error) {
	table, err := c.Reload(ctx, name)
	if err != nil {
		return nil, err
	}
	if table == nil {
		return nil, fmt.Errorf("mssqlx: table %s does not exist, or this user may not see it", name)
	}
	if _, mocked := c.session.Inner().(declarer); mocked {
		return described(table, new(Table)), nil
	}
	definition, err := c.Define(ctx, table, false)
	if definition == nil {
		return nil, cmp.Or(err, c.unreadable(name, errChanged))
	}
	return described(table, definition), nil
}
