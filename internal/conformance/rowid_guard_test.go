package conformance_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

var rowidRekeying = []string{rowidWidening[0], `ALTER TABLE {t} ADD CONSTRAINT {pk} PRIMARY KEY (tenant)`}

func TestRowidWriteOnAStaleKeyHappensOnceUnderNocount(t *testing.T) {
	f := rowidWarmTable(t)
	c := f.On(f.Conn())
	c.Exec(`SET NOCOUNT ON`)
	const write = `UPDATE {t} SET name = name + '+' WHERE rowid = @p1`
	c.Exec(write, 1)
	f.Setup(rowidRekeying...)
	c.Exec(write, 1)
	f.Want(rowidNames, "a+", "b+")
}

func TestRowidWriteWithOutputIsSentAgainOnAStaleKey(t *testing.T) {
	f := rowidWarmTable(t)
	const write = `DELETE FROM {t} OUTPUT deleted.rowid, deleted.name WHERE rowid = @p1`
	testdb.Equal(t, nil, f.Lines(write, 9))
	f.Setup(rowidRekeying...)
	testdb.Equal(t, []string{"1|b"}, f.Lines(write, 1))
	f.Setup(rowidWidening[0], `ALTER TABLE {t} ADD CONSTRAINT {pk} PRIMARY KEY (id)`)
	testdb.Equal(t, nil, f.Lines(`DELETE FROM {t} WHERE rowid = @p1`, 1))
	f.Want(rowidNames)
}

func TestRowidWriteOnAStaleKeyFiresATriggerOnce(t *testing.T) {
	f := rowidWarmTable(t)
	f.Setup(`CREATE TABLE {log} (n int)`)
	f.Exec(`CREATE TRIGGER {g} ON {t} AFTER DELETE AS INSERT INTO {log} VALUES (1)`)
	f.Want(`SELECT rowid FROM {t} WHERE name = 'a'`, "1")
	f.Setup(rowidRekeying...)
	f.Exec(`DELETE FROM {t} WHERE rowid = @p1`, 1)
	f.Want(`SELECT name, n FROM {t}, {log}`, "a|1")
}

func TestRowidWriteNoticesAColumnRenamedToRowid(t *testing.T) {
	for _, declared := range []string{"int", "varchar(200)"} {
		f := testdb.New(t)
		f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, other `+declared+`, name varchar(5))`, `INSERT INTO {t} VALUES (1, 2, 'a'), (2, 1, 'b')`)
		f.Want(`SELECT rowid FROM {t} WHERE name = 'a'`, "1")
		f.Setup(`EXEC sp_rename '{t}.other', 'rowid', 'COLUMN'`)
		testdb.Equal(t, 1, f.Exec(`DELETE FROM {t} WHERE rowid = @p1`, "1"))
		f.Want(rowidNames, "a")
	}
}

func TestRowidWriteNoticesAKeyThatWasDisabled(t *testing.T) {
	testdb.SkipOn(t, testdb.Babelfish, "it cannot disable an index")
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int CONSTRAINT {pk} PRIMARY KEY NONCLUSTERED)`)
	f.Want(`SELECT rowid FROM {t}`)
	f.Setup(`ALTER INDEX {pk} ON {t} DISABLE`, `INSERT INTO {t} VALUES (1), (1)`)
	_ = f.Fails("is disabled", `DELETE FROM {t} WHERE rowid = @p1`, 1)
	f.Want(`SELECT COUNT(*) FROM {t}`, "2")
}

func TestRowidWriteOfARenamedColumnSparesTheTransaction(t *testing.T) {
	f := rowidWarmTable(t)
	f.Setup(`EXEC sp_rename '{t}.id', 'code', 'COLUMN'`)
	tx := f.Begin()
	f.On(tx).Exec(`INSERT INTO {t} VALUES (7, 7, 'kept')`)
	testdb.Equal(t, 1, f.On(tx).Exec(`DELETE FROM {t} WHERE rowid = @p1`, 1))
	testdb.Must(t, tx.Commit())
	f.Want(rowidNames, "b", "kept")
}

func TestRowidWriteNeedsNoGuardWhileItsTransactionHoldsTheTable(t *testing.T) {
	f := rowidWarmTable(t)
	const write = `UPDATE {t} SET name = 'z' WHERE rowid = @p1`
	conn := f.Conn()
	tx, err := conn.BeginTx(t.Context(), nil)
	testdb.Must(t, err)
	defer func() { _ = tx.Rollback() }()
	in := f.On(tx)
	guarded := func(q mssqlx.Querier) bool {
		text, err := mssqlx.Explain(t.Context(), q, f.SQL(write), 1)
		testdb.Must(t, err)
		return strings.Contains(text, "RAISERROR")
	}
	in.Exec(`SAVE TRANSACTION s`)
	in.Exec(write, 99)
	testdb.Equal(t, true, guarded(tx)) // no row, so perhaps no lock
	in.Exec(write, 1)
	testdb.Equal(t, []bool{false, true}, []bool{guarded(tx), guarded(f.DB)})
	testdb.Equal(t, 1, in.Exec(write, 2))
	text, err := mssqlx.Explain(t.Context(), tx, f.SQL(`ROLLBACK TRANSACTION s; `+write), 1)
	testdb.Must(t, err)
	testdb.Equal(t, true, strings.Contains(text, "RAISERROR"))
	in.Exec(`ROLLBACK TRANSACTION s`)
	testdb.Equal(t, true, guarded(tx))
	in.Exec(write, 1)
	testdb.Must(t, tx.Commit())
	testdb.Equal(t, true, guarded(conn))
}

// A guard that were false on an unchanged table would cost round trips, or lose the write.
func TestRowidGuardHoldsOnAnUnchangedTable(t *testing.T) {
	f := testdb.NewProxied(t)
	const columns = ` ([Order No] int NOT NULL, [it's größe] varchar(5) NOT NULL, n int, PRIMARY KEY NONCLUSTERED ([it's größe], [Order No] DESC))`
	f.Setup(`CREATE SCHEMA {s}`, `CREATE TABLE {t}`+columns, `CREATE TABLE {s}.{t}`+columns, `CREATE TABLE {real} (rowid int)`,
		`INSERT INTO {t} VALUES (1, 'a', 0); INSERT INTO {s}.{t} VALUES (1, 'a', 0); INSERT INTO {real} VALUES (0)`)
	c := f.On(f.Conn())
	for _, write := range []string{
		`UPDATE {t} SET n = 1 WHERE rowid = @p1`,
		`UPDATE TOP (5) {s}.{t} WITH (ROWLOCK) SET n = 1 WHERE rowid = @p1;`,
		`UPDATE [` + f.Value(`SELECT DB_NAME()`) + `].dbo.{t} SET n = 1 WHERE rowid IN (@p1)`,
		`UPDATE t SET n = r.rowid FROM {t} t, {real} r WHERE t.rowid = @p1`,
		`WITH c AS (SELECT rowid FROM {s}.{t}) UPDATE {t} SET n = 1 WHERE rowid = @p1 AND rowid IN (SELECT rowid FROM c)`,
	} {
		c.Exec(write, rowid.Of("z", 1))
		var hit, missed int64
		sent := f.Proxy.Record(func() { hit, missed = c.Exec(write, rowid.Of("a", 1)), c.Exec(write, rowid.Of("z", 1)) })
		if hit != 1 || missed != 0 || len(sent) != 2 {
			t.Errorf("%s\nchanged %d and %d rows in %+v", write, hit, missed, sent)
		}
	}
}

// rowidLoneWrites each change the row whose rowid is @p1 and whose name is still set. Servers guard them in different ways.
var rowidLoneWrites = []string{
	`UPDATE {t} SET name = NULL WHERE rowid = @p1`,
	`UPDATE dbo.{t} WITH (ROWLOCK) SET name = NULL WHERE rowid = @p1 OR 1 = 0 OPTION (MAXDOP 1); -- end`,
	`UPDATE TOP (1) {t} SET name = NULL WHERE {t}.rowid = @p1`,
	`UPDATE {t} SET name = NULL OUTPUT deleted.name WHERE rowid = @p1`,
	`UPDATE x SET name = NULL FROM {t} x WHERE x.rowid = @p1`,
	`WITH c AS (SELECT 1 AS n) UPDATE {t} SET name = NULL WHERE rowid = @p1 AND 1 IN (SELECT n FROM c)`,
	`DELETE {t} WHERE rowid = @p1`,
	`DELETE FROM {t} WITH (ROWLOCK) WHERE rowid IN (@p1)`,
	`DELETE FROM {t} OUTPUT deleted.rowid WHERE rowid = @p1`,
}

func TestEveryLoneWriteByRowidFollowsAChange(t *testing.T) {
	for _, transact := range []bool{false, true} {
		for name, change := range map[string][]string{
			"another key":  rowidRekeying,
			"a real rowid": {`ALTER TABLE {t} ADD rowid int`, `UPDATE {t} SET rowid = tenant`},
		} {
			t.Run(fmt.Sprint(name, " in a transaction ", transact), func(t *testing.T) {
				f := testdb.New(t)
				for _, write := range rowidLoneWrites {
					f.Exec(`DROP TABLE IF EXISTS {t}; CREATE TABLE {t} (id int NOT NULL, tenant int NOT NULL, name varchar(5), CONSTRAINT {pk} PRIMARY KEY (id))`)
					f.Setup(`INSERT INTO {t} VALUES (1, 2, 'a'), (2, 1, 'b'), (3, 3, 'c')`)
					f.Exec(write, 3)
					f.Setup(change...)
					if transact {
						tx := f.Begin()
						f.On(tx).Exec(write, 1)
						testdb.Must(t, tx.Commit())
					} else {
						f.Exec(write, 1)
					}
					if left := f.Lines(`SELECT name FROM {t} WHERE name IS NOT NULL`); !slices.Equal(left, []string{"a"}) {
						t.Errorf("%s\nleft %v, want a", write, left)
					}
				}
			})
		}
	}
}

func TestRowidOfANewRowFollowsAChange(t *testing.T) {
	f := rowidWarmTable(t)
	const insert = `INSERT INTO {t} (id, tenant) VALUES (?, ?) RETURNING rowid`
	testdb.Equal(t, "3", f.Value(insert, 3, 30))
	f.Setup(rowidRekeying...)
	testdb.Equal(t, "40", f.Value(insert, 4, 40))
	f.Setup(`ALTER TABLE {t} ADD rowid int DEFAULT 7`)
	testdb.Equal(t, "7", f.Value(insert, 5, 50))
	f.Want(`SELECT COUNT(*) FROM {t}`, "5")
}

// The guard before a write would otherwise leave a gap, in which a migration could change the key.
func TestRowidGuardKeepsItsLockThroughTheWrite(t *testing.T) {
	testdb.SkipOn(t, testdb.StandIn, "its guard is inside the write")
	testdb.SkipOn(t, testdb.SQLServer, "its guard is inside the write")
	f := rowidWarmTable(t)
	const write = `UPDATE {t} SET tenant = (SELECT COUNT(*) FROM pg_catalog.pg_locks WHERE pid = @@SPID AND relation = OBJECT_ID('{t}') AND mode = 'AccessShareLock') WHERE `
	f.Exec(write + `{t}.rowid = 1`)
	f.Exec(write + `id = 2`)
	f.Want(`SELECT tenant FROM {t} ORDER BY id`, "1", "0")
}
