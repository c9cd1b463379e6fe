package conformance_test

import (
	"database/sql"
	"iter"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

type loadOrder struct {
	ID       int32
	Customer int64
	Name     string `mssql:"nvarchar(50)"`
	Total    float64
	Placed   time.Time `mssql:"datetime2"`
}

const loadOrderTable = `CREATE TABLE {t} (id int NOT NULL, customer bigint NOT NULL, name nvarchar(50) NOT NULL,
	total float NOT NULL, placed datetime2 NOT NULL)`

func loadOrders(n int) iter.Seq2[loadOrder, error] {
	start := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	return func(yield func(loadOrder, error) bool) {
		for i := range n {
			order := loadOrder{int32(i), int64(i) * 7, "an ordinary product name", float64(i) / 4, start.Add(time.Duration(i) * time.Second)}
			if !yield(order, nil) {
				return
			}
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	f := testdb.New(b)
	rows := bench.Scale(200_000)
	drop := func() { f.Setup("DROP TABLE {t}") }
	bench.Compare(b,
		bench.Side{Run: inPlainTransaction(b, f.Plain, func(tx *sql.Tx) {
			f.On(tx).Exec(loadOrderTable)
			copyOrdersByHand(b, tx, f.Name("t"), true, orderColumns, rows)
		}), Reset: drop},
		bench.Side{Run: func() { testdb.Equal(b, int64(rows), f.Exec(loadCreate, mssqlx.FromSeq(loadOrders(rows)))) }, Reset: drop})
}

// BenchmarkLoadMemory reports the most heap, garbage included, that the whole process held during a load.
func BenchmarkLoadMemory(b *testing.B) {
	f := testdb.New(b)
	rows := bench.Scale(1_000_000)
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	var peak uint64
	ctx := mssqlx.WithProgress(b.Context(), func(int64) {
		metrics.Read(heap)
		peak = max(peak, heap[0].Value.Uint64())
	})
	runtime.GC()
	for b.Loop() {
		_, err := f.DB.ExecContext(ctx, f.SQL(loadReplace), mssqlx.FromSeq(loadOrders(rows)))
		testdb.Must(b, err)
	}
	b.ReportMetric(float64(peak)/(1<<20), "peak-MiB")
	b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
}
