package conformance_test

import (
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// withAndWithoutTrigger runs a test on a table {t}, and again on one whose trigger writes rows of its own.
func withAndWithoutTrigger(t *testing.T, columns string, test func(*testing.T, *testdb.Fixture)) {
	t.Helper()
	for _, name := range []string{"plain", "trigger"} {
		t.Run(name, func(t *testing.T) {
			f := testdb.NewProxied(t)
			f.Setup(`CREATE TABLE {t} (` + columns + `)`)
			if name == "trigger" {
				f.Setup(`CREATE TABLE {audit} (n int IDENTITY(100, 1), what int)`,
					`CREATE TRIGGER {watch} ON {t} AFTER INSERT, UPDATE, DELETE AS INSERT INTO {audit} (what) VALUES (1), (2)`)
			}
			test(t, f)
		})
	}
}

func TestReturningGivesTheAffectedRows(t *testing.T) {
	withAndWithoutTrigger(t, `id int IDENTITY PRIMARY KEY, Name nvarchar(20), a int DEFAULT 7`, func(t *testing.T, f *testdb.Fixture) {
		wantEach(t, f, []queryCase{
			{`INSERT INTO {t} (Name) VALUES (?) RETURNING rowid, *, a + 1 AS b`, []any{"日本"}, []string{"1|1|日本|7|8"}},
			{`INSERT {t} DEFAULT VALUES RETURNING id;`, nil, []string{"2"}},
			{`INSERT INTO {t} (a) SELECT id FROM {t} ORDER BY id DESC LIMIT 1 RETURNING id, a`, nil, []string{"3|2"}},
			{`INSERT INTO {t} (a) SELECT n FROM @p1 RETURNING a`, []any{mssqlx.FromSlice([]struct{ N int }{{40}})}, []string{"40"}},
			{`UPDATE {t} SET a = a * 2 WHERE rowid = ? RETURNING {t}.a, UPPER('x') u, CAST(a AS nvarchar(max)), COALESCE(Name, ?)`, []any{2, "none"}, []string{"14|X|14|none"}},
			{`UPDATE x SET a = 0 FROM {t} AS x WHERE x.id = 3 RETURNING x.*`, nil, []string{"3|NULL|0"}},
			{`UPDATE {t} SET a = 1 WHERE id = 9 RETURNING id`, nil, nil},
			{`UPDATE {t} SET a = 5 WHERE id = 1 RETURNING (SELECT COUNT(*) FROM {t} AS o WHERE o.a > {t}.a), DATEADD(day, a, '2024-01-01')`, nil,
				[]string{"2|" + f.Value(`SELECT DATEADD(day, 5, '2024-01-01')`)}},
			{`DELETE FROM {t} WHERE id IN (?) RETURNING rowid, a`, []any{[]int{4, 9}}, []string{"4|40"}},
			{`DECLARE @id int = 3; IF @id > 0 DELETE {t} WHERE id = @id RETURNING id ELSE SELECT 0`, nil, []string{"3"}},
		})
		f.Want(`SELECT id, a FROM {t} ORDER BY id`, "1|5", "2|14")
		if !f.Exists("{audit}") { // whose rows the count would include
			testdb.Equal(t, 2, f.Exec(`UPDATE {t} SET a = a RETURNING id`))
		}
		f.Exec(`DELETE FROM {t} WHERE id = 1 RETURNING id`)
		f.Want(`SELECT id FROM {t}`, "2")

		f.Rows(`INSERT INTO {t} (a) VALUES (1) RETURNING rowid`)
		testdb.Equal(t, 1, len(f.Proxy.Record(func() { f.Rows(`INSERT INTO {t} (a) VALUES (?) RETURNING rowid, a`, 1) })))

		if _, err := f.TryRows(`DELETE FROM {t} RETURNING 1 / (id - 2)`); err == nil {
			t.Error("a division by zero gave no error")
		}
		f.Want(`SELECT COUNT(*) FROM {t}`, "3")
	})
}

func TestReturningGivesACompositeRowID(t *testing.T) {
	withAndWithoutTrigger(t, `tenant varchar(9), id decimal(9,2) DEFAULT 1.5, n int, PRIMARY KEY (tenant, id)`, func(t *testing.T, f *testdb.Fixture) {
		var inserted, upserted, read rowid.ID
		f.Scan(`INSERT INTO {t} (tenant) VALUES ('acme') RETURNING rowid`, &inserted)
		f.Scan(`INSERT INTO {t} (tenant, n) VALUES ('acme', 2) ON CONFLICT (rowid) DO UPDATE SET n = excluded.n RETURNING rowid`, &upserted)
		f.Scan(`SELECT rowid FROM {t}`, &read)
		testdb.Equal(t, []string{read.String(), read.String()}, []string{inserted.String(), upserted.String()})
		testdb.Equal(t, []string{"acme|2"}, f.Lines(`DELETE FROM {t} WHERE rowid = ? RETURNING rowid.tenant, n`, inserted))
	})
}

func TestReturningFinishesItsWriteWhenFewRowsAreRead(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY)`)
	numbers := make([]struct{ N int }, 20_000)
	for i := range numbers {
		numbers[i].N = i + 1
	}
	rows := f.Query(`INSERT INTO {t} (id) SELECT n FROM ? RETURNING id`, mssqlx.FromSlice(numbers))
	testdb.Must(t, rows.Close())
	f.Want(`SELECT COUNT(*) FROM {t}`, "20000")
	var id int
	if err := f.DB.QueryRow(f.SQL(`INSERT INTO {t} VALUES (-1), (1) RETURNING id`)).Scan(&id); err == nil {
		t.Error("a duplicate key in the second row gave no error")
	}
}

func TestReturningFollowsChangesToTheTable(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int, price decimal(9,1))`)
	const insert = `INSERT INTO {t} (id, price) VALUES (1, 1.25) RETURNING *`
	f.Want(insert, "1|1.3")
	f.Setup(`CREATE TRIGGER {watch} ON {t} AFTER INSERT AS SET NOCOUNT ON`)
	f.Want(insert, "1|1.3")
	testdb.Must(t, mssqlx.Invalidate(t.Context(), f.DB))
	f.Want(insert, "1|1.3")
	f.Setup(`ALTER TABLE {t} ALTER COLUMN price decimal(9,2)`, `ALTER TABLE {t} ADD extra int`)
	f.Want(insert, "1|1.25|NULL")
	f.Want(`SELECT COUNT(*) FROM {t}`, "4")
}

func TestReturningIsRefusedWhereItCannotBeExpressed(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	f.Fails("no RETURNING in a statement with OUTPUT", `DELETE FROM {t} OUTPUT deleted.id WHERE id = 1 RETURNING id`)
	f.Fails("an expression for each item", `DELETE FROM {t} WHERE id = 1 RETURNING id,`)
	f.Fails("no RETURNING inside another statement", `WITH gone AS (DELETE FROM {t} RETURNING id) SELECT * FROM gone`)
	_, err := f.TryRows(`BEGIN TRAN; INSERT INTO {t} (id) VALUES (6) ON CONFLICT DO NOTHING RETURNING id; COMMIT`)
	if err == nil || !strings.Contains(err.Error(), "only the last can return rows") {
		t.Errorf("a script that would lose its rows gave %v", err)
	}
	f.Want(`SELECT COUNT(*) FROM {t}`, "5")
}

func TestReturningGivesOldValues(t *testing.T) {
	withAndWithoutTrigger(t, `id int PRIMARY KEY, a int`, func(t *testing.T, f *testdb.Fixture) {
		f.Setup(`INSERT INTO {t} VALUES (1, 10)`)
		f.Want(`UPDATE {t} SET a = 11 RETURNING old.a, a, new.a - COALESCE(old.a, 0)`, "10|11|1")
		f.Want(`UPDATE {t} SET a = 12 RETURNING old.*, rowid`, "1|11|1")
		columns, err := f.Query(`UPDATE {t} SET a = 13 RETURNING old.a, old.id AS was`).Columns()
		testdb.Must(t, err)
		testdb.Equal(t, []string{"a", "was"}, columns)
		f.Fails("no old values in the RETURNING of INSERT", `INSERT INTO {t} VALUES (2, 0) RETURNING old.a`)
		f.Fails("no new values in the RETURNING of DELETE", `DELETE FROM {t} RETURNING new.a`)
	})
}

func TestReturningKnowsWhatTheStatementCallsItsTables(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	f.Want(`INSERT INTO {t} AS x (id) VALUES (6) RETURNING x.id, twice = id * 2`, "6|12")
	f.Want(`UPDATE {t} SET name = N'f' WHERE id = 6 RETURNING name COLLATE Latin1_General_CS_AS`, "f")
	f.Want(`UPDATE {t} SET name = N'z' FROM (SELECT 1 AS k, 7 AS name) old WHERE {t}.id = old.k RETURNING old.name`, "7")
	f.Want(`UPDATE {t} SET id = 0 FROM (SELECT 1 AS k) name WHERE id = name.k RETURNING name.k, id`, "1|0")
	f.Want(`UPDATE a SET name = c.name FROM {t} a INNER JOIN {t} b ON b.id = a.id + 1 JOIN {t} c ON c.id = b.id + 1 OR c.id = 99
		WHERE a.id = 2 OR a.id = 99 RETURNING id, a.name`, "2|d")
	f.Exec(`DELETE FROM {t} WHERE id < 6`)
	f.Want(`DELETE FROM {t} RETURNING -id`, "-6")
}

func TestReturningPassesOverTheRowsThatATriggerSelects(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (a int, b int, PRIMARY KEY (a, b))`, `CREATE TRIGGER {noisy} ON {t} AFTER INSERT AS SELECT 99 AS a; SELECT 1, 2`)
	f.Want(`INSERT INTO {t} VALUES (1, 1) RETURNING a`, "1")
	f.Want(`INSERT INTO {t} VALUES (2, 1) RETURNING a + 1`, "3")
	var id rowid.ID
	f.Scan(`INSERT INTO {t} VALUES (3, 4) RETURNING rowid`, &id)
	testdb.Equal(t, "4", f.Value(`SELECT b FROM {t} WHERE rowid = ?`, id))
	if _, err := f.TryRows(`INSERT INTO {t} VALUES (1, 1) RETURNING a`); err == nil {
		t.Error("a duplicate key gave no error")
	}
}

func TestReturningWorksThroughAViewOfATableWithATrigger(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int DEFAULT 1, a int)`, `CREATE TRIGGER {watch} ON {t} AFTER INSERT AS SET NOCOUNT ON`,
		`CREATE VIEW {v} AS SELECT id, a FROM {t}`)
	f.Want(`INSERT INTO {v} (a) VALUES (5) RETURNING *`, "1|5")
	f.Want(`INSERT INTO {v} (a) VALUES (6) RETURNING a`, "6")
	f.Want(`SELECT COUNT(*) FROM {t}`, "2")
}

func TestReturningFollowsAJoinToASourceByRowID(t *testing.T) {
	withAndWithoutTrigger(t, `a int, b int, n int, PRIMARY KEY (a, b)`, func(t *testing.T, f *testdb.Fixture) {
		f.Setup(`INSERT INTO {t} VALUES (1, 1, 0), (1, 2, 0)`)
		type change struct {
			ID rowid.ID
			To int
		}
		const update = `UPDATE t SET n = s.[to] FROM {t} AS t JOIN ? AS s ON t.rowid = s.id RETURNING `
		to := func(n int) mssqlx.Source { return mssqlx.FromSlice([]change{{rowid.Of(1, 2), n}}) }
		var id rowid.ID
		testdb.Must(t, f.DB.QueryRow(f.SQL(update+`rowid`), to(5)).Scan(&id))
		testdb.Equal(t, "5", f.Value(`SELECT n FROM {t} WHERE rowid = ?`, id))
		testdb.Equal(t, "6", f.Value(update+`ABS(t.n)`, to(-6)))
		f.Exec(update+`n`, to(7))
		f.Want(`SELECT n FROM {t} ORDER BY b`, "0", "7")
	})
}

func TestReturningGivesEachColumnAsAQueryDoes(t *testing.T) {
	const columns = `id uniqueidentifier DEFAULT NEWID(), price decimal(20,4), twice AS price * 2, cash money, at datetimeoffset(3),
		bytes varbinary(max), code char(3), [odd name] bit`
	withAndWithoutTrigger(t, columns, func(t *testing.T, f *testdb.Fixture) {
		returned := f.Lines(`INSERT INTO {t} (price, cash, at, bytes, code, [odd name])
			VALUES (1.5, 2, '2024-01-02 03:04:05 +01:00', 0x01, 'x', 1) RETURNING *`)
		testdb.Equal(t, f.Lines(`SELECT * FROM {t}`), returned)
	})
}
