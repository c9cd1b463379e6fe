package conformance_test

import (
	"slices"
	"testing"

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
		`INSERT INTO {watched} VALUES (1) RETURNING a`:  true,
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
