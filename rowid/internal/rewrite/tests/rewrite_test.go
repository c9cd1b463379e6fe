package rewrite_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/sqlc-dev/teesql/parser"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

var rewrites = []struct{ name, text, want string }{
	{"comments and lines stay", "/* tag */ SELECT rowid -- rowid\nFROM two WHERE rowid\n= (1, 2)\nAND x = 1 -- end",
		"/* tag */ SELECT [a] [rowid$1$1], [b] [rowid$1$2] -- rowid\nFROM two WHERE [a] = 1 AND [b] = 2\n\nAND x = 1 -- end"},
	{"ranges in key order", `SELECT 1 FROM three WHERE rowid >= (1, 2, x + 1)`,
		`SELECT 1 FROM three WHERE ([a] > 1 OR ([a] = 1 AND [b] > 2) OR ([a] = 1 AND [b] = 2 AND [c] >= (x + 1)))`},
	{"the one keyed table", `SELECT rowid FROM heap, [view], one o`, `SELECT [o].[id] [rowid] FROM heap, [view], one o`},
	{"an outer table", `SELECT (SELECT rowid) FROM one`, `SELECT (SELECT [one].[id] [rowid]) FROM one`},
	{"an alias of itself", `SELECT t.rowid AS RowID FROM one t WHERE rowid = 1`, `SELECT t.[id] [RowID] FROM one t WHERE [id] = 1`},
	{"a derived table does not see its neighbours", `SELECT 1 FROM real, (SELECT rowid k FROM one) d`,
		`SELECT 1 FROM real, (SELECT [id] [k] FROM one) d`},
	{"the arguments of APPLY", `SELECT 1 FROM one CROSS APPLY f(rowid) g`, `SELECT 1 FROM one CROSS APPLY f([id]) g`},
	{"nested joins", `SELECT 1 FROM (two x LEFT HASH JOIN two y ON x.rowid = y.rowid) JOIN one z ON LEFT(z.rowid, 1) = 1`,
		`SELECT 1 FROM (two x LEFT HASH JOIN two y ON (x.[a] = y.[a] AND x.[b] = y.[b])) JOIN one z ON LEFT(z.[id], 1) = 1`},
	{"a period", `SELECT t.rowid FROM one FOR SYSTEM_TIME FROM @a TO @b AS t`, `SELECT t.[id] [rowid] FROM one FOR SYSTEM_TIME FROM @a TO @b AS t`},
	{"an old hint", `SELECT rowid FROM one (NOLOCK)`, `SELECT [id] [rowid] FROM one (NOLOCK)`},
	{"ROLLUP", `SELECT GROUPING(rowid) FROM two GROUP BY ROLLUP (rowid, (x, rowid))`,
		`SELECT GROUPING([a]) FROM two GROUP BY ROLLUP (([a], [b]), (x, [a], [b]))`},
	{"a window's frame", `SELECT SUM(x) OVER (PARTITION BY rowid ORDER BY rowid DESC ROWS 1 PRECEDING) FROM two`,
		`SELECT SUM(x) OVER (PARTITION BY [a], [b] ORDER BY [a] DESC, [b] DESC ROWS 1 PRECEDING) FROM two`},
	{"a position after *", `SELECT *, rowid, 1 FROM two ORDER BY 3, 4 DESC, 5`,
		`SELECT *, [a] [rowid$1$1], [b] [rowid$1$2], 1 FROM two ORDER BY 3, 4 DESC, 5 DESC, 6`},
	{"a hidden column is not in *", `SELECT *, rowid, 1 FROM versioned ORDER BY 4, 5`,
		`SELECT *, [a] [rowid$1$1], [b] [rowid$1$2], 1 FROM versioned ORDER BY 4, 5, 6`},
	{"a tie-break repeats no column", `SELECT x FROM two t ORDER BY b DESC, rowid DESC, t.a ASC, x OFFSET 1 ROWS`,
		`SELECT x FROM two t ORDER BY b DESC, [t].[a] DESC, x OFFSET 1 ROWS`},
	{"nor through aliases", `SELECT rowid, id AS n, x AS id FROM one ORDER BY id, n, rowid DESC OFFSET 1 ROWS`,
		`SELECT [id] [rowid], id AS n, x AS id FROM one ORDER BY id, n OFFSET 1 ROWS`},
	{"another table's column is no repeat", `SELECT 1 FROM one p, one q ORDER BY p.id, q.rowid`, `SELECT 1 FROM one p, one q ORDER BY p.id, q.[id]`},
	{"parentheses", `SELECT (rowid) k FROM two WHERE NOT ((rowid)) = (1, 2)`, `SELECT [a] [rowid$1$1], [b] [rowid$1$2] FROM two WHERE NOT ([a] = 1 AND [b] = 2)`},
	{"duplicates go by a plain equality", `DELETE two WHERE rowid NOT IN (SELECT MIN(rowid) FROM two d GROUP BY x)`,
		`DELETE two WHERE NOT EXISTS (SELECT 1 FROM (SELECT [rowid$ranked].[rowid$1] [rowid$1$1], [rowid$ranked].[rowid$2] [rowid$1$2] ` +
			`FROM (SELECT [d].[a] AS [rowid$1], [d].[b] AS [rowid$2], ROW_NUMBER() OVER (PARTITION BY x ORDER BY [d].[a], [d].[b]) AS [rowid$rank] ` +
			`FROM two d) AS [rowid$ranked] WHERE [rowid$rank] = 1) AS [rowid$] ([rowid$1], [rowid$2]) ` +
			`WHERE ([a] = [rowid$].[rowid$1] AND [b] = [rowid$].[rowid$2]))`},
	{"a method", `SELECT t.rowid.ToString() FROM one t`, `SELECT t.[id].ToString() FROM one t`},
	{"a cursor", `DECLARE c CURSOR FOR SELECT rowid FROM one FOR UPDATE OF x`, `DECLARE c CURSOR FOR SELECT [id] [rowid] FROM one FOR UPDATE OF x`},
	{"an assignment", `SELECT @v = rowid FROM one`, `SELECT @v = [id] FROM one`},
	{"a subquery on the left, under NOT", `SELECT 1 FROM two WHERE NOT (SELECT TOP (1) a, b FROM heap) = rowid`,
		`SELECT 1 FROM two WHERE NOT NOT EXISTS (SELECT 1 FROM (SELECT TOP (1) a, b FROM heap) AS [rowid$] ([rowid$1], [rowid$2]) ` +
			`WHERE NOT ([a] = [rowid$].[rowid$1] AND [b] = [rowid$].[rowid$2]))`},
	{"the same table under two names", `DELETE dbo.one FROM one t WHERE rowid = 1`, `DELETE dbo.one FROM one t WHERE [id] = 1`},
	{"MERGE", `MERGE two t USING one s ON t.rowid = (s.rowid, 1) WHEN MATCHED THEN UPDATE SET x = s.rowid ` +
		`WHEN NOT MATCHED THEN INSERT (a) VALUES (rowid) OUTPUT $action, deleted.rowid;`,
		`MERGE two t USING one s ON (t.[a] = s.[id] AND t.[b] = 1) WHEN MATCHED THEN UPDATE SET x = s.[id] ` +
			`WHEN NOT MATCHED THEN INSERT (a) VALUES ([id]) OUTPUT $action, deleted.[a] [rowid$1$1], deleted.[b] [rowid$1$2];`},
	{"OUTPUT INTO", `DELETE one OUTPUT deleted.rowid INTO log (rowid) OUTPUT deleted.rowid k`,
		`DELETE one OUTPUT deleted.[id] [rowid] INTO log (rowid) OUTPUT deleted.[id] [k]`},
	{"a DELETE as a source", `INSERT log SELECT k.b FROM (DELETE two OUTPUT deleted.rowid k) d`,
		`INSERT log SELECT [rowid$1$2] [b] FROM (DELETE two OUTPUT deleted.[a] [rowid$1$1], deleted.[b] [rowid$1$2]) d`},
	{"USE", `SELECT rowid FROM one USE other SELECT rowid FROM one`, `SELECT [id] [rowid] FROM one USE other SELECT [code] [rowid] FROM one`},
	{"QUOTED_IDENTIFIER", `SET QUOTED_IDENTIFIER OFF SELECT "rowid" FROM one SET QUOTED_IDENTIFIER ON SELECT "rowid" FROM one`,
		`SET QUOTED_IDENTIFIER OFF SELECT "rowid" FROM one SET QUOTED_IDENTIFIER ON SELECT [id] [rowid] FROM one`},
	{"DDL on another table", `DROP TABLE heap; SELECT rowid FROM one`, `DROP TABLE heap; SELECT [id] [rowid] FROM one`},
}

func check(t *testing.T, plan rewrite.Plan, err error, want string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if plan.Text != want {
		t.Errorf("got\n%s\nwant\n%s", plan.Text, want)
	}
	parsable := strings.ReplaceAll(plan.Text, " COLLATE Greek_CI_AS", "") // teesql takes none inside CAST
	if _, err := parser.Parse(t.Context(), strings.NewReader(parsable)); err != nil {
		t.Errorf("%s\ndoes not parse: %v", plan.Text, err)
	}
}

func TestRewrites(t *testing.T) {
	for _, test := range rewrites {
		t.Run(test.name, func(t *testing.T) {
			plan, err := new(resolver).plan(test.text, false)
			check(t, plan, err, test.want)
		})
	}
}

var untouched = []string{
	`SELECT rowid FROM one, @t`,
	`SELECT rowid FROM one, missing`,
	`SELECT rowid FROM one, denied`,
	`SELECT rowid FROM one, synonym`,
	`SELECT rowid FROM one, link.db.dbo.t`,
	`SELECT rowid FROM one, dbo.f(1) x`,
	`SELECT rowid FROM one, OPENQUERY(link, 'x') x`,
	`SELECT rowid FROM one CROSS APPLY x.nodes('/a') n (rowid)`,
	`SELECT rowid FROM one PIVOT (MAX(x) FOR id IN (rowid)) p`,
	`SELECT rowid FROM one, (SELECT f.* FROM dbo.f(1) f) d`,
	`SELECT rowid FROM one, (SELECT (+RowID) FROM real) d`,
	`SELECT rowid FROM one, (SELECT IDENTITYCOL FROM real) d`,
	`SELECT rowid FROM one, (SELECT 'RowID' = 1) d`,
	`SELECT rowid FROM one, (SELECT CASE WHEN 1 = 1 THEN 1 END [RowID ]) d`,
	`WITH one (rowid) AS (SELECT 1) SELECT rowid FROM one`,
	`SELECT (SELECT MAX(rowid) FROM one) FROM real`,
	`SELECT 1 FROM real OUTER APPLY (SELECT x FROM one WHERE id = rowid) a`,
	`SELECT 1 FROM dbo.real WHERE EXISTS (SELECT 1 FROM staging.real WHERE id = dbo.real.rowid)`,
	`SELECT x AS rowid FROM one WHERE rowid = 1`,
	`SELECT id FROM real ORDER BY rowid, rowid, id, id`,
	`SELECT x rowid FROM one UNION SELECT x FROM two ORDER BY rowid`,
	`SELECT CAST(x AS rowid), CONVERT(rowid, x), x COLLATE rowid, NEXT VALUE FOR rowid, rowid::Parse('') FROM one`,
	`SELECT dbo.rowid(1), rowid.f(1), db.rowid.f(1), x.rowid FROM one`,
	`SELECT SUM(x) OVER rowid, SUM(x) OVER (rowid ORDER BY x) FROM one WINDOW rowid AS (PARTITION BY id)`,
	`SELECT x INTO rowid FROM one WITH (INDEX (rowid)) OPTION (TABLE HINT (one, INDEX (rowid)))`,
	`SELECT rowid.*, rowid.x FROM one rowid, two e WHERE MATCH (rowid-(e)->rowid)`,
	`UPDATE real SET RowID = s.id FROM staging.real s`,
	`UPDATE one SET x = 1 WHERE CURRENT OF rowid`,
	`INSERT INTO one (rowid) VALUES (1)`,
	`CREATE TABLE t (rowid int CHECK (rowid > 0)) CREATE INDEX i ON one (rowid)`,
	`CREATE OR ALTER TRIGGER g ON one AFTER DELETE AS SELECT 1; DELETE one WHERE rowid = 1`,
	`CREATE VIEW v AS SELECT rowid FROM one`,
	`ALTER TABLE one ADD rowid int; SELECT rowid FROM one`,
	`DROP TABLE heap, one; SELECT 1 AS rowid INTO one; SELECT rowid FROM one`,
	`EXEC sp_rename 'one.x', 'rowid'; SELECT rowid FROM one`,
	`DECLARE @s nvarchar(99) = 'ALTER TABLE one ADD rowid int' EXEC (@s) SELECT rowid FROM one`,
	`IF 1 = 1 USE other SELECT rowid FROM one`,
	`EXECUTE AS USER = 'u' SELECT rowid FROM one`,
	`SELECT rowid FROM one WHERE (x = 1`,
}

func TestLeavesAlone(t *testing.T) {
	for _, text := range untouched {
		if plan, err := new(resolver).plan(text, true); plan.Text != "" || err != nil {
			t.Errorf("%s\nbecame %q, %v", text, plan.Text, err)
		}
	}
}

func TestAsksTheCatalogOnlyWhenTheTextDoesNotTell(t *testing.T) {
	for text, want := range map[string][]string{
		`WITH c AS (SELECT ROW_NUMBER() OVER (ORDER BY x) AS RowID, * FROM one) SELECT * FROM c, two WHERE RowID > 1`: nil,
		`SELECT RowID FROM one JOIN @t ON 1 = 1`:         nil,
		`SELECT t.rowid, t.rowid FROM one t, two`:        {"one"},
		`SELECT RowID FROM real, one; SELECT 1 FROM two`: {"real"},
	} {
		var w resolver
		_, err := w.plan(text, true)
		if diff := cmp.Diff(want, w.asked); diff != "" || err != nil {
			t.Errorf("%s: %v\n%s", text, err, diff)
		}
	}
}

func TestRefuses(t *testing.T) {
	for text, want := range map[string]string{
		`SELECT rowid FROM one a JOIN one b ON 1 = 1`:                                                    "[dbo].[one] AS [a] or of [dbo].[one] AS [b]",
		"SELECT 1\nFROM two WHERE rowid + 1 = 2":                                                         "line 2, column 16",
		`SELECT COUNT(DISTINCT rowid) FROM two`:                                                          "no value for an expression",
		`SELECT MAX(rowid) FROM two`:                                                                     "an item of a subquery",
		`DELETE two WHERE rowid IN (SELECT MIN(rowid) FROM two GROUP BY ROLLUP (x))`:                     "a plain GROUP BY",
		`DELETE two WHERE rowid IN (SELECT MIN(rowid) FROM two HAVING 1 = 1)`:                            "a plain GROUP BY",
		`DELETE two WHERE rowid IN (SELECT MIN(rowid) FROM two GROUP BY x HAVING COUNT(DISTINCT a) > 1)`: "no DISTINCT aggregate",
		`SELECT 1 FROM (SELECT MIN(rowid) a, MAX(rowid) b FROM two GROUP BY x) d`:                        "an item of a subquery",
		`SELECT 1 FROM (SELECT MIN(rowid) a, RANK() OVER (ORDER BY x) b FROM two GROUP BY x) d`:          "a window function",
		`SELECT *, (SELECT rowid FROM two) FROM one`:                                                     "a bare *",
		`INSERT log SELECT (SELECT rowid FROM two)`:                                                      "no single value",
		`SELECT rowid.x FROM two`:                                                                        "[x] is not a column of the key ([a], [b])",
		`SELECT 1 FROM two WHERE rowid = (1, 2, 3)`:                                                      "3 values",
		`SELECT 1 FROM one WHERE rowid = (1, 2)`:                                                         "2 values",
		`SELECT 1 FROM two WHERE rowid = 1`:                                                              "can be compared with an argument",
		`SET @p1 = 'x'; SELECT 1 FROM two WHERE rowid = @p1`:                                             "does not assign to",
		`SELECT 1 FROM one o, two t WHERE o.rowid = t.rowid`:                                             "a key of 1 columns cannot be compared with one of 2",
		`SELECT 1 FROM two WHERE rowid IN (SELECT rowid FROM one)`:                                       "a subquery that gives 1",
		`SELECT 1 FROM one WHERE rowid IN (SELECT rowid FROM two)`:                                       "no single value",
		`SELECT rowid, x FROM two UNION SELECT x, rowid FROM two`:                                        "at the same place",
		`SELECT f.*, t.rowid FROM two t, @f f ORDER BY 3`:                                                "sort by name",
		`INSERT log SELECT * FROM (SELECT rowid FROM two) d`:                                             "no single value",
		`DELETE two OUTPUT deleted.rowid INTO log`:                                                       "no single value",
		`SELECT rowid FROM two FOR JSON PATH`:                                                            "no single value",
		`UPDATE one SET @v = rowid ||= 1`:                                                                "read-only",
		`UPDATE two SET rowid.a += 1`:                                                                    "read-only",
		`MERGE one USING heap ON 1 = 1 WHEN MATCHED THEN UPDATE SET rowid = 1;`:                          "read-only",
	} {
		if _, err := new(resolver).plan(text, true, key(1, 2)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\nerror = %v, want one with %q", text, err, want)
		}
	}
}

func TestArgumentsTakeTheKeysType(t *testing.T) {
	noon := time.Date(2024, 1, 2, 12, 0, 0, 3e6, time.FixedZone("", 3600))
	for _, test := range []struct {
		name, text string
		arg        any
		want, args string
	}{
		{"a date and a decimal", `SELECT 1 FROM dated WHERE rowid = @p1`, key(noon, 1.5),
			`SELECT 1 FROM dated WHERE [at] = CAST(@rowid1 AS datetime) AND [price] = CAST(@rowid2 AS decimal(5,2))`,
			"rowid1=2024-01-02T12:00:00.003 rowid2=1.50"},
		{"a collation", `SELECT 1 FROM coded WHERE rowid.code = @p1`, "αβ",
			`SELECT 1 FROM coded WHERE [code] = CAST(@rowid1 COLLATE Greek_CI_AS AS varchar(3))`, "rowid1=αβ"},
		{"not in the code page", `SELECT 1 FROM coded WHERE rowid.code = @p1`, "é", `SELECT 1 FROM coded WHERE 1 = 0`, "p1={ false}"},
		{"between two keys", `SELECT 1 FROM two WHERE rowid < @p1`, key(1.5, 9),
			`SELECT 1 FROM two WHERE [a] <= CAST(@rowid1 AS decimal(38,1))`, "rowid1=1.5 rowid2=9"},
		{"used twice", `SELECT @p1, @rowid1 FROM one WHERE rowid = (@P1)`, 5,
			`SELECT @p1, @rowid1 FROM one WHERE [id] = @rowid_1`, "p1=5 rowid_1=5"},
		{"a short slice", `SELECT 1 FROM one WHERE rowid NOT IN (@p1, 7)`, []int{1, 2},
			`SELECT 1 FROM one WHERE NOT ([id] IN (@rowid1, @rowid2) OR [id] = 7)`, "rowid1=1 rowid2=2"},
		{"a long slice", `SELECT 1 FROM coded WHERE rowid IN (@p1)`, append(make([]any, 40), key("a", []byte{1}), key("β", []byte{2, 3})),
			`SELECT 1 FROM coded WHERE (EXISTS (SELECT 1 FROM OPENJSON(@rowid1) WITH ([rowid$1] nvarchar(3) '$[0]', [rowid$2] int '$[1]', ` +
				`[rowid$3] int '$[2]') AS [rowid$] WHERE ([code] = CAST([rowid$].[rowid$1] COLLATE Greek_CI_AS AS varchar(3)) ` +
				`AND [hash] = CAST(SUBSTRING(@rowid2, [rowid$].[rowid$2], [rowid$].[rowid$3]) AS binary(2)))))`,
			`rowid1=[["a",1,2],["β",3,2]] rowid2=[1 0 2 3]`},
		{"branches of different types", `SELECT 1 FROM (SELECT rowid FROM two UNION SELECT rowid FROM dated) u WHERE rowid.a = @p1`, 1 << 40,
			`SELECT 1 FROM (SELECT [a] [rowid$1$1], [b] [rowid$1$2] FROM two UNION SELECT [at] [rowid$2$1], [price] [rowid$2$2] ` +
				`FROM dated) u WHERE [rowid$1$1] = @rowid1`, "rowid1=1099511627776"},
	} {
		t.Run(test.name, func(t *testing.T) {
			plan, err := new(resolver).plan(test.text, false, test.arg)
			check(t, plan, err, test.want)
			var args []string
			for _, arg := range plan.Args {
				args = append(args, fmt.Sprintf("%s=%v", arg.Name, arg.Value))
			}
			if got := strings.Join(args, " "); got != test.args {
				t.Errorf("arguments = %s, want %s", got, test.args)
			}
		})
	}
}

func TestTimesInAZoneGetAWitness(t *testing.T) {
	w := &resolver{zoned: true}
	plan, err := w.plan(`SELECT rowid, 1 FROM dated ORDER BY 1, 2`, false)
	check(t, plan, err, `SELECT [at] [rowid$1$1], CAST([at] AS datetimeoffset) [rowid$exact], [price] [rowid$1$2], 1 FROM dated ORDER BY 1, 3, 4`)
	if _, err := w.plan(`SELECT * FROM (SELECT rowid FROM dated) d`, false); err == nil {
		t.Error("a time was read without its witness")
	}
}

func TestGuards(t *testing.T) {
	const (
		key   = `OBJECT_ID(N'[one]') = 10 AND OBJECT_ID(N'[dbo].[pk]', 'PK') = 11 AND COL_NAME(10, 1) = N'id'`
		whole = key + ` AND COL_LENGTH(N'[one]', 'rowid') IS NULL`
		raise = `RAISERROR('` + string(session.StaleKey) + `', 16, 1)`
		first = `IF IIF(` + whole + `, 0, 1) = 1 BEGIN ` + raise + `; RETURN END; `
		other = `OBJECT_ID(N'[other]..[one]') = 60 AND OBJECT_ID(N'[other].[dbo].[pk]', 'PK') = 61 AND ` +
			`(SELECT name FROM [other].sys.columns WHERE object_id = 60 AND column_id = 1) = N'code' AND COL_LENGTH(N'[other]..[one]', 'rowid') IS NULL`
	)
	why := func(tests string) string { return `; IF @@ROWCOUNT = 0 AND IIF(` + tests + `, 0, 1) = 1 ` + raise }
	for text, want := range map[string]string{
		`SELECT rowid FROM one`:                    `SELECT [id] [rowid] FROM one`,
		`DELETE #temp WHERE rowid = 1`:             `DELETE #temp WHERE [id] = 1`,
		`DELETE one WHERE rowid = 1; -- end`:       `DELETE one WHERE [id] = 1 AND ` + whole + why(whole) + `; -- end`,
		`DELETE one WHERE rowid = 1 OR x = 1`:      `DELETE one WHERE ([id] = 1 OR x = 1) AND ` + whole + why(whole),
		`UPDATE one SET x = rowid OPTION (FAST 1)`: `UPDATE one SET x = [id] WHERE ` + whole + ` OPTION (FAST 1)` + why(whole),
		`DELETE other..one WHERE rowid = 1`:        `DELETE other..one WHERE [code] = 1 AND ` + other + why(other),
		`INSERT heap SELECT rowid FROM one`:        first + `INSERT heap SELECT [id] [rowid] FROM one`,
		`p 1; SELECT rowid FROM one`:               first + `EXEC p 1; SELECT [id] [rowid] FROM one`,
		`PRINT 1; DELETE one WHERE rowid = 1`:      first + `PRINT 1; DELETE one WHERE [id] = 1 AND 1 / IIF(` + key + `, 1, 0) = 1`,
		`PRINT 1; DELETE one OUTPUT deleted.rowid`: first + `PRINT 1; DELETE one OUTPUT deleted.[id] [rowid]`,
		`MERGE one t USING @s s ON t.rowid = s.k WHEN MATCHED THEN DELETE;`: first +
			`MERGE one t USING @s s ON t.[id] = s.k AND 1 / IIF(` + key + `, 1, 0) = 1 WHEN MATCHED THEN DELETE;`,
	} {
		plan, err := new(resolver).plan(text, true)
		check(t, plan, err, want)
	}
}

// Any of these would outlast the test's time limit, or the stack, if the work were not bounded.
func TestHugeInputsEnd(t *testing.T) {
	repeat := func(text string) string { return strings.Repeat(text, 100_000) }
	for name, test := range map[string]struct {
		text      string
		rewritten bool
	}{
		"parentheses":  {"SELECT 1 FROM one WHERE " + repeat("(") + "rowid = 1" + repeat(")"), false},
		"subqueries":   {repeat("SELECT (") + "SELECT rowid FROM one" + repeat(")"), false},
		"queries":      {repeat("(") + "SELECT rowid FROM one" + repeat(")"), false},
		"joins":        {"SELECT rowid FROM " + repeat("(") + "one" + repeat(")"), false},
		"derived":      {repeat("SELECT * FROM (") + "SELECT rowid FROM one" + repeat(") d"), false},
		"doubling *":   {strings.Repeat("SELECT *, * FROM (", 99) + "SELECT rowid FROM two" + strings.Repeat(") d", 99), false},
		"conditions":   {"SELECT 1 FROM two WHERE " + repeat("NOT rowid = (1, 2) OR ") + "1 = 1", true},
		"statements":   {repeat("SELECT rowid FROM one "), true},
		"a long union": {repeat("SELECT 1 UNION ") + "SELECT rowid FROM one", true},
	} {
		if plan, err := new(resolver).plan(test.text, true); err != nil || (plan.Text != "") != test.rewritten {
			t.Errorf("%s: %d bytes, %v", name, len(plan.Text), err)
		}
	}
}

func FuzzBatch(f *testing.F) {
	for _, test := range rewrites {
		f.Add(test.text)
	}
	for _, text := range untouched {
		f.Add(text)
	}
	f.Add(`WITH c (k) AS (SELECT rowid FROM dated UNION ALL SELECT k FROM c) DELETE two WHERE rowid NOT IN (@p3, @p1) OR rowid BETWEEN @p1 AND (@p2, 1) OR rowid IN (SELECT * FROM c)`)
	f.Add(`SELECT (SELECT MAX(rowid) FROM two GROUP BY x HAVING SUM(x) > 1) k FROM two WHERE (rowid) = (SELECT MIN(rowid) FROM two)`)
	f.Fuzz(func(t *testing.T, text string) {
		batch, err := tsql.Lex(text)
		if err != nil {
			return
		}
		args := []any{key(1, 2), 3, slices.Repeat([]any{key(1, 2)}, 40)}
		// Where every table has a real rowid, nothing is the driver's business.
		if plan, err := (&resolver{everyTable: tables["real"]}).plan(text, true, args...); plan.Text != "" || err != nil {
			t.Fatalf("beside a real rowid it became %q, %v", plan.Text, err)
		}
		plan, err := (&resolver{zoned: true}).plan(text, true, args...)
		if err != nil || plan.Text == "" {
			return
		}
		if out, err := tsql.Lex(plan.Text); err != nil || batch.Balanced() == nil && out.Balanced() != nil {
			t.Fatalf("it became %q, which is not whole", plan.Text)
		}
	})
}
