package rewrite_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// planTersely plans a text for a server without a plan cache, whose every table has the given number of key columns.
func planTersely(t *testing.T, text string, keyWidth int, cautious bool) rewrite.Plan {
	t.Helper()
	every := table(10, keyWidth, integer("a"), integer("b"), integer("x"))
	every.Server = server.Identify(0, 0, true)
	every.UniqueKeys[0].ID, every.UniqueKeys[0].Definition, every.UniqueKeys[0].LocalDefinition = 11, "full", "local"
	batch, err := tsql.Lex(text)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := rewrite.Batch(rewrite.Request{Batch: batch, Whole: true, Guard: true, Cautious: cautious}, &resolver{everyTable: every})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestTerseGuards(t *testing.T) {
	const now = `pg_get_indexdef(11, 0, 'true')`
	raise := session.StaleKey.Raise()
	why := `; IF @@ROWCOUNT = 0 EXEC ('` + strings.ReplaceAll(`IF IIF(`+now+` = 'local', 0, 1) = 1 `+raise, `'`, `''`) + `')`
	locking := `IF 'local' = (SELECT rowid FROM ` + now + ` rowid LEFT JOIN [t] ON 1 = 0) `
	for _, test := range []struct {
		text, want string
		cautious   bool
	}{
		{`UPDATE t SET x = 1 WHERE rowid = 1`, `UPDATE t SET x = 1 FROM ` + now + ` rowid WHERE [a] = 1 AND rowid = 'local'` + why, false},
		{`UPDATE t SET x = rowid`, `UPDATE t SET x = [a] FROM ` + now + ` rowid WHERE rowid = 'local'` + why, false},
		{`UPDATE t SET @v = x = 1 WHERE rowid = 1`, locking + `UPDATE t SET @v = x = 1 WHERE [a] = 1 ELSE ` + raise, false},
		// Here the second rowid is the server's to resolve, and must not come to mean the guard's.
		{`DELETE t WHERE t.rowid IN (SELECT rowid FROM @v)`, locking + `DELETE t WHERE t.[a] IN (SELECT rowid FROM @v) ELSE ` + raise, false},
		{`INSERT t OUTPUT inserted.rowid VALUES (1); -- end`, locking + `INSERT t OUTPUT inserted.[a] [rowid] VALUES (1) ELSE ` + raise + `; -- end`, false},
		{`DELETE t WHERE rowid = 1`, `IF ` + now + ` = 'local' AND COLUMNPROPERTY(10, 'rowid', 'ColumnId') IS NULL AND ` +
			`NOT EXISTS (SELECT 1 FROM [t] WHERE 1 = 0) DELETE t WHERE [a] = 1 ELSE ` + raise, true},
	} {
		if got := planTersely(t, test.text, 1, test.cautious).Text; got != test.want {
			t.Errorf("got\n%s\nwant\n%s", got, test.want)
		}
	}
}

func TestNamesThatAreLeftToTheClient(t *testing.T) {
	for _, test := range []struct {
		text, want string
		names      rewrite.Names
	}{
		{`SELECT x, rowid, * FROM t`, `SELECT x, [a], [b], * FROM t`, rewrite.Names{"", "rowid$1$1", "rowid$1$2"}},
		{`SELECT rowid.a k, *, rowid.b FROM t`, `SELECT [a], *, [b] [b] FROM t`, rewrite.Names{"k"}},
		{`SELECT rowid.a k FROM t ORDER BY k`, `SELECT [a] [k] FROM t ORDER BY [k]`, nil},
		{`SELECT rowid.a k FROM t; SELECT 1`, `SELECT [a] [k] FROM t; SELECT 1`, nil},
		{`SELECT rowid.a k FROM t FOR JSON PATH`, `SELECT [a] [k] FROM t FOR JSON PATH`, nil},
		{`SELECT k + 1 FROM (SELECT rowid.a k FROM t) d`, `SELECT [k] + 1 FROM (SELECT [a] [k] FROM t) d`, nil},
	} {
		plan := planTersely(t, test.text, 2, false)
		if diff := cmp.Diff(test.names, plan.Names); plan.Text != test.want || diff != "" {
			t.Errorf("got\n%s\nwant\n%s\n%s", plan.Text, test.want, diff)
		}
	}
}
