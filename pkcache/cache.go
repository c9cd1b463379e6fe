package pkcache

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

const cacheSize = 4096

// Cache holds the entries that a connector's connections share. The zero value is empty and ready.
type Cache struct {
	mu      sync.Mutex
	entries *simplelru.LRU[key, entry]
	flights map[*flight]struct{}
	// version changes whenever an entry may have been dropped or replaced.
	version atomic.Uint64
}

// key is a name exactly as it was written, which is right under any collation, and what it was resolved against.
type key struct {
	scope   scope
	name    tsql.Name
	stamped bool // the entry is that of [Catalog.Stamp]
}

// scope is the current database and user. It is zero while they are those of a fresh connection.
type scope struct{ database, user string }

type entry struct {
	table    *Table
	loadedAt time.Time
	stamped  *schema.Stamped
}

func (e entry) fresh(ttl time.Duration) bool {
	return e.table != nil && (ttl == 0 || time.Since(e.loadedAt) < ttl)
}

// flight is a load under way. An invalidation takes it out of the cache's set, and its result is then not kept.
type flight struct {
	key      key
	joinable bool
	done     chan struct{}
}

// find returns a fresh entry. Failing that, it returns another connection's flight to wait for, if join is set and
// there is one, or else a new flight that the caller must land.
func (c *Cache) find(k key, ttl time.Duration, join bool) (found entry, f *flight, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prepare()
	if e, _ := c.entries.Get(k); e.fresh(ttl) {
		return e, nil, false
	}
	for other := range c.flights {
		if join && other.joinable && other.key == k {
			return entry{}, other, false
		}
	}
	f = &flight{key: k, joinable: join, done: make(chan struct{})}
	c.flights[f] = struct{}{}
	return entry{}, f, true
}

func (c *Cache) prepare() {
	if c.entries == nil {
		c.entries, _ = simplelru.NewLRU[key, entry](cacheSize, nil) // fails only for a size below 1
		c.flights = map[*flight]struct{}{}
	}
}

func (c *Cache) get(k key) entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prepare()
	e, _ := c.entries.Get(k)
	return e
}

// put keeps an entry that needs no flight, because it is tested before each use.
func (c *Cache) put(k key, e entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prepare()
	c.entries.Add(k, e)
}

// land ends a flight, and keeps the table, if there is one, under k.
func (c *Cache) land(f *flight, k key, table *Table) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, current := c.flights[f]; current && table != nil {
		c.entries.Add(k, entry{table: table, loadedAt: time.Now()})
		c.version.Add(1)
	}
	delete(c.flights, f)
	close(f.done)
}

func (c *Cache) drop(names nameSet) {
	if names.empty() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.version.Add(1); c.entries == nil {
		return
	}
	for _, k := range c.entries.Keys() {
		if names.has(k.name) {
			c.entries.Remove(k)
		}
	}
	for f := range c.flights {
		if names.has(f.key.name) {
			delete(c.flights, f)
		}
	}
}

// nameSet matches names by their last part alone and in any letter case. One table has many spellings, and to match
// too many only costs a reload.
type nameSet struct {
	all     bool
	objects []string
}

const nameSetSize = 64

func (s *nameSet) add(object string) {
	if len(s.objects) >= nameSetSize {
		s.all = true
	} else if !s.has(tsql.Name{Object: object}) {
		s.objects = append(s.objects, strings.TrimRight(object, " "))
	}
}

func (s *nameSet) has(name tsql.Name) bool {
	for _, object := range s.objects {
		if strings.EqualFold(object, strings.TrimRight(name.Object, " ")) {
			return true
		}
	}
	return s.all
}

func (s *nameSet) empty() bool { return !s.all && len(s.objects) == 0 }
