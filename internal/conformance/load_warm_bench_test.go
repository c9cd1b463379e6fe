package conformance_test

import (
	"database/sql"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// atEachLatency runs a benchmark directly, and through a proxy that adds 2 ms to each round trip of both pools.
func atEachLatency(b *testing.B, run func(b *testing.B, f *testdb.Fixture, plain *sql.DB)) {
	b.Helper()
	b.Run("0ms", func(b *testing.B) {
		f := testdb.New(b)
		run(b, f, f.Plain)
	})
	b.Run("2ms", func(b *testing.B) {
		f := testdb.NewProxied(b)
		f.Proxy.SetLatency(2 * time.Millisecond)
		run(b, f, f.Open("sqlserver", f.DSN))
	})
}

func ordersOf(n int) (orders []loadOrder) {
	loadOrders(n)(func(order loadOrder, err error) bool {
		orders = append(orders, order)
		return err == nil
	})
	return orders
}

func BenchmarkCopy(b *testing.B) {
	for _, rows := range []int{10, 100, 1000} {
		b.Run(fmt.Sprint(rows, "Rows"), func(b *testing.B) {
			atEachLatency(b, func(b *testing.B, f *testdb.Fixture, plain *sql.DB) {
				f.Setup(loadOrderTable)
				orders, statement := ordersOf(rows), f.SQL(loadAppend)
				bench.Compare(b,
					bench.Side{Run: inPlainTransaction(b, plain, func(tx *sql.Tx) { copyOrdersByHand(b, tx, f.Name("t"), false, orderColumns, rows) })},
					bench.Side{Run: func() {
						_, err := f.DB.ExecContext(b.Context(), statement, mssqlx.FromSlice(orders))
						testdb.Must(b, err)
					}})
			})
		})
	}
}

func BenchmarkCopyMillion(b *testing.B) {
	rows := bench.Scale(1_000_000)
	for _, c := range []struct {
		name, list, table string
		columns           []string
	}{
		{"AllColumns", "*", loadOrderTable, orderColumns},
		{"PickedColumns", "id, name, total", "CREATE TABLE {t} (id int NOT NULL, name nvarchar(50) NOT NULL, total float NOT NULL)", slices.Clip(orderColumns[:3])},
	} {
		b.Run(c.name, func(b *testing.B) {
			f := testdb.New(b)
			f.Setup(c.table)
			empty := func() { f.Setup("TRUNCATE TABLE {t}") }
			bench.Compare(b,
				bench.Side{Reset: empty, Run: inPlainTransaction(b, f.Plain, func(tx *sql.Tx) { copyOrdersByHand(b, tx, f.Name("t"), false, c.columns, rows) })},
				bench.Side{Reset: empty, Run: func() {
					testdb.Equal(b, int64(rows), f.Exec("COPY (SELECT "+c.list+" FROM @p1) TO {t}", mssqlx.FromSeq(loadOrders(rows))))
				}})
		})
	}
}

// BenchmarkJoinToSource has as its baseline a temporary table that is filled by bulk copy.
func BenchmarkJoinToSource(b *testing.B) {
	atEachLatency(b, func(b *testing.B, f *testdb.Fixture, plain *sql.DB) {
		fillOrders(f, 1000)
		const join = "SELECT COUNT(*) FROM {orders} AS o JOIN %s AS s ON s.id = o.id"
		orders := ordersOf(10)
		bench.Compare(b,
			bench.Side{Run: inPlainTransaction(b, plain, func(tx *sql.Tx) {
				f.On(tx).Exec("CREATE TABLE #s (id int, customer bigint, name nvarchar(50), total float, placed datetime2)")
				copyOrdersByHand(b, tx, "#s", false, orderColumns, len(orders))
				testdb.Equal(b, "10", f.On(tx).Value(fmt.Sprintf(join, "#s")))
				f.On(tx).Exec("DROP TABLE #s")
			})},
			bench.Side{Run: func() { testdb.Equal(b, "10", f.Value(fmt.Sprintf(join, "@p1"), mssqlx.FromSlice(orders))) }})
	})
}

func BenchmarkIfNotExists(b *testing.B) {
	for _, c := range []struct{ name, byHand, statement string }{
		{
			"Table", "IF OBJECT_ID(N'{t}', N'U') IS NULL CREATE TABLE {t} (id int IDENTITY PRIMARY KEY, done bit)",
			"CREATE TABLE IF NOT EXISTS {t} (id serial PRIMARY KEY, done boolean)",
		},
		{"Column", "IF COL_LENGTH(N'{t}', N'done') IS NULL ALTER TABLE {t} ADD done bit", "ALTER TABLE {t} ADD COLUMN IF NOT EXISTS done boolean"},
		{
			"Index", "IF NOT EXISTS (SELECT 1 FROM sys.indexes WHERE object_id = OBJECT_ID(N'{t}') AND name LIKE N'by[_]id%') CREATE INDEX by_id ON {t} (id)",
			"CREATE INDEX IF NOT EXISTS by_id ON {t} (id)",
		},
	} {
		b.Run(c.name, func(b *testing.B) {
			atEachLatency(b, func(b *testing.B, f *testdb.Fixture, plain *sql.DB) {
				f.Setup("CREATE TABLE {t} (id int, done bit)", "CREATE INDEX by_id ON {t} (id)")
				bench.Compare(b, bench.Side{Run: func() { f.On(plain).Exec(c.byHand) }}, bench.Side{Run: func() { f.Exec(c.statement) }})
			})
		})
	}
}
