package ctas

import (
	"context"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/upsert"
)

// upsert writes a query's rows into the columns as INSERT … ON CONFLICT does. An update leaves the key and
// an identity as they are.
func (conn connection) upsert(ctx context.Context, to load.Target, columns []schema.Column, rows string, action conflictAction) (int64, error) {
	key := schema.Names(to.Table.Key)
	var assignments []string
	for _, c := range columns {
		if name := tsql.QuoteIdent(c.Name); action == updateOnConflict && !c.Identity && !slices.Contains(key, c.Name) {
			assignments = append(assignments, name+" = excluded."+name)
		}
	}
	then := "NOTHING"
	if len(assignments) > 0 {
		then = "UPDATE SET " + strings.Join(assignments, ", ")
	}
	text, err := tsql.Lex(destination{table: to.Name, columns: schema.Names(columns)}.insertInto() + " " + rows +
		" ON CONFLICT (" + tsql.QuoteIdents(key) + ") DO " + then)
	if err != nil {
		return 0, err
	}
	statement, err := upsert.Parse(text)
	if err != nil {
		return 0, err
	}
	send := func(r session.Request, _ tsql.Traits, _ map[string]tsql.Name) (session.Reply, error) {
		return conn.session.Send(ctx, r)
	}
	reply, err := upsert.Runner{Session: conn.session, Catalog: conn.catalog, Send: send}.Run(ctx, statement, nil, false)
	if err != nil {
		return 0, err
	}
	return reply.Result.RowsAffected()
}
