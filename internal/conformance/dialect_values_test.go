package conformance_test

import (
	"database/sql"
	"strings"
	"testing"
	"time"

	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func TestPostgresWritesStoredValuesAsThere(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} (tz timestamptz, clock time, half numeric, ten numeric, zero numeric, code char(4), day date, ts timestamp);
		INSERT INTO {t} VALUES ('2026-02-01 00:30:00+02', '09:30:00.25', 0.5, 10, 0, 'ab');
		UPDATE {t} SET day = tz, ts = tz`)
	wantValues(t, f, [][2]string{
		{"tz::date::text", "2026-01-31"},
		{"date(tz)::text", "2026-01-31"},
		{"tz::time::text", "22:30:00"},
		{"day || '/' || ts", "2026-01-31/2026-01-31 22:30:00"},
		{"clock::text", "09:30:00.25"},
		{"half || '/' || ten || '/' || zero", "0.5/10/0"},
		{"(half + 1) || '/' || coalesce(ten, 0) || '/' || floor(ten) || '/' || .5", "1.5/10/10/0.5"},
		{"(half + 0)::numeric(3,2)::text", "0.50"},
		{"round(9.5)::int || '/' || (half::numeric(1,1))::int", "10/1"},
		{"date_trunc('hour', day)::timestamp::text", "2026-01-31 00:00:00"},
		{"to_timestamp(1769851800.123456)::text", "2026-01-31 09:30:00.123456+00"},
		{"to_timestamp(-1.5)::text", "1969-12-31 23:59:58.5+00"},
		{"to_jsonb(code)::text", `"ab  "`},
		{"code || '/'", "ab/"},
		{"length(code)", "2"},
		{"code LIKE 'ab__'", "true"},
	})
}

func TestSQLiteWritesStoredValuesAsThere(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=sqlite")
	f.Exec(`CREATE TABLE {t} (at DATETIME, never DATETIME, n INTEGER, nul INTEGER, price NUMERIC, code TEXT);
		INSERT INTO {t} VALUES ('2026-01-31 09:30:00', NULL, 7, NULL, 1.5, '007')`)
	wantValues(t, f, [][2]string{
		{"at || ''", "2026-01-31 09:30:00"},
		{"price || ''", "1.5"},
		{"ifnull(nul, '') || '/' || ifnull(n, '')", "/7"},
		{"ifnull(never, '') || '/'", "/"},
		{"coalesce(nul, '') = ''", "true"},
		{"CASE WHEN n > 9 THEN n ELSE '' END", ""},
		{"CASE WHEN n < 9 THEN '' ELSE 5 END", ""},
		{"coalesce(code, n)", "007"},
		{"coalesce(nul, 'none')", "none"},
		{"(price || '4') * 1.0", "1.54"},
		{`json_extract('[1.54]', '$[0]') > 1.5`, "true"},
		{"hex(CAST(n AS BLOB))", "37"},
	})
	f.Exec("UPDATE {t} SET at = n + 1769851800000, never = n")
	f.Want("SELECT datetime(at), datetime(never) FROM {t}", "2026-01-31 09:30:00|1970-01-01 00:00:07")
}

func TestTypeChangeGivesTheValuesOfPostgres(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} (n numeric, code char(4), a timestamptz, b timestamptz DEFAULT now());
		INSERT INTO {t} VALUES (1.25, 'ab', '2026-02-01 00:30:00+02', '2026-02-01 00:30:00+02');
		ALTER TABLE {t} ALTER n TYPE text, ALTER code TYPE varchar(9), ALTER a TYPE text USING a::text, ALTER b TYPE timestamp`)
	f.Want("SELECT n, code, a, b::text FROM {t}", "1.25|ab|2026-01-31 22:30:00+00|2026-01-31 22:30:00")
}

func TestGeneratedTextIsNeverCut(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} (a text, b text, short varchar(3) GENERATED ALWAYS AS (a) STORED, keyed text GENERATED ALWAYS AS (b) STORED UNIQUE)`)
	f.Exec("INSERT INTO {t} (a, b) VALUES ('abc', $1)", strings.Repeat("b", 850))
	f.Want("SELECT short, length(keyed) FROM {t}", "abc|850")
	ddlRejects(t, f.Runner, "INSERT INTO {t} (a, b) VALUES ('abc d', 'x')", "INSERT INTO {t} (b) VALUES ('"+strings.Repeat("c", 851)+"')")
}

func TestAddedGeneratedColumnKnowsTheOtherColumns(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} (flag boolean); INSERT INTO {t} VALUES (TRUE);
		ALTER TABLE {t} ADD s text GENERATED ALWAYS AS (flag::text) STORED`)
	f.Want("SELECT s FROM {t}", "true")
}

func TestSQLiteRebuildAltersNoValue(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=sqlite")
	f.Exec(`CREATE TABLE {old} (whole REAL, part REAL, nul REAL, digits TEXT, empty TEXT); INSERT INTO {old} VALUES (3, 9.99, NULL, '12', '');
		CREATE TABLE {t} (n INTEGER, f REAL, at DATETIME)`)
	for _, copied := range []string{"(n) SELECT part", "(n) SELECT whole / 2", "(n) SELECT empty", "(f) SELECT empty", "(at) SELECT empty"} {
		if _, err := f.Try("INSERT INTO {t} " + copied + " FROM {old}"); err == nil {
			t.Errorf("%s was stored", copied)
		}
	}
	f.Exec("DELETE FROM {t}; INSERT INTO {t} (n) SELECT whole FROM {old}; INSERT INTO {t} (n) SELECT nul FROM {old}; INSERT INTO {t} (n) SELECT digits FROM {old}")
	f.Want("SELECT n FROM {t} ORDER BY n", "NULL", "3", "12")
	f.Exec("UPDATE {old} SET digits = '0.96'; UPDATE {old} SET whole = coalesce(digits, 0.0)")
	f.Want("SELECT whole FROM {old}", "0.96")
	f.Want("SELECT CAST(part AS INTEGER), CAST(empty AS INTEGER), TRUE FROM {old}", "9|0|true")
}

func TestArgumentsOfADialectKeepTheirTypes(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} (j jsonb, ts timestamp); INSERT INTO {t} VALUES ('{"a":1}', '2026-01-31')`)
	for _, c := range []struct {
		value, want string
		args        []any
	}{
		{"md5($1)", "0cc175b9c0f1b6a831c399e269772661", []any{"a"}},
		{"md5($1)", "0cc175b9c0f1b6a831c399e269772661", []any{[]byte("a")}},
		{"octet_length($1)", "3", []any{"łb"}},
		{"encode($1::bytea, 'hex')", "61", []any{"a"}},
		{"length($1)", "3", []any{[]byte("abc")}},
		{"$1::text", "true", []any{true}},
		{"$1::text", "2026-01-31 09:30:00+00", []any{time.Date(2026, 1, 31, 9, 30, 0, 0, time.UTC)}},
		{"to_char($1, 'HH24')", "07", []any{time.Date(2026, 1, 31, 9, 0, 0, 0, time.FixedZone("", 7200))}},
		{"(ts + $1 * interval '1 day')::text", "2026-02-02 00:00:00", []any{2}},
		{"@name || $1", "ab", []any{sql.Named("name", "a"), "b"}},
		{"j ? 'a' AND $1 = 1", "true", []any{1}},
	} {
		if rows, err := f.TryRows("SELECT "+c.value+", TRUE FROM {t}", c.args...); err != nil || rows[0][0] != c.want {
			t.Errorf("%s with %v = %q, error %v; want %q", c.value, c.args, rows, err, c.want)
		}
	}
	f.Fails("a floating-point number as text", "SELECT $1::text", 0.123456789)
	f.Fails("pass a string", "UPDATE {t} SET j = $1::jsonb", []byte("{}"))
	f.Fails("arithmetic on times", "UPDATE {t} SET ts = ts + $1 * interval '1 day'", 1.5)
	f.Fails("cast it to text", "SELECT md5(STUFF('ab', 1, 1, 'c'))")
	f.Fails("1 or more", "UPDATE {t} SET j = $0 || $1", "a")
}

func TestSQLiteRandomHasEveryRemainder(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=sqlite")
	f.Exec("CREATE TABLE {t} (n INTEGER); INSERT INTO {t} VALUES (0)" + strings.Repeat(", (0)", 199) + "; UPDATE {t} SET n = abs(random()) % 5")
	f.Want("SELECT COUNT(DISTINCT n) FROM {t}", "5")
}

func TestTextThatAQueryMakesUpIsUnicodeInItsTable(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {t} AS SELECT 'new' AS a, CASE WHEN n > 0 THEN 'yes' END AS b, q.c, v.d FROM (SELECT 1 AS n, 'abc' AS c) q, (VALUES ('abc')) v (d);
		UPDATE {t} SET a = 'łódź', b = 'łódź', c = 'łódź', d = 'łódź'`)
	f.Want("SELECT * FROM {t}", "łódź|łódź|łódź|łódź")
}

func TestUsingHoldsForAColumnThatKeepsItsKeysType(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=postgres")
	f.Exec(`CREATE TABLE {parent} (id bigint PRIMARY KEY); CREATE TABLE {t} (parent bigint REFERENCES {parent});
		INSERT INTO {parent} VALUES (1), (2); INSERT INTO {t} VALUES (1);
		ALTER TABLE {t} ALTER parent TYPE integer USING parent + 1`)
	f.Want("SELECT parent FROM {t}", "2")
	ddlRejects(t, f.Runner, "INSERT INTO {t} VALUES (3)")
}

func TestMeaningThatWouldBeLostIsRefused(t *testing.T) {
	f := testdb.New(t, "mssql_ddl_dialect=sqlite")
	f.Exec("CREATE TABLE {t} (s TEXT)")
	f.Fails("its own ORDER BY", "UPDATE {t} SET s = (SELECT group_concat(s) FROM (SELECT s FROM {t} ORDER BY s))")
	f.Fails("its own ORDER BY", "WITH c AS (SELECT s FROM {t} ORDER BY s) UPDATE {t} SET s = (SELECT json_group_array(s) FROM c)")
	f.Exec("UPDATE {t} SET s = (SELECT group_concat(s ORDER BY s) FROM (SELECT s FROM {t} ORDER BY s))")
	f.Fails("an element of a JSON array", "UPDATE {t} SET s = json_remove(s, '$.list[0]')")
}
