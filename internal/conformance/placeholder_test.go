package conformance_test

import (
	"database/sql"
	"testing"

	mssql "github.com/microsoft/go-mssqldb"
	"github.com/microsoft/go-mssqldb/msdsn"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// numbered makes {t}, whose rows are (1, 'a') to (5, 'e').
func numbered(f *testdb.Fixture) {
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, name nvarchar(20))`,
		`INSERT INTO {t} VALUES (1, N'a'), (2, N'b'), (3, N'c'), (4, N'd'), (5, N'e')`)
}

type queryCase struct {
	query string
	args  []any
	want  []string
}

func wantEach(t *testing.T, f *testdb.Fixture, cases []queryCase) {
	t.Helper()
	for _, c := range cases {
		t.Run("", func(t *testing.T) {
			t.Log(c.query)
			testdb.Equal(t, c.want, f.For(t).Lines(c.query, c.args...))
		})
	}
}

func TestQuestionMarksArePlaceholders(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	wantEach(t, f, []queryCase{
		{`SELECT name FROM {t} WHERE id=?OR name=? ORDER BY id`, []any{1, "c"}, []string{"a", "c"}},
		{"SELECT '?' AS [?], ? -- ?\n/* ? */", []any{7}, []string{"?|7"}},
		{`SELECT ?2, ?1, ?2`, []any{1, 2}, []string{"2|1|2"}},
		{`SELECT @n, ?`, []any{sql.Named("n", 1), 2}, []string{"1|2"}},
		{`SELECT name FROM {t} WHERE rowid = ?`, []any{rowid.Of(2)}, []string{"b"}},
		{`SELECT CAST($1 AS int), ?`, []any{5}, []string{"1|5"}},
		{`SELECT n FROM ? WHERE n > ?`, []any{mssqlx.FromSlice([]struct{ N int }{{1}, {2}}), 1}, []string{"2"}},
	})
	testdb.Equal(t, 3, f.Exec(`CREATE TABLE {u} AS SELECT * FROM {t} WHERE id < ?; DELETE FROM {u} WHERE id = ?`, 3, 1))
	f.Want(`SELECT id FROM {u}`, "2")

	prepared, err := f.DB.PrepareContext(t.Context(), f.SQL(`SELECT name FROM {t} WHERE id = ?`))
	testdb.Must(t, err)
	defer prepared.Close()
	for id, want := range map[int]string{1: "a", 2: "b"} {
		var name string
		testdb.Must(t, prepared.QueryRow(id).Scan(&name))
		testdb.Equal(t, want, name)
	}
}

func TestBadPlaceholdersAreRefusedBeforeAnythingIsSent(t *testing.T) {
	f := testdb.NewProxied(t, "mssql_dollar_placeholders=true")
	f.Fails("placeholders for 2 arguments, and was given 1", `SELECT ?, ?`, 1)
	f.Fails("placeholders for 1 arguments, and was given 2", `SELECT ?`, 1, 2)
	f.Fails("found both ? and @p2", `SELECT ?, @p2`, 1, 2)
	f.Fails("found both $1 and ?", `SELECT $1, ?`, 1, 2)
	f.Fails("argument 1 is not used", `SELECT $2`, 1, 2)
	f.Fails("1 or more", `SELECT ?0`, 1)
	testdb.Equal(t, 0, len(f.Proxy.Requests()))
}

func TestDollarsArePlaceholdersUnderTheSetting(t *testing.T) {
	f := testdb.New(t, "mssql_dollar_placeholders=true")
	numbered(f)
	wantEach(t, f, []queryCase{
		{`SELECT $2, $1, $2, '$1', CAST($2.25 AS int)`, []any{7, 8}, []string{"8|7|8|$1|2"}},
		{`SELECT CAST($3 AS int)`, nil, []string{"3"}},
		{`DELETE FROM {t} WHERE rowid = $1 RETURNING name`, []any{3}, []string{"c"}},
	})
}

func TestWrapWorksOverAConnectorThatProcessesTheText(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	config, err := msdsn.Parse(f.DSN)
	testdb.Must(t, err)
	db := sql.OpenDB(mssqlx.Wrap(mssql.NewConnectorWithProcessQueryText(config)))
	defer db.Close()
	r := f.On(db)
	testdb.Equal(t, []string{"b|c|d"}, []string{r.Value(`SELECT name FROM {t} WHERE rowid = ?`, 2) + "|" +
		r.Value(`SELECT name FROM {t} WHERE id = $1`, 3) + "|" + r.Value(`SELECT name FROM {t} WHERE id = :id`, sql.Named("id", 4))})
	testdb.Equal(t, 2, r.Exec(`CREATE TABLE {u} AS SELECT * FROM ?`, mssqlx.FromSlice([]struct{ N int }{{1}, {2}})))
	testdb.Equal(t, 1, r.Exec(`INSERT INTO {t} (id, name) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET name = excluded.name`, 1, "z"))
}

func TestAQuestionMarkCanBeAnOutputParameter(t *testing.T) {
	f := testdb.New(t)
	var sum int64
	f.Exec(`SET ? = ? + 1`, sql.Out{Dest: &sum}, 4)
	testdb.Equal(t, 5, sum)
}
