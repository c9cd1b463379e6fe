package mssqlx_test

import (
	"database/sql"
	"testing"

	"github.com/mssqlx/mssqlx"
)

func TestStandardFormsAreRespelled(t *testing.T) {
	db := sql.OpenDB(mssqlx.Wrap(recorder{executed: new([]string)}))
	defer db.Close()
	for _, c := range []struct {
		text string
		args []any
		want string
	}{
		{"/* tag */ SELECT DISTINCT a FROM t WHERE b=? LIMIT ?", []any{1, 2}, "/* tag */ SELECT DISTINCT TOP (@p2) a FROM t WHERE b=@p1"},
		{"SELECT a FROM t\nLIMIT 5\nOFFSET 2 OPTION (RECOMPILE)", nil, "SELECT a FROM t ORDER BY (SELECT NULL) OFFSET 2 ROWS FETCH NEXT 5 ROWS ONLY\n\n OPTION (RECOMPILE)"},
		{"SELECT * FROM (SELECT a + 1 FROM t UNION SELECT 2 ORDER BY 1 LIMIT 3) AS d (a)", nil,
			"SELECT * FROM (SELECT TOP (3) * FROM (SELECT a + 1 AS column1 FROM t UNION SELECT 2) AS q ORDER BY 1) AS d (a)"},
		{"CREATE PROC p @n AS int WITH EXECUTE AS OWNER AS BEGIN SELECT a FROM t LIMIT 1 DELETE t LIMIT @n END", nil,
			"CREATE PROC p @n AS int WITH EXECUTE AS OWNER AS BEGIN SELECT TOP (1) a FROM t " +
				"DELETE TOP (CAST(IIF(@n >= 0, @n, 999999999999999999) AS bigint)) t END"},
		{"CREATE FUNCTION f() RETURNS TABLE AS RETURN (SELECT a FROM t ORDER BY a LIMIT 2)", nil,
			"CREATE FUNCTION f() RETURNS TABLE AS RETURN (SELECT TOP (2) a FROM t ORDER BY a)"},
		{"SELECT a FROM t LIMIT 1 (SELECT 2)", nil, "SELECT TOP (1) a FROM t (SELECT 2)"},
		{"SELECT a FROM t WHERE a IN (?)", []any{[]int{1, 2, 3}}, "SELECT a FROM t WHERE a IN (@in1, @in2, @in3, @in4)"},
		{"SELECT a FROM t WHERE b = 1 OR a + 1 NOT IN (?)", []any{[]int{}}, "SELECT a FROM t WHERE b = 1 OR (1 = 1 OR a + 1 NOT IN (NULL))"},
		{"INSERT INTO s.t (a) VALUES (1) RETURNING *, s.t.a, DATEPART(day, d) AS n, dbo.f(a), x.value('.', 'int')", nil,
			"INSERT INTO s.t (a) OUTPUT inserted.*, inserted.a, DATEPART(day, inserted.d) AS n, dbo.f(inserted.a), inserted.x.value('.', 'int') VALUES (1)"},
		{"DELETE FROM t RETURNING b = a + 1", nil, "DELETE FROM t OUTPUT deleted.a + 1 AS b"},
		{"UPDATE TOP (1) t SET a = 1 RETURNING old.a, new.a", nil, "UPDATE TOP (1) t SET a = 1 OUTPUT deleted.a, inserted.a"},
		{"DELETE FROM t WITH (ROWLOCK) WHERE a = 1 RETURNING (a), CONVERT(varchar(max), b)", nil,
			"DELETE FROM t WITH (ROWLOCK) OUTPUT (deleted.a), CONVERT(varchar(max), deleted.b) WHERE a = 1"},
	} {
		if got, err := mssqlx.Explain(t.Context(), db, c.text, c.args...); got != c.want || err != nil {
			t.Errorf("%s\nbecame %q, %v\nwant   %q", c.text, got, err, c.want)
		}
	}
}

func TestTSQLThatLooksLikeAStandardFormIsUntouched(t *testing.T) {
	db := sql.OpenDB(mssqlx.Wrap(recorder{executed: new([]string)}))
	defer db.Close()
	for _, text := range []string{
		"SELECT 1 limit", "SELECT a limit, b offset FROM t limit (NOLOCK)", "SELECT 1 limit (SELECT 2)", "SELECT TOP (5) limit -1 FROM t",
		"SELECT a * limit -1, dbo.limit(1) FROM t WHERE a > limit -1", "EXEC limit 5", "limit 5", "EXEC @r = dbo.limit @p1, 2",
		"SELECT a FROM t ORDER BY offset OFFSET @p1 + 1 ROWS FETCH NEXT 2 ROWS ONLY", "SELECT * FROM (VALUES (1)) limit (a)",
		"SELECT a FROM t ORDER BY a OFFSET (1) ROW", "SELECT TOP 1 PERCENT limit - 1 FROM t", "CREATE TABLE t (a limit NULL, limit int)",
		"ALTER TABLE t ADD a limit NULL", "DECLARE @t TABLE (a limit NULL)", "SELECT a FROM OPENJSON(@p1) WITH (a limit NULL)",
		"INSERT t SELECT a returning FROM u", "INSERT t SELECT a returning, b FROM u returning WHERE 1 = 1", "INSERT t SELECT 1 returning",
		"INSERT t SELECT TOP 1 returning x FROM u", "DELETE returning FROM t returning JOIN u ON 1 = 1", "UPDATE t SET a = b * returning * 2",
		"INSERT t SELECT * FROM u returning LEFT JOIN v ON 1 = 1", "UPDATE t SET a = 1 OUTPUT returning x FROM u", "INSERT t SELECT 1 returning (SELECT 2)",
		"DELETE t FROM t JOIN u ON t.a = u.a, v returning (NOLOCK)", "UPDATE t SET a = 1 OUTPUT inserted.a returning INTO u",
		"INSERT t EXEC p returning OUTPUT", "UPDATE t SET a = d AT TIME ZONE returning + ''", "DELETE t WHERE CURRENT OF returning",
		"INSERT t SELECT a FROM u JOIN v ON conflict = 1", "INSERT t SELECT 1 do UPDATE t SET a = 1", "CREATE INDEX i ON conflict (a)",
		"SELECT a FROM t ORDER BY a OFFSET (SELECT 1) ROWS", "SELECT a FROM t ORDER BY a OFFSET CASE WHEN @a = 1 THEN 1 ELSE 2 END ROWS",
		"SELECT a FROM t ORDER BY a OFFSET CAST(@a AS int) ROWS FETCH NEXT 1 ROW ONLY", "SELECT a FROM t WHERE a = 1 UNION SELECT 1 limit (SELECT 2)",
		"MERGE t limit USING (SELECT 1 a) s ON 1 = 1 WHEN MATCHED THEN DELETE;", "CREATE PROC limit @a int AS SELECT a limit FROM t offset",
		"SELECT a FROM t ORDER BY a OFFSET @a * LEFT(@b, 1) ROWS", "UPDATE t SET a = returning * limit -1", "UPDATE t SET a = returning * limit -1 WHERE b = 2",
		"SELECT '?', [?], $1 /* ? */ -- ?",
	} {
		if got, err := mssqlx.Explain(t.Context(), db, text, 1); got != text || err != nil {
			t.Errorf("%s\nbecame %s, %v", text, got, err)
		}
	}
}
