package rowid

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/pkcache"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// execution is one run of a statement. It answers the rewriter, and remembers which answers came from the cache.
type execution struct {
	ctx     context.Context
	session *session.Session
	catalog *pkcache.Catalog
	sender  func(session.Request) (session.Reply, error)
	// load is the catalog's Lookup, or once the cache is not to be trusted, a way past it.
	load       func(*pkcache.Catalog, context.Context, tsql.Name) (*pkcache.Table, error)
	fresh      bool
	answers    []answer
	attempts   int                 // how often the batch may be sent
	expansions []rewrite.Expansion // of the plan that is being sent
	// templates is nil if the statement's plan is not to be kept.
	templates *Runner
	memory    *Memory

	firstAnswers [1]answer // spares most statements an allocation
}

type answer struct {
	name  tsql.Name
	table *pkcache.Table
	err   error
}

// Table implements [rewrite.Resolver].
func (ex *execution) Table(name tsql.Name) (*pkcache.Table, error) {
	for _, a := range ex.answers {
		if a.name == name {
			return a.table, a.err
		}
	}
	load := ex.load
	if !ex.fresh && strings.HasPrefix(name.Object, "##") {
		load = (*pkcache.Catalog).Reload // others can change it, and temporary tables have no guard
	}
	table, err := load(ex.catalog, ex.ctx, name)
	ex.answers = append(ex.answers, answer{name, table, err})
	return table, err
}

// reload asks the server again for every table so far, and reports whether any has changed in a way that matters.
func (ex *execution) reload() (changed bool) {
	old := ex.answers
	ex.answers, ex.load, ex.fresh = nil, (*pkcache.Catalog).Reload, true
	for _, a := range old {
		table, _ := ex.Table(a.name)
		changed = changed || !sameTable(a.table, table)
	}
	return changed
}

func sameTable(a, b *pkcache.Table) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.ID == b.ID && a.KeyID == b.KeyID && a.KeyName == b.KeyName && a.KeyDisabled == b.KeyDisabled &&
		slices.Equal(a.Key, b.Key) && slices.Equal(a.Columns, b.Columns) && reflect.DeepEqual(a.UniqueKeys, b.UniqueKeys)
}

// forget drops the tables from the cache, where the connection is too busy to reload them.
func (ex *execution) forget() {
	for _, a := range ex.answers {
		ex.catalog.Invalidate(a.name)
	}
}

// Locked implements [rewrite.Resolver].
func (ex *execution) Locked(table *pkcache.Table) bool { return ex.catalog.Locked(table) }

// SkipsTimes implements [rewrite.Resolver].
func (ex *execution) SkipsTimes() bool {
	encoding, err := ex.session.Encoding(ex.ctx)
	return err != nil || encoding.Location != nil && encoding.Location != time.UTC
}

func (ex *execution) guidLabel() (label, error) {
	encoding, err := ex.session.Encoding(ex.ctx)
	if encoding.GUIDConversion {
		return textGUID, err
	}
	return wireGUID, err
}
