package conformance_test

import (
	"database/sql"
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

type item struct {
	ID   int    `db:"id"`
	Name string `db:"name"`
}

func itemsOf(rows ...item) mssqlx.Source { return mssqlx.FromSlice(rows) }

func manyItems(from, n int, name string) mssqlx.Source {
	rows := make([]item, n)
	for i := range rows {
		rows[i] = item{from + i, name}
	}
	return itemsOf(rows...)
}

const (
	itemTable = "CREATE TABLE {t} (id int PRIMARY KEY, name nvarchar(5) NOT NULL, note varchar(9) DEFAULT 'new')"
	oldItems  = "INSERT INTO {t} VALUES (1, N'one', 'old'), (2, N'two', 'old')"
	allItems  = "SELECT * FROM {t} ORDER BY id"
)

func TestCopyFromASource(t *testing.T) {
	f := testdb.New(t)
	f.Setup(itemTable)
	type wide struct {
		Name, Extra string
		ID          int
	}
	type other struct {
		X int
		Y string
	}
	testdb.Equal(t, 1, f.Exec("COPY {t} FROM @p1", itemsOf(item{1, "a"})))
	f.Exec("copy dbo.{t} (ID, [name]) from @rows with (format 'bcp')", sql.Named("rows", mssqlx.FromSlice([]wide{{"b", "unused", 2}})))
	f.Exec("COPY {t} (name, id) FROM @p1", itemsOf(item{3, "c"}))
	f.Exec("COPY {t} (id, name) FROM @p1 (FORMAT bcp)", mssqlx.FromSlice([]other{{4, "d"}}))
	f.Exec("COPY {t} FROM @p1 COPY {t} FROM @p2", itemsOf(item{5, "e"}), itemsOf())

	f.Fails("needs a source", "COPY {t} FROM @p1", "orders.csv")
	f.Fails("needs a source", "COPY {t} FROM @p1")
	f.Fails("as many as it has", "COPY {t} (id, name, note) FROM @p1", itemsOf(item{6, "f"}))
	f.Fails(`its "name" would go into "note"`, "COPY {t} (name, note) FROM @p1", itemsOf(item{6, "f"}))
	f.Fails(`column "name", row 2`, "COPY {t} FROM @p1", itemsOf(item{6, "f"}, item{7, "too long"}))
	f.Fails("options in parentheses", "COPY {t} FROM @p1 TRUNCATE", itemsOf(item{6, "f"}))
	f.Want(allItems, "1|a|new", "2|b|new", "3|c|new", "4|d|new", "5|e|new")

	f.Exec("COPY {made} (k, v) FROM @p1 (CREATE_TABLE)", itemsOf(item{1, "a"}))
	f.Want("SELECT k, v FROM {made}", "1|a")
}

func TestCopyATable(t *testing.T) {
	f := testdb.New(t)
	f.Setup(itemTable, oldItems)
	testdb.Equal(t, 2, f.Exec("COPY {t} TO 'mssql:////{u}' (CREATE_TABLE true, FORMAT 'bcp')"))
	testdb.Equal(t, 2, f.Exec("COPY dbo.{t} (name, id) TO {u}"))
	f.Exec("COPY @p1 TO {u}", itemsOf(item{3, "c"}))
	f.Want("SELECT * FROM {u} ORDER BY id, note", "1|one|NULL", "1|one|old", "2|two|NULL", "2|two|old", "3|c|NULL")
}

// eachPath runs a test with bulk copy and with INSERT.
func eachPath(t *testing.T, test func(*testing.T, *testdb.Fixture)) {
	for _, setting := range []string{"mssql_ctas_use_bcp=true", "mssql_ctas_use_bcp=false"} {
		t.Run(setting, func(t *testing.T) { test(t, testdb.New(t, setting)) })
	}
}

func TestCopyTruncatesOnlyWithItsLoad(t *testing.T) {
	eachPath(t, func(t *testing.T, f *testdb.Fixture) {
		f.Setup(itemTable, oldItems, "CREATE VIEW {v} AS SELECT * FROM {t}")
		const reload = "COPY {t} FROM @p1 (TRUNCATE)"
		f.Fails(`column "name", row 1`, reload, itemsOf(item{7, "too long"}))
		if _, err := f.Try(reload, itemsOf(item{7, "a"}, item{7, "b"})); err == nil {
			t.Error("a key was stored twice")
		}
		tx := f.Begin()
		f.On(tx).Exec(reload, itemsOf(item{7, "a"}))
		testdb.Must(t, tx.Rollback())
		f.Want(allItems, "1|one|old", "2|two|old")

		testdb.Equal(t, 1, f.Exec("COPY (SELECT * FROM {v} WHERE id > @p1) TO {t} (TRUNCATE true)", 1))
		f.Want(allItems, "2|two|old")
		f.Exec("COPY {t} FROM @p1 (TRUNCATE false)", itemsOf(item{3, "c"}))
		f.Exec(reload, mssqlx.FromRows(f.On(f.Plain).Query("SELECT id + 1 AS id, name FROM {t}")))
		f.Want(allItems, "3|two|new", "4|c|new")

		testdb.Equal(t, 3000, f.Exec("COPY {t} FROM @p1 (TRUNCATE, CREATE_TABLE)", manyItems(10, 3000, "x")))
		f.Want("SELECT COUNT(*), MIN(id) FROM {t}", "3000|10")
		testdb.Equal(t, 0, f.Exec(reload, itemsOf()))
		f.Want(allItems)
	})
}

func TestCopyDoesNotTruncateAParent(t *testing.T) {
	f := testdb.New(t)
	f.Setup(itemTable, oldItems, "CREATE TABLE {child} (id int REFERENCES {t} (id) ON DELETE CASCADE)", "INSERT INTO {child} VALUES (1)")
	f.Fails("truncate", "COPY {t} FROM @p1 (TRUNCATE)", itemsOf(item{1, "a"}))
	f.Want("SELECT name FROM {t} t JOIN {child} c ON c.id = t.id", "one")
}

func TestCopyKeepsOrRenumbersIdentities(t *testing.T) {
	eachPath(t, func(_ *testing.T, f *testdb.Fixture) {
		f.Setup("CREATE TABLE {t} (id int IDENTITY(1,1) PRIMARY KEY, name nvarchar(5))")
		f.Exec("COPY {t} FROM @p1 (KEEP_IDENTITY false)", itemsOf(item{0, "a"}, item{0, "b"}))
		f.Exec("COPY (SELECT * FROM {t} ORDER BY id DESC) TO {t} (KEEP_IDENTITY false)")
		f.Exec("COPY {t} FROM @p1 (KEEP_IDENTITY)", itemsOf(item{9, "c"}))
		f.Exec("COPY {t} (name) FROM @p1 (KEEP_IDENTITY false)", itemsOf(item{0, "d"}))
		f.Fails("no column to copy", "COPY {t} (id) FROM @p1 (KEEP_IDENTITY false)", itemsOf(item{}))
		f.Want(allItems, "1|a", "2|b", "3|b", "4|a", "9|c", "10|d")

		f.Exec("COPY {t} FROM @p1 (TRUNCATE)", itemsOf(item{50, "e"}))
		f.Want(allItems, "50|e")
		f.Exec("COPY {t} FROM @p1 (TRUNCATE, KEEP_IDENTITY false)", itemsOf(item{7, "g"}, item{7, "f"}))
		f.Want("SELECT name FROM {t} ORDER BY id", "g", "f")
	})
}

func TestDefaultStringLength(t *testing.T) {
	f := testdb.New(t, "mssql_default_string_length=4")
	type row struct {
		Plain string
		Any   any
		Long  string `mssql:"nvarchar(max)"`
		Short string `mssql:"varchar(2)"`
	}
	for _, statement := range []string{"CREATE OR REPLACE TABLE {t} AS SELECT * FROM @p1", "COPY {t} FROM @p1 (REPLACE)"} {
		f.Exec(statement, mssqlx.FromSlice([]row{{"four", "a", "longer", "b"}}))
		testdb.Equal(t, []string{"plain nvarchar(4) NOT NULL", "any nvarchar(4) NULL", "long nvarchar(max) NOT NULL", "short varchar(2) NOT NULL"}, f.Columns("{t}"))
	}
	f.Fails("raise mssql_default_string_length", "CREATE TABLE {u} AS SELECT * FROM @p1", itemsOf(item{1, "longer"}))
	f.Exec("CREATE TABLE {u} AS SELECT name FROM @p1 WHERE id > 0", itemsOf(item{1, "a"}))
	testdb.Equal(t, true, strings.HasPrefix(f.Columns("{u}")[0], "name nvarchar(4)"))

	// It bounds no type that the user chose, and no statement that makes no table.
	f.Exec("CREATE TABLE {w} (id int, name nvarchar(9)) AS SELECT * FROM @p1", itemsOf(item{1, "longer"}))
	f.Exec("COPY (SELECT * FROM @p1 WHERE id > 0) TO {w}", itemsOf(item{2, "longer"}))
	f.Exec("INSERT INTO {w} SELECT * FROM @p1", itemsOf(item{3, "longer"}))
	f.Want("SELECT COUNT(*) FROM {w} WHERE name = N'longer'", "3")
}

func TestCopyHoldsAColumnThatIsNamedLikeTheDriversOwn(t *testing.T) {
	eachPath(t, func(_ *testing.T, f *testdb.Fixture) {
		f.Setup("CREATE TABLE {t} (mssqlx_row int PRIMARY KEY)", "INSERT INTO {t} VALUES (1), (2)")
		f.Exec("COPY {t} FROM @p1 (TRUNCATE)", mssqlx.FromRows(f.On(f.Plain).Query("SELECT mssqlx_row + 5 AS mssqlx_row FROM {t}")))
		f.Want("SELECT * FROM {t} ORDER BY mssqlx_row", "6", "7")
	})
}
