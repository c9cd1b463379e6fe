package conformance_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/tdsproxy"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// go-mssqldb goes on reading a failed batch until the next request. To close the connection before that is a data race,
// which the race detector sees only now and then.
func TestFailedQueryIsReadToItsEndIfTheDriverMadeItABatch(t *testing.T) {
	f := testdb.NewProxied(t)
	f.Setup(`CREATE TABLE {t} (a int PRIMARY KEY, b int)`, `INSERT INTO {t} VALUES (1, 1), (2, 1)`,
		`CREATE TABLE {watched} (a int PRIMARY KEY)`, `INSERT INTO {watched} VALUES (1)`,
		`CREATE TRIGGER {noisy} ON {watched} AFTER INSERT AS SELECT 1`)
	c := f.On(f.Conn())
	for query, waits := range map[string]bool{
		`INSERT INTO {watched} VALUES (1) RETURNING a`:  false, // its error comes last
		`UPDATE {t} SET a = 2 WHERE rowid = 1`:          true,
		`SELECT missing FROM {t} LIMIT 1`:               false, // still one statement
		`SELECT missing FROM {t} LIMIT 1; SELECT 1`:     false, // the user's batch, whose rest may be too long to wait for
		`INSERT INTO {watched} VALUES (1); SELECT 1, 2`: false, // passed through
	} {
		requests := f.Proxy.Record(func() {
			if _, err := c.TryRows(query); err == nil {
				t.Errorf("no error from %s", query)
			}
		})
		if pinged := slices.ContainsFunc(requests, func(r tdsproxy.Request) bool { return r.SQL == "select 1;" }); pinged != waits {
			t.Errorf("%s: pinged is %v", query, pinged)
		}
		c.Want(`SELECT a FROM {t} ORDER BY a`, "1", "2")
	}
}

// Such a trigger lets the write stand, so its rows follow the error. Left unread, they would block the connection.
func TestReturningSurvivesATriggerThatRaisesAnError(t *testing.T) {
	type row struct{ A, B int }
	more := make([]row, 20)
	for i := range more {
		more[i] = row{A: 100 + i}
	}
	for name, tc := range map[string]struct {
		query string
		args  []any
	}{
		"columns":    {query: `UPDATE {t} SET b = 2 RETURNING *`},
		"expression": {query: `UPDATE {t} SET b = 2 RETURNING a + 1`},
		"money":      {query: `UPDATE {t} SET b = $2 RETURNING a`},
		"rowid":      {query: `DELETE FROM {t} WHERE rowid > 0 RETURNING rowid`},
		"argument":   {query: `UPDATE {t} SET b = ? RETURNING a`, args: []any{2}},
		"no values":  {query: `UPDATE {t} SET b = 2 WHERE a NOT IN (?) RETURNING a`, args: []any{[]int{}}},
		"source":     {query: `INSERT INTO {t} SELECT A, B FROM @p1 RETURNING a`, args: []any{mssqlx.FromSlice(more)}},
		"upsert":     {query: `INSERT INTO {t} SELECT a + 5, b FROM {t} ON CONFLICT (a) DO UPDATE SET b = 2 RETURNING a`},
	} {
		t.Run(name, func(t *testing.T) {
			f := testdb.New(t)
			f.Setup(`CREATE TABLE {t} (a int PRIMARY KEY, b int)`,
				`INSERT INTO {t} SELECT 4 * x + y, 1 FROM (VALUES (0), (1), (2), (3)) AS x (x), (VALUES (1), (2), (3), (4)) AS y (y)`,
				`CREATE TRIGGER {objects} ON {t} AFTER INSERT, UPDATE, DELETE AS RAISERROR('objection', 16, 1)`)
			c := f.On(f.Conn())
			if _, err := c.TryRows(tc.query, tc.args...); err == nil || !strings.Contains(err.Error(), "objection") {
				t.Errorf("error = %v, want the trigger's", err)
			}
			c.Want(`SELECT @@TRANCOUNT`, "0")
		})
	}
}

func TestUpsertOfAnIdentityTakesAnAmountOfMoney(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int IDENTITY PRIMARY KEY, price money)`)
	f.Want(`INSERT INTO {t} (id, price) VALUES (7, $2) ON CONFLICT (rowid) DO NOTHING RETURNING rowid`, "7")
	f.Want(`SELECT id FROM {t} WHERE price = 2`, "7")
}
