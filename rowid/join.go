package rowid

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"slices"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/pkcache"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// JoinSources is [Runner.Run] for a batch whose sources have not been staged yet. It serves one that compares a rowid
// with a source's IDs, by giving the source a column for each of the key's. It reports false for any other.
func JoinSources(ctx context.Context, s *session.Session, catalog *pkcache.Catalog, job Job) (session.Reply, bool, error) {
	ex, request := begin(ctx, s, catalog, job)
	request.Streams, ex.attempts = true, 1
	plan, err := rewrite.Batch(request, ex)
	if !slices.ContainsFunc(plan.Expansions, func(e rewrite.Expansion) bool { return err == nil || len(e.Key) > 1 }) {
		return session.Reply{}, false, nil // the server can compare a key of one column without help
	}
	if job.Stored {
		ex.reload() // the query alone has no guard
	}
	ex.sender = func(r session.Request) (session.Reply, error) { return ex.sendExtended(r, job.Send) }
	reply, _, err := ex.run(request, job.Request)
	return reply, true, err
}

// StreamColumns implements [rewrite.Resolver]. Why a source cannot be opened is for its staging to say.
func (ex *execution) StreamColumns(arg any) (columns []rewrite.StreamColumn) {
	src, ok := source.Of(arg)
	if !ok {
		return nil
	}
	reader, err := src.Open(ex.ctx, ex.session.Inner())
	if err != nil {
		return nil
	}
	defer reader.Close(ex.ctx) // unread, so it can be opened again
	idTypes := []reflect.Type{reflect.TypeFor[ID](), reflect.TypeFor[*ID](), reflect.TypeFor[sql.Null[ID]]()}
	for _, c := range reader.Declared() {
		columns = append(columns, rewrite.StreamColumn{Name: c.Name, HoldsIDs: slices.Contains(idTypes, c.GoType())})
	}
	return columns
}

// sendExtended sends r with sources that have the columns which its text needs.
func (ex *execution) sendExtended(r session.Request, send func(session.Request) (session.Reply, error)) (session.Reply, error) {
	r.Args = r.Args.Named()
	for i, arg := range r.Args {
		own := slices.DeleteFunc(slices.Clone(ex.expansions), func(e rewrite.Expansion) bool { return e.Arg != arg.Name })
		src, ok := source.Of(arg.Value)
		if !ok || len(own) == 0 {
			continue
		}
		reader, err := src.Open(ex.ctx, ex.session.Inner())
		if err != nil {
			return session.Reply{}, err
		}
		defer reader.Close(ex.ctx)
		if r.Args[i].Value, err = ex.extend(reader, own); err != nil {
			return session.Reply{}, err
		}
	}
	return send(r)
}

func (ex *execution) extend(reader *source.Reader, expansions []rewrite.Expansion) (source.Ref, error) {
	var added []source.Column
	for _, e := range expansions {
		for _, c := range e.Added {
			added = append(added, source.Column{Name: c.Name, Type: c.SQLType()})
		}
	}
	if ex.session.Explaining() {
		return reader.Outline(added), nil
	}
	// The rows are read on another goroutine, which must find this known and not ask the server.
	if slices.ContainsFunc(added, func(c source.Column) bool { return c.Type.Kind == sqltype.UniqueIdentifier }) {
		if _, err := ex.guidLabel(); err != nil {
			return source.Ref{}, err
		}
	}
	names := reader.Names()
	return reader.Extended(ex.ctx, added, func(row []any) ([]any, error) {
		for _, e := range expansions {
			values, err := e.Split(ex, row[e.Column])
			if err != nil {
				return nil, fmt.Errorf("column %q is compared with a rowid: %w", names[e.Column], err)
			}
			row = append(row, values...)
		}
		return row, nil
	}), nil
}
