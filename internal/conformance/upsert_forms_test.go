package conformance_test

import (
	"database/sql"
	"testing"

	"github.com/jmoiron/sqlx"

	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func TestOnConflictTakesTheAssignmentsOfTSQL(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int, m int)`, `INSERT INTO {t} VALUES (1, 2, 0)`)
	f.Want(`INSERT INTO {t} (id, n) VALUES (1, 5) ON CONFLICT (id) DO UPDATE SET n *= excluded.n + 1, {t}.m = 1 RETURNING n, m`, "12|1")
	f.Want(`INSERT INTO {t} AS x (id, n) VALUES (1, 5), (2, 5) ON CONFLICT (id) DO UPDATE SET x.n -= excluded.n RETURNING n`, "7", "5")
	f.Exec(`WITH c AS (SELECT 77 AS v) INSERT INTO {t} (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET n = (SELECT v FROM c)`)
	f.Want(`SELECT n FROM {t} WHERE id = 1`, "77")
	f.Fails("column = value", `INSERT INTO {t} (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET excluded.n = 1`)
}

func TestOnConflictTakesManyRowsInASnapshotTransaction(t *testing.T) {
	testdb.SkipOn(t, testdb.SQLServer, "snapshot isolation is off by default")
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`)
	tx, err := f.DB.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSnapshot})
	testdb.Must(t, err)
	defer func() { _ = tx.Rollback() }()
	testdb.Equal(t, 2, f.On(tx).Exec(`INSERT INTO {t} VALUES (1, 1), (1, 2), (2, 3) ON CONFLICT DO NOTHING`))
	testdb.Must(t, tx.Commit())
	f.Want(`SELECT n FROM {t} ORDER BY id`, "1", "3")
}

func TestStandardFormsWorkThroughSqlxPreparedAndInATransaction(t *testing.T) {
	withAndWithoutTrigger(t, `id int PRIMARY KEY, n int`, func(t *testing.T, f *testdb.Fixture) {
		type row struct{ ID, N int }
		tx, err := sqlx.NewDb(f.DB, "mssqlx").BeginTxx(t.Context(), nil)
		testdb.Must(t, err)
		defer func() { _ = tx.Rollback() }()

		upsert := f.SQL(`INSERT INTO {t} (id, n) VALUES (:id, :n) ON CONFLICT (id) DO UPDATE SET n = {t}.n + excluded.n`)
		_, err = tx.NamedExec(upsert, []row{{1, 1}, {2, 2}, {3, 3}})
		testdb.Must(t, err)
		named, err := tx.PrepareNamed(upsert + ` RETURNING *`)
		testdb.Must(t, err)
		for _, want := range []row{{1, 11}, {1, 21}} {
			var got row
			testdb.Must(t, named.Get(&got, row{1, 10}))
			testdb.Equal(t, want, got)
		}

		remove, err := tx.Preparex(f.SQL(`DELETE FROM {t} WHERE id IN (SELECT id FROM {t} WHERE id IN (?) ORDER BY id DESC LIMIT ?) RETURNING id, n`))
		testdb.Must(t, err)
		for _, c := range []struct {
			ids  []int
			want []row
		}{{nil, nil}, {upTo(500), []row{{3, 3}}}, {[]int{1}, []row{{1, 21}}}} {
			var got []row
			testdb.Must(t, remove.Select(&got, c.ids, 1))
			testdb.Equal(t, c.want, got)
		}
		testdb.Must(t, tx.Rollback())
		f.Want(`SELECT COUNT(*) FROM {t}`, "0")
	})
}
