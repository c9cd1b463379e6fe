package conformance_test

import (
	"database/sql"
	"errors"
	"testing"

	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// fillOrders makes {orders}, with five columns and the ids from 0.
func fillOrders(f *testdb.Fixture, rows int) {
	f.Setup(
		"CREATE TABLE {orders} (id int NOT NULL, customer bigint NOT NULL, name nvarchar(50), total float, placed datetime2)",
		"INSERT INTO {orders} VALUES (0, 1, N'an ordinary product name', 12.5, '2024-02-29T13:14:15')")
	for have := 1; have < rows; have *= 2 {
		f.On(f.Plain).Exec("INSERT INTO {orders} SELECT id + @p1, customer + @p1, name, total + 1, placed FROM {orders} WHERE id < @p2",
			have, rows-have)
	}
}

func BenchmarkCreateTableAs(b *testing.B) {
	f := testdb.New(b)
	rows := bench.Scale(1_000_000)
	fillOrders(f, rows)
	side := func(f *testdb.Fixture, run func() int64) bench.Side {
		return bench.Side{
			Run: func() {
				if n := run(); n != int64(rows) {
					b.Errorf("wrote %d rows, want %d", n, rows)
				}
			},
			Reset: func() { f.Setup("DROP TABLE {copy}") },
		}
	}
	create := func(f *testdb.Fixture) bench.Side {
		return side(f, func() int64 { return f.Exec("CREATE TABLE {copy} AS SELECT * FROM {orders}") })
	}
	b.Run("SelectInto", func(b *testing.B) {
		f := f.For(b)
		bench.Compare(b, side(f, func() int64 { return f.On(f.Plain).Exec("SELECT * INTO {copy} FROM {orders}") }), create(f))
	})
	b.Run("ReadAndCopyBack", func(b *testing.B) {
		f := f.For(b)
		bench.Compare(b, side(f, func() int64 { return readAndCopyBack(b, f) }), create(f))
	})
}

func readAndCopyBack(b *testing.B, f *testdb.Fixture) int64 {
	f.Setup("SELECT TOP 0 * INTO {copy} FROM {orders}")
	tx, err := f.Plain.Begin()
	testdb.Must(b, err)
	n := copyInByHand(b, tx, f.Name("copy"), true, []string{"id", "customer", "name", "total", "placed"}, func(stmt *sql.Stmt) (err error) {
		rows := f.On(f.Plain).Query("SELECT * FROM {orders}")
		row := make([]any, 5)
		for err == nil && rows.Next() {
			if err = rows.Scan(&row[0], &row[1], &row[2], &row[3], &row[4]); err == nil {
				_, err = stmt.Exec(row...)
			}
		}
		return errors.Join(err, rows.Err())
	})
	testdb.Must(b, tx.Commit())
	return n
}
