package ctas

import (
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/settings"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/pkcache"
)

// Only SQL Server 2025 has these types, so a mock gives its answers: go-mssqldb sees text, and the catalog the truth.
func TestListCarriesJSONAndVectorColumns(t *testing.T) {
	db, mock, err := sqlmock.NewWithDSN(t.Name())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	text := func(name string) *sqlmock.Column {
		return sqlmock.NewColumn(name).OfType("NVARCHAR", "").WithLength(1<<30 - 2).Nullable(true)
	}
	mock.ExpectQuery("SELECT TOP 0").WillReturnRows(
		sqlmock.NewRowsWithColumnDefinition(sqlmock.NewColumn("id").OfType("INT", 0).Nullable(false), text("doc"), text("embedding")))
	mock.ExpectQuery("tempdb.sys.columns").WillReturnRows(
		sqlmock.NewRows([]string{"", "", ""}).AddRow("json", int64(-1), nil).AddRow("vector", int64(8+3*4), nil))
	inner, err := db.Driver().Open(t.Name())
	if err != nil {
		t.Fatal(err)
	}
	s := session.New(inner, &session.Shared{Settings: settings.NewPool(settings.Defaults())})
	defer s.Close()
	s.LearnServer(nil)
	conn := connection{session: s, catalog: new(pkcache.Cache).Catalog(s)}

	span, _ := tsql.Lex("CREATE TABLE t (id PRIMARY KEY, doc NOT NULL, embedding) AS SELECT * FROM u")
	statement, err := Parse(span)
	if err != nil {
		t.Fatal(err)
	}
	cr := statement.form.(*creation)
	l, columns, err := cr.list.describe(t.Context(), conn, cr.name, &serverRows{connection: conn, query: mustParseQuery(t, cr.query.Text())})
	if err != nil {
		t.Fatal(err)
	}
	for _, table := range []tsql.Name{cr.name, {Object: "#t"}} { // The text of a temporary table gets a COLLATE, which these refuse.
		want := "CREATE TABLE " + table.String() + " (id int NOT NULL PRIMARY KEY, doc json NOT NULL, embedding vector(3) NULL)"
		if got, _, err := l.define(t.Context(), conn, table, table, columns); err != nil || got != want {
			t.Errorf("got %s, error %v\nwant %s", got, err, want)
		}
	}
}
