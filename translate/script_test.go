package translate_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/translate"
)

// sent returns what the data statements of a text become, if every table has the same columns.
func sent(text string, d dialect.Dialect) (string, error) {
	table := &dialect.Table{Keys: [][]string{{"n"}, {"s"}}}
	for _, c := range []struct {
		name string
		kind sqltype.Kind
	}{{"n", sqltype.Int}, {"s", sqltype.NVarChar}, {"b", sqltype.VarBinary}, {"at", sqltype.DateTime2}, {"f", sqltype.Float}, {"mssqlx_key", sqltype.Int}} {
		table.Columns = append(table.Columns, dialect.Column{Name: c.name, Type: sqltype.Type{Kind: c.kind}, Computed: c.name == "mssqlx_key"})
	}
	statements, err := dialect.Read(text, d, nil, func(tsql.Span) dialect.Dialect { return d })
	var texts []string
	script := translate.NewScript(statements)
	for i := 0; i < len(statements) && err == nil; i++ {
		if statements[i].Dialect == dialect.None {
			continue
		}
		var step translate.Step
		if step, err = script.Step(i, translate.Surroundings{Database: ddl.Offline{}, Table: func(tsql.Name) *dialect.Table { return table }}); err != nil {
			err = statements[i].Locate(err)
		}
		texts = append(append(texts, step.Text), dialect.Texts(step.Writes)...)
	}
	return strings.Join(texts, ""), err
}

var longText = strings.Repeat("a", 4001)

var dataStatements = []struct {
	dialect    dialect.Dialect
	text, want string
}{
	{dialect.Postgres, `INSERT INTO t VALUES (2.5, TRUE, 'a\001', '2026-1-31T09:30+02')`,
		"INSERT INTO t ([n], [s], [b], [at]) VALUES (3, 'true', 0x6101, '2026-01-31 09:30:00')"},
	{dialect.SQLite, `INSERT INTO t VALUES ('3.0', 1, 'ł', '2026-01-31 09:30:00.123456789+02:00', 0.12345678901234567)`,
		"INSERT INTO t VALUES (3, '1', 0xC582, '2026-01-31 07:30:00.1234568', 0.12345678901234566e0)"},
	{dialect.SQLite, "UPDATE t SET f = 0.98999999999999999111, s = 2.0000000000000000000", "UPDATE t SET f = 0.99, s = '2.0'"},
	{dialect.SQLite, "UPDATE t SET at = 86400, b = 0x41, n = 0x41", "UPDATE t SET at = '1970-01-02 00:00:00', b = 0x41, n = 65"},
	{dialect.SQLite, "INSERT INTO u SELECT * FROM t", "INSERT INTO u SELECT [t].[n], [t].[s], [t].[b], [t].[at], [t].[f] FROM t"},
	{dialect.Postgres, "UPDATE t SET b = CASE WHEN NOT n > 1 THEN '\\x41' END", "UPDATE t SET b = CASE WHEN n <= 1 THEN 0x41 END"},
	{dialect.Postgres, "UPDATE t SET n = -n * - -1 - (2 - n) WHERE s LIKE 'a[\\%%'", "UPDATE t SET n = (-n) * (-(-1)) - (2 - n) WHERE s LIKE 'a[[][%]%'"},
	{dialect.Postgres, "UPDATE t SET s = s || '" + longText + "'", "UPDATE t SET s = CAST(s AS nvarchar(max)) + N'" + longText + "'"},
	{dialect.Postgres, "UPDATE t SET at = now() WHERE at < CURRENT_DATE", "UPDATE t SET at = SYSUTCDATETIME() WHERE at < CAST(SYSUTCDATETIME() AS date)"},
	{dialect.Postgres, "UPDATE t SET at = now() AT TIME ZONE 'Tokyo Standard Time'",
		"UPDATE t SET at = CAST(SYSDATETIMEOFFSET() AT TIME ZONE 'Tokyo Standard Time' AS datetime2)"},
	{dialect.Postgres, "INSERT INTO t (s, n) SELECT 'k', n FROM t GROUP BY 1, 2", "INSERT INTO t (s, n) SELECT 'k', n FROM t GROUP BY n"},
	{dialect.Postgres, "DELETE FROM t WHERE n IN (SELECT n FROM t ORDER BY n) OR n = ANY (@p1)", "DELETE FROM t WHERE n IN (SELECT n FROM t) OR n IN (@p1)"},
	{dialect.Postgres, "DELETE FROM t WHERE n = (SELECT n FROM t ORDER BY s LIMIT 1)",
		"DELETE FROM t WHERE n = (SELECT n FROM t ORDER BY CASE WHEN s IS NULL THEN 1 ELSE 0 END, s LIMIT 1)"},
	{dialect.Postgres, "CREATE TABLE u AS SELECT count(*), n + 1 FROM t, LATERAL (SELECT 1) GROUP BY 2 WITH NO DATA",
		"CREATE TABLE u AS SELECT COUNT(*) AS [count], n + 1 AS [column2] FROM t CROSS APPLY (SELECT 1 AS [column1]) AS derived1 GROUP BY n + 1 WITH NO DATA"},
}

func TestDataStatementsOfTheDialects(t *testing.T) {
	for _, c := range dataStatements {
		if got, err := sent(c.text, c.dialect); got != c.want || err != nil {
			t.Errorf("%s\n got %s, error %v\nwant %s", c.text, got, err, c.want)
		}
	}
}

var refusedDataStatements = map[dialect.Dialect]map[string]string{
	dialect.Postgres: {
		"UPDATE t SET n = ''":                                                           "column 18: '' is not a value that int holds",
		"UPDATE t SET f = 'NaN'":                                                        "not a value that float holds",
		"UPDATE t SET at = '03/04/2025'":                                                "not a value that datetime2 holds",
		"UPDATE t SET s = f":                                                            "a floating-point number as text",
		"UPDATE t SET s = s || '{a}'":                                                   "|| on JSON or an array",
		"UPDATE t SET s = at - at":                                                      "this arithmetic on times",
		"UPDATE t SET at = at + interval '1.5 days'":                                    "the interval",
		"UPDATE t SET s = jsonb_set(s::jsonb, '{a}', 'null')":                           "setting a part of JSON",
		"DELETE FROM t WHERE s ~ '^(ab|cd)+$'":                                          "this regular expression",
		"INSERT INTO t SELECT DISTINCT ON (n) n FROM t":                                 "DISTINCT ON",
		"WITH x AS (DELETE FROM t) INSERT INTO u VALUES (1)":                            "DELETE inside WITH",
		"TRUNCATE t CASCADE":                                                            "list the tables",
		"UPDATE t SET n = " + strings.Repeat("(", 1e5) + "1" + strings.Repeat(")", 1e5): "nesting more than 200 deep",
		"UPDATE t SET n = n" + strings.Repeat(" IS DISTINCT FROM n", 100):               "this intricate",
	},
	dialect.SQLite: {
		"UPDATE t SET n = 1.5":                "not a value that int holds",
		"INSERT INTO t VALUES (1)":            "expected 5 values",
		"REPLACE INTO t (n, s) VALUES (1, 2)": "several unique keys",
		"UPDATE OR IGNORE t SET n = 1":        "UPDATE OR IGNORE",
	},
}

func TestWhatWouldChangeItsMeaningIsRefused(t *testing.T) {
	for d, cases := range refusedDataStatements {
		for text, want := range cases {
			if _, err := sent(text, d); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.80s\nerror = %v, want one containing %q", text, err, want)
			}
		}
	}
}

// A statement with some of its words lost, doubled or swapped for others is refused or becomes whole T-SQL.
func TestMistypedStatementsOfTheDialects(t *testing.T) {
	samples := []string{
		"CREATE OR REPLACE VIEW v (a) AS WITH x (a) AS (VALUES (1)) SELECT a FROM x JOIN t USING (n) UNION SELECT 2 ORDER BY 1 NULLS LAST WITH CHECK OPTION",
		"COMMENT ON COLUMN t.a IS 'x'; SET TIME ZONE 'UTC'; PRAGMA foreign_keys = 0; COPY t (n) FROM stdin; \n1\n\\.\n",
		"UPDATE t x SET (n, s) = (SELECT 1, string_agg(s, ',' ORDER BY n) FILTER (WHERE TRUE) FROM t) FROM json_each(s) e WHERE s -> 'a' @> '[1]'",
		"INSERT INTO t (n) SELECT trim(BOTH 'a' FROM s), extract(epoch FROM now()), strftime('%Y', 'now', '+1 day'), lag(n) OVER (), ARRAY[1]::int[] FROM t ON CONFLICT (n) DO UPDATE SET n = iif(n, 1, 2) RETURNING *",
	}
	for _, c := range dataStatements {
		samples = append(samples, c.text)
	}
	split := strings.NewReplacer("(", " ( ", ")", " ) ", ",", " , ")
	vocabulary := strings.Fields(split.Replace(strings.Join(samples, " ")))
	rapid.Check(t, func(t *rapid.T) {
		words := strings.Split(split.Replace(rapid.SampledFrom(samples).Draw(t, "sample")), " ")
		for range rapid.IntRange(1, 4).Draw(t, "slips") {
			words[rapid.IntRange(0, len(words)-1).Draw(t, "at")] = rapid.OneOf(rapid.Just(""), rapid.SampledFrom(vocabulary)).Draw(t, "word")
		}
		text, err := sent(strings.Join(words, " "), rapid.SampledFrom([]dialect.Dialect{dialect.Postgres, dialect.SQLite}).Draw(t, "dialect"))
		if span, lexErr := tsql.Lex(text); err == nil && (lexErr != nil || span.Balanced() != nil) {
			t.Fatalf("%s\nbecame %s", strings.Join(words, " "), text)
		}
	})
}
