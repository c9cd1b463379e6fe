package conformance_test

import (
	"database/sql"
	"fmt"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// rowidBenchTables fills {one}, keyed by id, and {two}, keyed by (tenant, id), with the ids from 0 and tenant 1.
func rowidBenchTables(b *testing.B, rows int) *testdb.Fixture {
	b.Helper()
	f := oneSessionFixture(b)
	f.Setup(`CREATE TABLE {one} (id int PRIMARY KEY, n int); INSERT INTO {one} VALUES (0, 0)`,
		`CREATE TABLE {two} (tenant int, id int, n int, PRIMARY KEY (tenant, id))`)
	for have := 1; have < rows; have *= 2 {
		f.Setup(fmt.Sprintf(`INSERT INTO {one} SELECT id + %d, 0 FROM {one} WHERE id + %[1]d < %d`, have, rows))
	}
	f.Setup(`INSERT INTO {two} SELECT 1, id, n FROM {one}`)
	return f
}

func BenchmarkRowidWarm(b *testing.B) {
	rows := bench.Scale(10_000)
	f := rowidBenchTables(b, rows)
	var (
		id, tenant, n int
		key           rowid.ID
	)
	one := func(i int) []any { return []any{i} }
	two := func(i int) []any { return []any{1, i} }
	pair := func(i int) []any { return []any{rowid.Of(1, i)} }
	type side struct {
		query string
		args  func(int) []any
		dest  []any
	}
	run := func(b *testing.B, db *sql.DB, s side) bench.Side {
		query, i := f.SQL(s.query), 0
		return bench.Side{Run: func() {
			var err error
			if i = (i + 7919) % rows; s.dest != nil {
				err = db.QueryRow(query, s.args(i)...).Scan(s.dest...)
			} else {
				_, err = db.Exec(query, s.args(i)...)
			}
			testdb.Must(b, err)
		}}
	}
	for _, c := range []struct {
		name           string
		byHand, byName side
	}{
		{"find", side{`SELECT n FROM {one} WHERE id = @p1`, one, []any{&n}},
			side{`SELECT n FROM {one} WHERE rowid = @p1`, one, []any{&n}}},
		{"find composite", side{`SELECT n FROM {two} WHERE tenant = @p1 AND id = @p2`, two, []any{&n}},
			side{`SELECT n FROM {two} WHERE rowid = @p1`, pair, []any{&n}}},
		{"read", side{`SELECT id, n FROM {one} WHERE id = @p1`, one, []any{&id, &n}},
			side{`SELECT rowid, n FROM {one} WHERE rowid = @p1`, one, []any{&id, &n}}},
		{"read composite", side{`SELECT tenant, id, n FROM {two} WHERE tenant = @p1 AND id = @p2`, two, []any{&tenant, &id, &n}},
			side{`SELECT rowid, n FROM {two} WHERE rowid = @p1`, pair, []any{&key, &n}}},
		{"guarded write", side{`UPDATE {one} SET n = n + 1 WHERE id = @p1`, one, nil},
			side{`UPDATE {one} SET n = n + 1 WHERE rowid = @p1`, one, nil}},
		{"guarded write composite", side{`UPDATE {two} SET n = n + 1 WHERE tenant = @p1 AND id = @p2`, two, nil},
			side{`UPDATE {two} SET n = n + 1 WHERE rowid = @p1`, pair, nil}},
	} {
		b.Run(c.name, func(b *testing.B) {
			bench.Compare(b, run(b, f.Plain, c.byHand), run(b, f.DB, c.byName))
		})
		// Against the very T-SQL that the driver sends, only the client's share of the cost is left.
		b.Run(c.name+"/client", func(b *testing.B) {
			sent, err := mssqlx.Explain(b.Context(), f.DB, f.SQL(c.byName.query), c.byName.args(0)...)
			testdb.Must(b, err)
			named := func(i int) []any {
				args := c.byHand.args(i)
				for n, arg := range args {
					args[n] = sql.Named([]string{"rowid1", "rowid2"}[n], arg)
				}
				return args
			}
			bench.Compare(b, run(b, f.Plain, side{sent, named, c.byHand.dest}), run(b, f.DB, c.byName))
		})
	}
}

// BenchmarkRowidDelete puts each row back after its turn.
func BenchmarkRowidDelete(b *testing.B) {
	f := rowidBenchTables(b, bench.Scale(10_000))
	side := func(db *sql.DB, query, restore string, args ...any) bench.Side {
		query = f.SQL(query)
		return bench.Side{Reset: func() { f.Setup(restore) }, Run: func() {
			_, err := db.Exec(query, args...)
			testdb.Must(b, err)
		}}
	}
	const one, two = `INSERT INTO {one} VALUES (7, 0)`, `INSERT INTO {two} VALUES (1, 7, 0)`
	b.Run("one column", func(b *testing.B) {
		bench.Compare(b, side(f.Plain, `DELETE FROM {one} WHERE id = @p1`, one, 7), side(f.DB, `DELETE FROM {one} WHERE rowid = @p1`, one, 7))
	})
	b.Run("composite", func(b *testing.B) {
		bench.Compare(b, side(f.Plain, `DELETE FROM {two} WHERE tenant = @p1 AND id = @p2`, two, 1, 7),
			side(f.DB, `DELETE FROM {two} WHERE rowid = @p1`, two, rowid.Of(1, 7)))
	})
}

// BenchmarkRowidWritesInATransaction times whole transactions, of which only the first write is guarded.
func BenchmarkRowidWritesInATransaction(b *testing.B) {
	rows := bench.Scale(10_000)
	f := rowidBenchTables(b, rows)
	for _, writes := range []int{1, 20} {
		side := func(db *sql.DB, column string) bench.Side {
			query, i := f.SQL(`UPDATE {one} SET n = n + 1 WHERE `+column+` = @p1`), 0
			return bench.Side{Run: func() {
				tx, err := db.Begin()
				testdb.Must(b, err)
				for range writes {
					i = (i + 7919) % rows
					_, err := tx.Exec(query, i)
					testdb.Must(b, err)
				}
				testdb.Must(b, tx.Commit())
			}}
		}
		b.Run(fmt.Sprint(writes), func(b *testing.B) { bench.Compare(b, side(f.Plain, "id"), side(f.DB, "rowid")) })
	}
}

// BenchmarkRowidSliceGrowth has ten slices of a tenth of the size as its base, so linear time is a ratio of 1 or less.
func BenchmarkRowidSliceGrowth(b *testing.B) {
	size := min(bench.Scale(100_000), 1_000_000) // the most that a slice may hold
	f := rowidBenchTables(b, size)
	ids := rowidPairs(0, size)
	count := func(ids []rowid.ID) {
		testdb.Equal(b, fmt.Sprint(len(ids)), f.Value(`SELECT COUNT(*) FROM {two} WHERE rowid IN (@p1)`, ids))
	}
	bench.Compare(b, bench.Side{Run: func() {
		for i := range 10 {
			count(ids[i*size/10 : (i+1)*size/10])
		}
	}}, bench.Side{Run: func() { count(ids) }})
}
