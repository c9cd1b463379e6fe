package mssqlx

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"iter"
	"time"

	"github.com/mssqlx/mssqlx/internal/load"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Source is a stream of rows that is passed as an argument and stands where a table would: FROM @p1, or FROM @src with
// [sql.Named]. A statement reads it once, on another goroutine, and closes it; using it again is an error.
//
// As the whole query of a CREATE TABLE AS or a COPY, SELECT * FROM @p1 or a list of its columns loads straight into the
// target. Any other use goes through a temporary table. Each value arrives as it was given, or the
// statement fails and names the column and row.
type Source struct{ sourceRef }

type sourceRef = source.Ref

// Column describes a column of [FromValues].
type Column struct {
	Name string
	// Type is a built-in SQL Server type, such as "decimal(10,2)". If it is empty, the first rows decide.
	Type    string
	NotNull bool
}

// FromRows returns a source of the rows of any database/sql driver, with the types, lengths and nullability that the
// driver reports. The statement closes rows. They must not come from the connection that the statement runs on.
func FromRows(rows *sql.Rows) Source { return Source{source.FromRows(rows)} }

// FromSlice returns a source of structs, or of pointers to structs. Columns are named as in sqlx: by the field's db tag,
// or else by its name in lower case, with the fields of embedded structs included and db:"-" left out.
//
// A field's Go type gives its column's, unless a tag such as mssql:"nvarchar(50)" states it. The column is NOT NULL
// if the field cannot be nil or invalid.
//
// A field that is a slice, a map or a struct is loaded as JSON text. The rows can also be maps with string keys, which
// name the columns, or single values such as ints, which make one column named value.
func FromSlice[T any](rows []T) Source { return Source{source.FromSlice(rows)} }

// FromSeq is [FromSlice] for an iterator. An error or a panic in it fails the statement. It may reuse a row's memory
// once yield has returned. The columns of maps are the keys of the first 1,000.
func FromSeq[T any](rows iter.Seq2[T, error]) Source { return Source{source.FromSeq(rows)} }

// FromValues is [FromSeq] for rows that hold one value for each of the columns.
func FromValues(columns []Column, rows iter.Seq2[[]any, error]) Source {
	declarations := make([]source.Declaration, len(columns))
	for i, column := range columns {
		declarations[i] = source.Declaration(column)
	}
	return Source{source.FromValues(declarations, rows)}
}

// WithProgress returns a context under which a statement calls report with the number of a source's rows that it has
// taken so far: after every 1,000, and after the last. The rows are not committed until the statement has returned.
// The calls are made on the statement's goroutine, and hold it up.
func WithProgress(ctx context.Context, report func(rows int64)) context.Context {
	return load.WithProgress(ctx, report)
}

// stageSources puts temporary tables in the place of a batch's sources.
func stageSources(ctx context.Context, c *conn, b batch, rest rewriters) (reply session.Reply, err error) {
	if !load.HasSource(b.Args) {
		return rest.send(ctx, c, b)
	}
	start := time.Now()
	defer func() { c.session.TraceStatement(ctx, b.Text, start, err) }()
	var staged *load.Staged
	if err = b.checkDollars(); err == nil {
		staged, err = load.Stage(ctx, c.session, b.tokens, b.Args, 0)
	}
	c.releaseSources(b.Args, err)
	if err != nil {
		return session.Reply{}, err
	}
	send := func(tokens tsql.Span, query bool) (session.Reply, error) {
		if c.quotedStrings {
			tokens = tokens.WithQuotedStrings()
		}
		r := session.Request{Text: tokens.Source, Args: staged.Args, Query: query, Called: b.Called}
		return rest.send(ctx, c, batch{Request: r, tokens: tokens, traits: b.traits, variables: b.variables, spliced: true})
	}
	reply, err = send(staged.Batch, b.Query)
	again, err := staged.Reconcile(ctx, c.session, err, func(variant tsql.Span) error {
		variant, err := load.Unrun(variant)
		if err == nil {
			_, err = send(variant, false)
		}
		return err
	})
	if again {
		reply, err = send(staged.Batch, b.Query)
	}
	return whenFinished(reply, func() { staged.Drop(ctx, c.session) }), session.Final(err)
}

// releaseSources closes the sources that a batch, which ended with err, has left unread. They stay open for the real
// statement after Explain, and for the retry that database/sql makes on another connection.
func (c *conn) releaseSources(args session.Args, err error) {
	if !c.session.Explaining() && !errors.Is(err, driver.ErrBadConn) {
		source.DiscardAll(args, c.session.Inner())
	}
}
