package conformance_test

import (
	"database/sql"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// oneRowActions each give a batch of another form.
var oneRowActions = []string{
	`DO NOTHING`,
	`DO NOTHING RETURNING n`,
	`DO UPDATE SET n = excluded.n`,
	`DO UPDATE SET n = excluded.n WHERE n < 5`,
	`DO UPDATE SET n = excluded.n RETURNING n`,
	`DO UPDATE SET n = excluded.n WHERE n < 5 RETURNING n`,
}

// upsertCount runs an upsert, and returns its count or the number of rows that it gives.
func upsertCount(r testdb.Runner, statement string, args ...any) (int64, error) {
	if !strings.Contains(statement, "RETURNING") {
		return r.Try(statement, args...)
	}
	rows, err := r.TryRows(statement, args...)
	return int64(len(rows)), err
}

func TestOneRowUpsertCountsInOneRoundTrip(t *testing.T) {
	f := testdb.NewProxied(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`)
	c := f.On(f.Conn())
	for _, nocount := range []string{"OFF", "ON"} {
		c.Exec(`SET NOCOUNT ` + nocount)
		for _, action := range oneRowActions {
			statement, counts := `INSERT INTO {t} (id, n) VALUES (?, ?) ON CONFLICT (id) `+action, []int64{}
			upsert := func(n int) {
				count, err := upsertCount(c, statement, 1, n)
				testdb.Must(t, err)
				counts = append(counts, count)
			}
			f.Setup(`DELETE FROM {t}`)
			upsert(1)
			sent := f.Proxy.Record(func() { upsert(9); upsert(2) })
			want := "[1 1 1] 2"
			if strings.Contains(action, "NOTHING") {
				want = "[1 0 0] 1"
			} else if strings.Contains(action, "WHERE") {
				want = "[1 1 0] 9"
			}
			if got := fmt.Sprint(counts, " ", f.Value(`SELECT n FROM {t}`)); got != want || len(sent) != 2 {
				t.Errorf("%s under NOCOUNT %s: got %s in %d requests, want %s in 2", action, nocount, got, len(sent), want)
			}
		}
	}
}

func TestOneRowUpsertLooksForItsRowUnderALock(t *testing.T) {
	testdb.SkipOn(t, testdb.Babelfish, "it ignores lock hints, and so is sent none")
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`)
	reads := regexp.MustCompile(f.SQL(`(UPDATE|FROM) \[{t}\]( WITH \(.*?\))?`))
	for _, action := range oneRowActions {
		got, err := mssqlx.Explain(t.Context(), f.DB, f.SQL(`INSERT INTO {t} (id, n) VALUES (?, ?) ON CONFLICT (id) `+action), 1, 1)
		testdb.Must(t, err)
		if !strings.HasSuffix(reads.FindString(got), "WITH (UPDLOCK, HOLDLOCK)") {
			t.Errorf("%s first reads its table without the lock:\n%s", action, got)
		}
	}
}

func TestOneRowUpsertFollowsAChangedTable(t *testing.T) {
	for _, action := range oneRowActions {
		t.Run(action, func(t *testing.T) {
			f := testdb.New(t)
			f.DB.SetMaxOpenConns(1)
			upsert := func(target string, id, other int) (int64, error) {
				return upsertCount(f.Runner, `INSERT INTO {t} (id, other, n) VALUES (?, ?, 3) ON CONFLICT (`+target+`) `+action, id, other)
			}
			writes := func(want int64, target string, id, other int) {
				t.Helper()
				count, err := upsert(target, id, other)
				testdb.Must(t, err)
				testdb.Equal(t, want, count)
			}
			f.Setup(`CREATE TABLE {t} (id int NOT NULL, other int NOT NULL, n int, CONSTRAINT {pk} PRIMARY KEY (id))`)
			writes(1, "rowid", 1, 1)
			f.Setup(rowidWidening[0], `ALTER TABLE {t} ADD CONSTRAINT {pk} PRIMARY KEY (other)`)
			writes(1, "rowid", 1, 2)

			writes(1, "other", 3, 3)
			f.Setup(`CREATE TABLE {log} (n int)`, `CREATE TRIGGER {g} ON {t} AFTER INSERT AS INSERT INTO {log} VALUES (1)`)
			writes(1, "other", 4, 4)
			f.Want(`SELECT COUNT(*) FROM {log}`, "1")

			f.Setup(rowidWidening[0])
			if _, err := upsert("other", 5, 5); err == nil || !strings.Contains(err.Error(), "no primary key or unique index") {
				t.Errorf("without the key, the error is %v", err)
			}
			f.Want(`SELECT id, other FROM {t} ORDER BY other`, "1|1", "1|2", "3|3", "4|4")
		})
	}
}

func TestOneRowUpsertThatFailsWritesNothing(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int CHECK (n < 10))`)
	tx := f.Begin()
	r := f.On(tx)
	r.Exec(`INSERT INTO {t} VALUES (1, 1)`)
	for _, action := range oneRowActions {
		for _, row := range []string{`(1, 10)`, `(2, 10)`} {
			_, err := upsertCount(r, `INSERT INTO {t} (id, n) VALUES `+row+` ON CONFLICT (id) `+action)
			skipped := row == `(1, 10)` && strings.Contains(action, "NOTHING")
			if skipped != (err == nil) || err != nil && !strings.Contains(err.Error(), "constraint") {
				t.Errorf("%s %s: error = %v", row, action, err)
			}
		}
	}
	testdb.Must(t, tx.Commit())
	f.Want(`SELECT * FROM {t}`, "1|1")
}

func TestConcurrentOneRowUpsertsEachCountOnce(t *testing.T) {
	const writers, keys = 3, 20
	for action, want := range map[string]int64{
		`DO NOTHING`:                          1,
		`DO UPDATE SET n = n + 1 RETURNING n`: writers,
		`DO UPDATE SET n = n + 1 WHERE n < 2`: 2,
	} {
		f := testdb.New(t)
		f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`)
		var (
			group  errgroup.Group
			counts [writers]int64
		)
		for writer := range writers {
			c := f.On(f.Conn())
			group.Go(func() error {
				for key := range keys {
					count, err := upsertCount(c, `INSERT INTO {t} (id, n) VALUES (?, 1) ON CONFLICT (id) `+action, key)
					if counts[writer] += count; err != nil {
						return err
					}
				}
				return nil
			})
		}
		testdb.Must(t, group.Wait())
		testdb.Equal(t, want*keys, counts[0]+counts[1]+counts[2])
		f.Want(`SELECT n, COUNT(*) FROM {t} GROUP BY n`, fmt.Sprint(want, "|", keys))
	}
}

// A connection keeps an upsert's plan, which depends on what the arguments are.
func TestOneRowUpsertTakesOtherArgumentsEachTime(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int IDENTITY PRIMARY KEY, n int)`, `CREATE TABLE {plain} (id int PRIMARY KEY, n int)`)
	c := f.On(f.Conn())
	for _, id := range []any{sql.NullInt64{}, 1, sql.NullInt64{}, sql.NullInt64{Int64: 2, Valid: true}, 2} {
		c.Exec(`INSERT INTO {t} (id, n) VALUES (?, 1) ON CONFLICT (id) DO UPDATE SET n = n + 1`, id)
	}
	f.Want(`SELECT * FROM {t} ORDER BY id`, "1|2", "2|3")
	for _, id := range []any{1, 1.25, "1", int64(1)} {
		c.Exec(`INSERT INTO {plain} (id, n) VALUES (?, 1) ON CONFLICT (id) DO UPDATE SET n = n + 1`, id)
	}
	f.Want(`SELECT * FROM {plain}`, "1|4")
}

func TestOneRowUpsertStoresLiteralsAsInsertDoes(t *testing.T) {
	f := testdb.New(t)
	const columns = `(id int PRIMARY KEY, at datetime2(0), day date, uid uniqueidentifier, data varbinary(4), price decimal(5,2), flag bit, name nvarchar(5))`
	f.Setup(`CREATE TABLE {t} `+columns, `CREATE TABLE {plain} `+columns)
	for _, row := range []string{
		`(1, '2024-03-14 09:30:00', '2024-03-14', '01020304-0506-0708-090A-0B0C0D0E0F10', 0x0102, '1.239', 1, N'é')`,
		`(2, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`,
	} {
		const list = ` (id, at, day, uid, data, price, flag, name) VALUES `
		f.Exec(`INSERT INTO {t}` + list + row + ` ON CONFLICT DO NOTHING`)
		f.Setup(`INSERT INTO {plain}` + list + row)
	}
	f.Want(`SELECT * FROM {t} ORDER BY id`, f.Lines(`SELECT * FROM {plain} ORDER BY id`)...)
}

func TestUpsertReturnsItsOwnRowsBesideATriggerThatSelects(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`, `CREATE TRIGGER {g} ON {t} AFTER INSERT, UPDATE AS SELECT 99 AS noise`)
	const conflict = ` ON CONFLICT (id) DO UPDATE SET n = 5 RETURNING id, n`
	wantEach(t, f, []queryCase{
		{`INSERT INTO {t} VALUES (1, 1)` + conflict, nil, []string{"1|1"}},
		{`INSERT INTO {t} VALUES (1, 1)` + conflict, nil, []string{"1|5"}},
		{`INSERT INTO {t} VALUES (1, 1), (2, 2)` + conflict, nil, []string{"1|5", "2|2"}},
	})
}

func TestASecondNullInAKeyIsNotTakenForARace(t *testing.T) {
	testdb.SkipOn(t, testdb.Babelfish, "its message does not show the key")
	f := testdb.NewProxied(t)
	f.Setup(`CREATE TABLE {t} (code int CONSTRAINT {u} UNIQUE, n int)`)
	const upsert = `INSERT INTO {t} (code, n) VALUES (NULL, 1) ON CONFLICT (code) DO UPDATE SET n = 2`
	f.Exec(upsert)
	testdb.Equal(t, 2, len(f.Proxy.Record(func() { _ = f.Fails("duplicate key", upsert) })))
}

// A batch that took a missing OUTPUT row for a write that did not happen would write twice.
func TestOneRowUpsertWritesOnceUnderIdentityInsert(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, n int)`, `CREATE TABLE {numbered} (id int IDENTITY PRIMARY KEY, code int NOT NULL UNIQUE, n int)`,
		`INSERT INTO {numbered} (code, n) VALUES (1, 0)`)
	c := f.On(f.Conn())
	c.Exec(`SET IDENTITY_INSERT {numbered} ON`)
	testdb.Equal(t, 1, c.Exec(`INSERT INTO {t} (id, n) VALUES (1, 0) ON CONFLICT DO NOTHING`))
	testdb.Equal(t, 1, c.Exec(`INSERT INTO {t} (id, n) VALUES (2, 0) ON CONFLICT (id) DO UPDATE SET n = 1 WHERE n = 0`))
	// Babelfish refuses any OUTPUT meanwhile.
	rows, err := c.TryRows(`INSERT INTO {numbered} (code, n) VALUES (1, 0) ON CONFLICT (code) DO UPDATE SET n = n + 1 RETURNING n`)
	if testdb.Server(t) != testdb.Babelfish {
		testdb.Must(t, err)
	}
	c.Exec(`SET IDENTITY_INSERT {numbered} OFF`)
	testdb.Equal(t, err == nil, len(rows) == 1)
	f.Want(`SELECT n FROM {numbered}`, fmt.Sprint(len(rows)))
}
