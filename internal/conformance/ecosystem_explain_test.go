package conformance_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// Values that appear only in arguments and sources. No log may hold them.
const (
	secretText   = "swordfish"
	secretNumber = 918273645
)

func secretSource() any {
	type row struct {
		ID   int32  `db:"id"`
		K    int32  `db:"k"`
		Note string `db:"note"`
	}
	return mssqlx.FromSlice([]row{{secretNumber, 1, secretText}})
}

// interceptedForms has each form of statement that the driver takes over, with a piece of the T-SQL that it becomes.
// They run on the schema that interceptedSchema makes.
var interceptedForms = []struct {
	statement string
	args      []any // a nil stands for a secretSource
	becomes   string
}{
	{"SELECT rowid FROM {s}.t WHERE note = @p1", []any{secretText}, "[k]"},
	{"UPDATE {s}.t SET note = @p1 WHERE rowid = @p2", []any{secretText, rowid.Of(secretNumber, 1)}, "[k]"},
	{"DELETE FROM {s}.t WHERE rowid IN (@p1)", []any{[]rowid.ID{rowid.Of(secretNumber, 1), rowid.Of(1, 1)}}, "[k]"},
	{"DELETE FROM {s}.named WHERE rowid IN (@p1)", []any{slices.Repeat([]string{secretText}, 3000)}, "[name]"},

	{"SELECT id FROM {s}.t WHERE note IN (?) LIMIT ?", []any{[]string{secretText}, secretNumber}, "TOP (@p2)"},
	{"DELETE FROM {s}.t WHERE note = ? RETURNING rowid", []any{secretText}, "note = @p1"},
	{"INSERT INTO {s}.named (name) VALUES (?) ON CONFLICT (rowid) DO UPDATE SET n = 1", []any{secretText}, "SET [n] = 1"},
	{"INSERT INTO {s}.named (name) SELECT note FROM @p1 ON CONFLICT DO NOTHING RETURNING *", []any{nil}, "HOLDLOCK"},

	{"CREATE TABLE {s}.u AS SELECT id FROM {s}.t WHERE note = @p1", []any{secretText}, "INTO"},
	{"CREATE TABLE IF NOT EXISTS {s}.u (a bigint, PRIMARY KEY (a)) AS SELECT id FROM {s}.t", nil, "PRIMARY KEY"},
	{"CREATE TABLE {s}.u AS SELECT rowid AS a FROM {s}.named WITH NO DATA", nil, "[name]"},
	{"CREATE OR REPLACE TABLE {s}.named AS SELECT * FROM {s}.named", nil, "DROP TABLE"},
	{"CREATE TABLE {s}.u AS SELECT * FROM @p1", []any{nil}, "INSERT BULK"},
	{"CREATE TABLE {s}.u AS SELECT id FROM @p1 WHERE k = 1", []any{nil}, "CREATE TABLE"},

	{"COPY (SELECT note AS name FROM {s}.t) TO {s}.named", nil, "INSERT"},
	{"COPY (SELECT id FROM {s}.t) TO {s}.u (CREATE_TABLE true)", nil, "INTO"},
	{"COPY (SELECT * FROM @p1) TO {s}.t (TABLOCK true)", []any{nil}, "TABLOCK"},
	{"COPY (SELECT * FROM @p1) TO {s}.named (REPLACE true)", []any{nil}, "DROP TABLE"},
	{"SET SESSION mssql_ctas_use_bcp = false; COPY (SELECT * FROM @p1) TO {s}.t", []any{nil}, "INSERT INTO"},
	{"INSERT INTO {s}.named (name) SELECT note FROM @p1", []any{nil}, "#"},

	{"CREATE TABLE IF NOT EXISTS {s}.u (id serial PRIMARY KEY, ok boolean DEFAULT TRUE)", nil, "IDENTITY"},
	{"CREATE OR REPLACE TABLE {s}.named (id uuid)", nil, "uniqueidentifier"},
	{"ALTER TABLE {s}.t ADD COLUMN IF NOT EXISTS extra bytea", nil, "varbinary(max)"},
	{"ALTER TABLE {s}.t RENAME COLUMN note TO remark", nil, "sp_rename"},
	{"ALTER TABLE {s}.named RENAME TO u", nil, "sp_rename"},
	{"ALTER TABLE {s}.t ALTER COLUMN n TYPE bigint", nil, "bigint"},
	{"ALTER TABLE {s}.t ALTER COLUMN n SET NOT NULL", nil, "int NOT NULL"},
	{"ALTER TABLE {s}.t ALTER COLUMN n SET DEFAULT 6", nil, "FOR"},
	{"ALTER TABLE {s}.t ALTER COLUMN n DROP DEFAULT", nil, "ALTER TABLE ["}, // the rest depends on the server
	{"ALTER TABLE {s}.t DROP COLUMN n CASCADE", nil, "DROP COLUMN [n]"},
	{"CREATE INDEX IF NOT EXISTS by_n ON {s}.t (n)", nil, "CREATE INDEX"},
	{"DROP INDEX {by_note}", nil, " ON "},
	{"DROP TABLE IF EXISTS {s}.named CASCADE", nil, "DROP TABLE"},
	{"CREATE TABLE {s}.u AS SELECT 1 AS a; DELETE FROM {s}.named WHERE rowid = @p1", []any{secretText}, "[name]"},
}

func interceptedSchema(f *testdb.Fixture) {
	f.Setup("CREATE SCHEMA {s}",
		"CREATE TABLE {s}.t (id int NOT NULL, k int NOT NULL, n int DEFAULT 5, note nvarchar(20), PRIMARY KEY (id, k))",
		"CREATE TABLE {notes} (note int)", "CREATE INDEX {by_note} ON {notes} (note)",
		"CREATE TABLE {s}.named (name nvarchar(20) PRIMARY KEY, n int)",
		"INSERT INTO {s}.t VALUES (1, 1, 10, N'one'); INSERT INTO {s}.named VALUES (N'first', 1)")
}

func withSources(args []any) []any {
	args = slices.Clone(args)
	if i := slices.Index(args, nil); i >= 0 {
		args[i] = secretSource()
	}
	return args
}

func TestExplainShowsEveryFormAndChangesNothing(t *testing.T) {
	f := testdb.New(t)
	interceptedSchema(f)
	state := func() string {
		return fmt.Sprint(faultState(t, f), f.Columns("{s}.t"),
			f.Rows("SELECT COUNT(*) FROM sys.indexes WHERE object_id = OBJECT_ID('{s}.t')"),
			f.Rows("SELECT definition FROM sys.default_constraints WHERE parent_object_id = OBJECT_ID('{s}.t')"))
	}
	before := state()
	for _, form := range interceptedForms {
		got, err := mssqlx.Explain(t.Context(), f.DB, f.SQL(form.statement), withSources(form.args)...)
		if err != nil || !strings.Contains(got, form.becomes) || strings.Contains(got, f.SQL(form.statement)) {
			t.Errorf("%s\nis explained as\n%s\nerror %v; want other T-SQL, with %q", form.statement, got, err, form.becomes)
		}
	}
	testdb.Equal(t, before, state())
}

func TestExplainLeavesASourceUnread(t *testing.T) {
	f := testdb.New(t)
	source := secretSource()
	_, err := mssqlx.Explain(t.Context(), f.DB, f.SQL("CREATE TABLE {u} AS SELECT * FROM @p1"), source)
	testdb.Must(t, err)
	testdb.Equal(t, 1, f.Exec("CREATE TABLE {u} AS SELECT * FROM @p1", source))
}

func TestExplainReturnsOrdinaryTextAsItIs(t *testing.T) {
	f := testdb.NewProxied(t)
	const statement = " DELETE FROM orders WHERE id = @p1; -- rowid\n"
	got, err := mssqlx.Explain(t.Context(), f.DB, statement, 1)
	testdb.Must(t, err)
	testdb.Equal(t, statement, got)
	testdb.Equal(t, 0, len(f.Proxy.Requests()))
}

type logRecord struct {
	Msg, SQL string
	Duration time.Duration
}

// loggingPool returns a pool, and a function that takes the records logged so far and checks them for secrets.
func loggingPool(t *testing.T, f *testdb.Fixture) (*sql.DB, func() []logRecord) {
	var log bytes.Buffer
	logger := slog.New(slog.NewJSONHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	connector, err := mssqlx.NewConnector(f.DSN, mssqlx.WithLogger(logger))
	testdb.Must(t, err)
	db := sql.OpenDB(connector)
	t.Cleanup(func() { db.Close() })

	secrets := []string{secretText, fmt.Sprint(secretNumber), fmt.Sprintf("%X", secretText), rowid.Of(secretNumber, 1).String()}
	dsn, err := url.Parse(f.DSN)
	testdb.Must(t, err)
	if password, _ := dsn.User.Password(); password != "" && password != "mssqlx" {
		secrets = append(secrets, password)
	}
	return db, func() (records []logRecord) {
		for line := range strings.Lines(log.String()) {
			if i := slices.IndexFunc(secrets, func(s string) bool { return strings.Contains(line, s) }); i >= 0 {
				t.Errorf("the log holds %q: %.500s", secrets[i], line)
			}
			var r logRecord
			testdb.Must(t, json.Unmarshal([]byte(line), &r))
			records = append(records, r)
		}
		log.Reset()
		return records
	}
}

func TestLoggerShowsWhatEveryFormBecameButNoData(t *testing.T) {
	f := testdb.New(t)
	interceptedSchema(f)
	db, take := loggingPool(t, f)
	for _, form := range interceptedForms {
		tx, err := db.BeginTx(t.Context(), nil)
		testdb.Must(t, err)
		_, err = f.On(tx).Try(form.statement, withSources(form.args)...)
		_ = tx.Rollback()
		records := take()
		if testdb.Server(t) == testdb.Babelfish && strings.HasSuffix(form.statement, "SET NOT NULL") {
			err = nil // Babelfish refuses it, and the attempt is logged all the same
		}
		shown := slices.ContainsFunc(records, func(r logRecord) bool {
			return r.Msg == "mssqlx: sent" && strings.Contains(r.SQL, form.becomes)
		})
		timed := slices.ContainsFunc(records, func(r logRecord) bool { return r.Msg == "mssqlx: intercepted" && r.Duration > 0 })
		if err != nil || !shown || !timed {
			t.Errorf("%s\nerror %v; want a timed log with %q, got\n%v", form.statement, err, form.becomes, records)
		}
	}
}

// Errors quote the values at fault, so their text must stay out of the log.
func TestLoggerShowsNoDataFromFailures(t *testing.T) {
	f := testdb.New(t)
	f.Setup("CREATE TABLE {t} (id int PRIMARY KEY, k int, note int)", "CREATE TABLE {words} (word nvarchar(20))")
	db, take := loggingPool(t, f)
	on := f.On(db)
	on.Exec("INSERT INTO {words} VALUES (N'" + secretText + "')")
	on.Fails(secretText, "SELECT CAST(@p1 AS int)", secretText)
	on.Fails(secretText, "CREATE TABLE {u} AS SELECT CAST(word AS int) AS n FROM {words}")
	on.Fails("note", "COPY (SELECT * FROM @p1) TO {t}", secretSource())
	on.Fails(secretText, "ALTER TABLE {words} ALTER COLUMN word TYPE int")
	on.Fails("", "CREATE LOGIN WITH PASSWORD = '"+secretText)
	if records := take(); len(records) < 6 {
		t.Errorf("six statements logged only %v", records)
	}
}
