package conformance_test

import (
	"database/sql"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func TestLimitPagesAQuery(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	const ids, union = `SELECT id FROM {t} ORDER BY id `, `SELECT id FROM {t} UNION ALL SELECT id + 10 FROM {t} `
	wantEach(t, f, []queryCase{
		{ids + `LIMIT 2`, nil, []string{"1", "2"}},
		{ids + `DESC LIMIT 2 OFFSET 1;`, nil, []string{"4", "3"}},
		{ids + `LIMIT ? OFFSET ?`, []any{1, 3}, []string{"4"}},
		{ids + `OFFSET ? LIMIT ?`, []any{3, 1}, []string{"4"}},
		{ids + `LIMIT 3, 1`, nil, []string{"4"}},
		{ids + `OFFSET 4`, nil, []string{"5"}},
		{ids + `LIMIT 0`, nil, nil},
		{ids + `LIMIT 0 OFFSET 1`, nil, nil},
		{ids + `LIMIT @p1 OFFSET @p2`, []any{0, 1}, nil},
		{ids + `LIMIT ALL OFFSET 4`, nil, []string{"5"}},
		{ids + `LIMIT -1 OFFSET 4`, nil, []string{"5"}},
		{ids + `LIMIT @p1 OFFSET 4`, []any{sql.NullInt64{}}, []string{"5"}},
		{ids + `LIMIT @p1 + 1 OFFSET (@p1 - 1) * 10`, []any{1}, []string{"1", "2"}},
		{`DECLARE @n int = 0; ` + ids + `LIMIT @n OFFSET 1`, nil, nil},
		{`SET @p1 = 1; ` + ids + `LIMIT @p1 OFFSET 1`, []any{0}, []string{"2"}},
		{ids + `LIMIT ? OFFSET ?`, []any{"2", "1"}, []string{"2", "3"}},
		{ids + `LIMIT ?`, []any{1.0}, []string{"1"}},
		{ids + `LIMIT COALESCE(?, 2) OFFSET COALESCE(?, 0)`, []any{sql.NullInt64{}, 2}, []string{"3", "4"}},
		{ids + `LIMIT CAST(? AS int)`, []any{"1"}, []string{"1"}},
		{ids + `LIMIT CASE WHEN ? = 1 THEN 1 ELSE -1 END OFFSET 3`, []any{0}, []string{"4", "5"}},
		{ids + `LIMIT NULLIF(?, 0)`, []any{0}, []string{"1", "2", "3", "4", "5"}},
		{ids + `LIMIT 1 OFFSET (? - 1) * 10`, []any{0}, []string{"1"}},
		{ids + `LIMIT 1 OFFSET (SELECT COUNT(*) / 2 FROM {t})`, nil, []string{"3"}},
		{ids + `LIMIT (SELECT MIN(id) FROM {t} WHERE id IN (?))`, []any{[]int{2, 3}}, []string{"1", "2"}},
		{ids + `LIMIT 4, 18446744073709551615`, nil, []string{"5"}},
		{`SELECT id FROM {t} WHERE id = 4 UNION ALL SELECT 0 LIMIT 1`, nil, []string{"4"}},
		{`SELECT * FROM {t} a JOIN {t} b ON a.id = b.id WHERE a.id = 1 UNION SELECT 1, N'a', 1, N'a' LIMIT 1`, nil, []string{"1|a|1|a"}},
		{`SELECT 7 LIMIT 1`, nil, []string{"7"}},
		{`SELECT DISTINCT id / 4 FROM {t} LIMIT 1 OFFSET 1`, nil, []string{"1"}},
		{`SELECT COUNT(*) FROM (SELECT id FROM {t} LIMIT 9 OFFSET 2) AS d`, nil, []string{"3"}},
		{`SELECT name FROM {t} WHERE id IN (SELECT id FROM {t} ORDER BY id DESC LIMIT 2) ORDER BY id LIMIT 1`, nil, []string{"d"}},
		{`WITH c AS (` + ids + `LIMIT 2 OFFSET 1) SELECT MAX(id) FROM c`, nil, []string{"3"}},
		{`SELECT rowid FROM {t} ORDER BY rowid DESC LIMIT 1 OFFSET 1`, nil, []string{"4"}},
		{union + `ORDER BY id DESC LIMIT 2`, nil, []string{"15", "14"}},
		{union + `LIMIT 0`, nil, nil},
		{`SELECT SUM(id) FROM (` + union + `ORDER BY id LIMIT 2 OFFSET 4) AS d`, nil, []string{"16"}},
		{`SELECT (SELECT id + 1 FROM {t} UNION SELECT 9 ORDER BY 1 DESC LIMIT 1)`, nil, []string{"9"}},
		{`(` + ids + `LIMIT 1) UNION ALL (` + ids + `DESC LIMIT 1) ORDER BY id`, nil, []string{"1", "5"}},
		{`SELECT n FROM @p1 ORDER BY n DESC LIMIT 1`, []any{mssqlx.FromSlice([]struct{ N int }{{1}, {2}})}, []string{"2"}},
		{`SELECT 1 limit`, nil, []string{"1"}},
		{`SELECT TOP 1 limit -1 FROM (SELECT 3 AS limit) limit`, nil, []string{"2"}},
	})
}

func TestLimitBoundsWhatIsWritten(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	testdb.Equal(t, 2, f.Exec(`CREATE TABLE {u} AS SELECT * FROM {t} ORDER BY id DESC LIMIT ?`, 2))
	testdb.Equal(t, 1, f.Exec(`COPY (SELECT * FROM {t} ORDER BY id LIMIT 1 OFFSET 1) TO {u}`))
	testdb.Equal(t, 1, f.Exec(`INSERT INTO {u} (id) SELECT id FROM {t} UNION SELECT 0 ORDER BY 1 LIMIT 1`))
	testdb.Equal(t, 1, f.Exec(`INSERT INTO {u} (id, name) SELECT id, id FROM {t} ORDER BY name LIMIT 1 OFFSET 2`))
	f.Want(`SELECT id FROM {u} ORDER BY id`, "0", "2", "3", "4", "5")
	testdb.Equal(t, 1, f.Exec(`CREATE TABLE {v} AS SELECT * FROM @p1 LIMIT 1`, mssqlx.FromSlice([]struct{ N int }{{1}, {2}})))
	f.Exec(`CREATE VIEW {first} AS SELECT id FROM {t} ORDER BY id LIMIT 2`)
	testdb.Equal(t, 2, f.Exec(`DELETE FROM {t} WHERE rowid IN (SELECT rowid FROM {t} ORDER BY id LIMIT 2)`))
	f.Want(`SELECT id FROM {first} ORDER BY id`, "3", "4")

	f.Exec(`CREATE TABLE {pairs} (a int, b int)`)
	testdb.Equal(t, 2, f.Exec(`INSERT INTO {pairs} (a, b) SELECT id, id FROM {t} UNION SELECT 9, 9 ORDER BY 1 LIMIT 2`))
	testdb.Equal(t, 1, f.Exec(`INSERT INTO {pairs} SELECT id, id FROM {t} ORDER BY 1 LIMIT 1 OFFSET 2`))
	f.Want(`SELECT a, b FROM {pairs} ORDER BY a`, "3|3", "4|4", "5|5")

	f.Fails("before ON CONFLICT and RETURNING", `INSERT INTO {pairs} SELECT id, id FROM {t} RETURNING a LIMIT 1`)
	f.Fails("before ON CONFLICT and RETURNING", `INSERT INTO {pairs} SELECT id, id FROM {t} ON CONFLICT DO UPDATE SET a = 1 LIMIT 1`)
	f.Fails("a number of rows", `INSERT INTO {pairs} SELECT id, id FROM {t} LIMIT 2 OFFSET ON CONFLICT DO NOTHING`)
	f.Fails("a number of rows", `DELETE FROM {t} LIMIT 2 OFFSET`)
	f.Fails("no LIMIT in a subquery", `SELECT id FROM {t} ORDER BY id LIMIT (SELECT id FROM {t} LIMIT 1)`)
	f.Fails("either TOP or LIMIT", `SELECT TOP 2 id FROM {t} LIMIT 1`)
	f.Fails("parentheses around a query", `SELECT id FROM {t} LIMIT 1 UNION SELECT 2`)
}

func TestLimitBoundsAnUpdateOrADelete(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	testdb.Equal(t, 2, f.Exec(`UPDATE {t} SET name = NULL WHERE id > ? LIMIT ?`, 1, 2))
	testdb.Equal(t, 0, f.Exec(`DELETE FROM {t} LIMIT 0`))
	testdb.Equal(t, 1, len(f.Rows(`DELETE FROM {t} WHERE name IS NULL RETURNING * LIMIT 1`)))
	f.Want(`DELETE FROM {t} WHERE name IS NULL LIMIT 9 RETURNING name`, "NULL")
	testdb.Equal(t, 1, f.Exec(`DELETE FROM {t} WHERE rowid IN (?) LIMIT 1`, upTo(5)))
	f.Fails("no LIMIT with ORDER BY or OFFSET", `DELETE FROM {t} ORDER BY id LIMIT 1`)
	f.Fails("no LIMIT with ORDER BY or OFFSET", `DELETE FROM {t} LIMIT 1 OFFSET 1`)
	testdb.Equal(t, 2, f.Exec(`DELETE FROM {t} LIMIT ALL`))
}
