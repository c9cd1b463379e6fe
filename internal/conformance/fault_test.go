package conformance_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/tdsproxy"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// A faultCase is a statement on the scratch schema {s}, which starts out as faultOld describes.
type faultCase struct {
	name      string
	params    []string
	statement string
	argument  func(*faultTrial) any
	changed   string // the schema once the statement has happened
	// oneRequest says that the caller's own statement does the work, in a single request.
	// As on plain go-mssqldb, cancelling that may come too late to stop it and still be reported as an error.
	oneRequest bool
	// warm has an earlier load leave the table in the cache.
	warm bool
}

const faultOld = "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30]]"

var faultCases = []faultCase{{
	name:      "create table as",
	statement: "CREATE TABLE {s}.u (PRIMARY KEY (n)) AS SELECT n FROM {s}.t WHERE id = 1",
	changed:   faultOld + " u(n INT) [[10] [20]]",
}, {
	name:      "create or replace",
	statement: "CREATE OR REPLACE TABLE {s}.t AS SELECT n + 1 AS n FROM {s}.t",
	changed:   "t(n INT) [[11] [21] [31]]",
}, {
	name:      "create or replace from a source",
	statement: "CREATE OR REPLACE TABLE {s}.t AS SELECT * FROM @p1",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[7 1 70] [7 2 70]]",
}, {
	name:      "copy of a query",
	statement: "COPY (SELECT (SELECT MAX(id) + 1 FROM {s}.t) AS id, 1 AS k, 0 AS n) TO {s}.t",
	changed:   "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30] [3 1 0]]",
}, {
	name:      "copy of a source",
	statement: "COPY (SELECT * FROM @p1) TO {s}.t",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30] [7 1 70] [7 2 70]]",
}, {
	name:      "copy on conflict",
	statement: "COPY (SELECT id, k, n FROM @p1 UNION ALL SELECT 1, 1, 11) TO {s}.t (ON_CONFLICT update)",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[1 1 11] [1 2 20] [2 1 30] [7 1 70] [7 2 70]]",
}, {
	name:      "upsert of several rows",
	statement: "INSERT INTO {s}.t (id, k, n) VALUES (1, 1, 11), (3, 1, 0) ON CONFLICT (rowid) DO UPDATE SET n = excluded.n",
	changed:   "t(id INT, k INT, n INT) [[1 1 11] [1 2 20] [2 1 30] [3 1 0]]",
}, {
	name:      "copy with truncate",
	statement: "COPY {s}.t FROM @p1 (TRUNCATE)",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[7 1 70] [7 2 70]]",
}, {
	name:      "copy of a small source to a known table",
	statement: "COPY (SELECT * FROM @p1) TO {s}.t",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30] [7 1 70] [7 2 70]]",
	warm:      true,
}, {
	name:      "bulk copy to a known table",
	params:    []string{"mssql_insert_max_rows_per_statement=1"},
	statement: "COPY (SELECT * FROM @p1) TO {s}.t",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30] [7 1 70] [7 2 70]]",
	warm:      true,
}, {
	name:      "copy by batched insert",
	params:    []string{"mssql_ctas_use_bcp=false", "mssql_insert_max_rows_per_statement=1"},
	statement: "COPY (SELECT * FROM @p1) TO {s}.t",
	argument:  (*faultTrial).source,
	changed:   "t(id INT, k INT, n INT) [[1 1 10] [1 2 20] [2 1 30] [7 1 70] [7 2 70]]",
}, {
	name:       "update that reads a source",
	statement:  "UPDATE {s}.t SET n = n + (SELECT COUNT(*) FROM @p1)",
	argument:   (*faultTrial).source,
	changed:    "t(id INT, k INT, n INT) [[1 1 12] [1 2 22] [2 1 32]]",
	oneRequest: true,
}, {
	name:      "type change",
	statement: "ALTER TABLE {s}.t ALTER COLUMN n TYPE bigint",
	changed:   "t(id INT, k INT, n BIGINT) [[1 1 10] [1 2 20] [2 1 30]]",
}, {
	name:       "update by rowid",
	statement:  "UPDATE {s}.t SET n = n + 1 WHERE rowid = @p1",
	argument:   func(*faultTrial) any { return rowid.Of(1, 2) },
	changed:    "t(id INT, k INT, n INT) [[1 1 10] [1 2 21] [2 1 30]]",
	oneRequest: true,
}, {
	name:      "delete by a slice of rowids",
	statement: "DELETE FROM {s}.t WHERE rowid IN (@p1)",
	argument: func(*faultTrial) any {
		ids := make([]rowid.ID, 3000)
		for k := range ids {
			ids[k] = rowid.Of(1, k)
		}
		return ids
	},
	changed:    "t(id INT, k INT, n INT) [[2 1 30]]",
	oneRequest: true,
}}

// TestFaults disturbs each round trip of each statement in turn.
func TestFaults(t *testing.T) {
	testdb.Server(t)
	for _, c := range faultCases {
		t.Run(c.name, func(t *testing.T) {
			before := goleak.IgnoreCurrent()
			t.Cleanup(func() { goleak.VerifyNone(t, before) })
			f := testdb.NewProxied(t, c.params...)
			f.DB.SetMaxOpenConns(1)
			f.Setup("CREATE SCHEMA {s}", "CREATE TABLE {earlier} (n int)")
			resetFaultSchema(f)
			for _, fault := range faults {
				t.Run(fault.String(), func(t *testing.T) {
					for n := 1; ; n++ {
						trial := &faultTrial{Fixture: f.For(t), t: t, faultCase: c, fault: fault, request: n}
						if !trial.run() || t.Failed() {
							if n == 1 && !trial.struck {
								t.Error("the statement sent nothing")
							}
							return
						}
					}
				})
			}
		})
	}
}

// go-mssqldb's own error for this names only its wait for the server's confirmation.
func TestCancellationThatTheServerNeverConfirmsIsStillACancellation(t *testing.T) {
	for _, c := range []struct {
		name, statement string
		request         int
	}{
		{"the first step inside the transaction", "CREATE TABLE {t} AS SELECT 1 AS n", 2},
		{"a look-up in the catalog", "INSERT INTO {keyed} VALUES (1), (2) ON CONFLICT DO NOTHING", 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := testdb.NewProxied(t)
			f.Setup("CREATE TABLE {keyed} (id int PRIMARY KEY)")
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			returned := make(chan struct{})
			f.Proxy.CallAt(c.request, tdsproxy.Before, func() {
				cancel()
				<-returned
			})
			_, err := f.DB.ExecContext(ctx, f.SQL(c.statement))
			close(returned)
			if !errors.Is(err, context.Canceled) {
				t.Errorf("error = %v", err)
			}
			testdb.Equal(t, false, f.Exists("{t}"))
			f.Want("SELECT id FROM {keyed}")
		})
	}
}

type fault struct {
	cancel bool // or else cut the connection
	moment tdsproxy.Moment
	inTx   bool
}

var faults = []fault{
	{false, tdsproxy.Before, false}, {false, tdsproxy.After, false}, {true, tdsproxy.Before, false}, {true, tdsproxy.After, false},
	{false, tdsproxy.Before, true}, {false, tdsproxy.After, true}, {true, tdsproxy.Before, true}, {true, tdsproxy.After, true},
}

func (f fault) String() string {
	return fmt.Sprint(map[bool]string{false: "cut ", true: "cancel "}[f.cancel], f.moment, map[bool]string{true: " in a transaction"}[f.inTx])
}

// A faultTrial is one statement with one fault at one request.
type faultTrial struct {
	*testdb.Fixture
	faultCase
	fault
	t       *testing.T
	request int

	requests      []tdsproxy.Request
	struck        bool
	opened, ended atomic.Int32 // times the source was
}

func (tr *faultTrial) source() any {
	type row struct {
		ID int32 `db:"id"`
		K  int32 `db:"k"`
		N  int32 `db:"n"`
	}
	return mssqlx.FromSeq(func(yield func(row, error) bool) {
		tr.opened.Add(1)
		defer tr.ended.Add(1)
		_ = yield(row{7, 1, 70}, nil) && yield(row{7, 2, 70}, nil)
	})
}

func (tr *faultTrial) errorf(format string, args ...any) {
	tr.t.Helper()
	var trace strings.Builder
	for i, r := range tdsproxy.WithoutAttentions(tr.requests) {
		fmt.Fprintf(&trace, "\n  %d %s %.100q", i+1, r.Kind, r.SQL)
	}
	tr.t.Errorf("fault at request %d: %s%s", tr.request, fmt.Sprintf(format, args...), &trace)
}

// run reports whether the statement came as far as the request to disturb.
func (tr *faultTrial) run() bool {
	testdb.Must(tr.t, mssqlx.Invalidate(tr.t.Context(), tr.DB)) // so that the catalog is loaded under faults too
	if tr.warm {
		tr.Exec("COPY (SELECT * FROM @p1) TO {s}.t", loadValues([]string{"id"}))
	}

	var allowed []string
	var err error
	if tr.inTx {
		allowed, err = tr.inTransaction()
	} else {
		allowed, err = tr.alone()
	}
	tr.Proxy.Settle()

	if !tr.struck && err != nil {
		tr.errorf("with no fault, the statement failed: %v", err)
	}
	if tr.cancel && tr.struck && err != nil && !errors.Is(err, context.Canceled) {
		tr.errorf("error = %v, want context.Canceled", err)
	}
	if opened, ended := tr.opened.Load(), tr.ended.Load(); opened > 1 || opened != ended {
		tr.errorf("the source was opened %d times and ended %d times", opened, ended)
	}
	// Before the pool is used again, since its reset of the session would hide an open transaction.
	state := faultState(tr.t, tr.Fixture)
	if !slices.Contains(allowed, state) {
		tr.errorf("after error %v, the schema is\n%s, want one of\n%q", err, state, allowed)
	}
	if state != faultOld {
		resetFaultSchema(tr.Fixture)
	}
	if got, err := tr.TryRows("SELECT n, @@TRANCOUNT FROM {s}.t WHERE rowid = @p1", rowid.Of(2, 1)); fmt.Sprint(got) != "[[30 0]]" {
		tr.errorf("afterwards the pool gave %v, %v", got, err)
	}
	return tr.struck
}

func (tr *faultTrial) execute(q testdb.Querier) error {
	var args []any
	if tr.argument != nil {
		args = append(args, tr.argument(tr))
	}
	ctx, cancel := context.WithCancel(tr.t.Context())
	defer cancel()
	if tr.cancel {
		tr.Proxy.CallAt(tr.request, tr.moment, cancel)
	} else {
		tr.Proxy.CutAt(tr.request, tr.moment)
	}
	_, err := q.ExecContext(ctx, tr.SQL(tr.statement), args...)
	tr.requests, tr.struck = tr.Proxy.Requests(), tr.Proxy.Struck()
	tr.Proxy.Reset()
	return err
}

// alone runs the statement outside a transaction, and returns the states that may follow.
func (tr *faultTrial) alone() (allowed []string, err error) {
	err = tr.execute(tr.DB)
	switch {
	case err == nil:
		return []string{tr.changed}, nil
	case tr.cancel && tr.oneRequest, !tr.cancel && tr.moment == tdsproxy.After: // the answer to the last request may be lost
		return []string{faultOld, tr.changed}, err
	default:
		return []string{faultOld}, err
	}
}

// inTransaction runs the statement after other work, commits whatever came of it, and returns the states that may follow.
func (tr *faultTrial) inTransaction() (allowed []string, err error) {
	tx, err := tr.DB.BeginTx(tr.t.Context(), nil)
	testdb.Must(tr.t, err)
	tr.On(tx).Exec("INSERT INTO {earlier} VALUES (1)")
	err = tr.execute(tx)
	tr.checkNoTempTables(tx)
	commitErr := tx.Commit()
	tr.Proxy.Settle()

	if kept := tr.On(tr.Plain).Exec("DELETE FROM {earlier}") == 1; kept != (commitErr == nil) {
		tr.errorf("Commit returned %v, but the earlier work was kept: %t", commitErr, kept)
	}
	if commitErr != nil && (tr.cancel || !tr.struck) {
		tr.errorf("the statement (error %v) cost the caller's transaction: %v", err, commitErr)
	}
	switch {
	case commitErr != nil:
		return []string{faultOld}, err
	case err == nil:
		return []string{tr.changed}, nil
	case tr.cancel && tr.oneRequest:
		return []string{faultOld, tr.changed}, err
	default:
		return []string{faultOld}, err
	}
}

var tempTableName = regexp.MustCompile(`#\w+`)

func (tr *faultTrial) checkNoTempTables(tx *sql.Tx) {
	var names []string
	for _, r := range tr.requests {
		names = append(names, tempTableName.FindAllString(r.SQL, -1)...)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		// An error means that the session has gone, and its tables with it.
		if rows, err := tr.On(tx).TryRows("SELECT OBJECT_ID(@p1)", "tempdb.."+name); err == nil && rows[0][0] != "NULL" {
			tr.errorf("%s was left behind", name)
		}
	}
}

const faultTables = "SELECT name FROM sys.tables WHERE schema_id = SCHEMA_ID('{s}') ORDER BY name"

func resetFaultSchema(f *testdb.Fixture) {
	for _, table := range f.On(f.Plain).Lines(faultTables) {
		f.Setup("DROP TABLE {s}.[" + table + "]")
	}
	f.Setup("CREATE TABLE {s}.t (id int NOT NULL, k int NOT NULL, n int DEFAULT 5, PRIMARY KEY (id, k))",
		"INSERT INTO {s}.t VALUES (1, 1, 10), (1, 2, 20), (2, 1, 30)")
}

// faultState describes every table in {s}. It ends the test if one of them is still locked.
func faultState(t *testing.T, f *testdb.Fixture) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	read := func(query string) (columns []string, text [][]string) {
		rows, err := f.Plain.QueryContext(ctx, f.SQL(query))
		testdb.Must(t, err)
		defer rows.Close()
		types, err := rows.ColumnTypes()
		testdb.Must(t, err)
		for _, c := range types {
			columns = append(columns, c.Name()+" "+c.DatabaseTypeName())
		}
		text, err = testdb.Text(rows)
		testdb.Must(t, err)
		return columns, text
	}
	var tables []string
	_, names := read(faultTables)
	for _, name := range names {
		_, err := f.Plain.ExecContext(ctx, f.SQL("UPDATE {s}.["+name[0]+"] SET n = n")) // waits for any lock
		testdb.Must(t, err)
		columns, rows := read("SELECT * FROM {s}.[" + name[0] + "]")
		slices.SortFunc(rows, slices.Compare)
		tables = append(tables, fmt.Sprintf("%s(%s) %v", name[0], strings.Join(columns, ", "), rows))
	}
	return strings.Join(tables, " ")
}
