package conformance_test

import (
	"bytes"
	"database/sql"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"testing"
	"time"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func csvOrders(n int) []byte {
	text := []byte("id,customer,name,total,placed\n")
	for _, o := range ordersOf(n) {
		text = fmt.Appendf(text, "%d,%d,%s,%.2f,%s\n", o.ID, o.Customer, o.Name, o.Total, o.Placed.Format(time.DateTime))
	}
	return text
}

// csvByHand is encoding/csv, strconv and the loop of go-mssqldb's documentation.
func csvByHand(b *testing.B, f *testdb.Fixture, text []byte, create string, total func(string) (any, error)) {
	b.Helper()
	tx, err := f.Plain.BeginTx(b.Context(), nil)
	testdb.Must(b, err)
	if create != "" {
		f.On(tx).Exec(create)
	}
	r := csv.NewReader(bytes.NewReader(text))
	r.ReuseRecord = true
	header, err := r.Read()
	testdb.Must(b, err)
	copyInByHand(b, tx, f.Name("t"), true, header, func(stmt *sql.Stmt) error {
		for {
			fields, err := r.Read()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			id, badID := strconv.ParseInt(fields[0], 10, 64)
			customer, badCustomer := strconv.ParseInt(fields[1], 10, 64)
			sum, badTotal := total(fields[3])
			placed, badPlaced := time.Parse(time.DateTime, fields[4])
			if err = errors.Join(badID, badCustomer, badTotal, badPlaced); err == nil {
				_, err = stmt.Exec(id, customer, fields[2], sum, placed)
			}
			if err != nil {
				return err
			}
		}
	})
	testdb.Must(b, tx.Commit())
}

// BenchmarkCSV loads a file into a table that exists, and into a new one, whose types take a second reading. The
// baseline makes the same new table, but knows its types.
func BenchmarkCSV(b *testing.B) {
	rows := bench.Scale(200_000)
	text := csvOrders(rows)
	compare := func(b *testing.B, f *testdb.Fixture, create, statement, reset string, total func(string) (any, error)) {
		b.Helper()
		again := func() { f.Setup(reset) }
		bench.Compare(b,
			bench.Side{Run: func() { csvByHand(b, f, text, create, total) }, Reset: again},
			bench.Side{Run: func() { testdb.Equal(b, int64(rows), f.Exec(statement, mssqlx.FromCSV(bytes.NewReader(text)))) }, Reset: again})
	}
	b.Run("Copy", func(b *testing.B) {
		f := testdb.New(b)
		f.Setup(loadOrderTable)
		f.Exec(csvCopy, mssqlx.FromCSV(bytes.NewReader(csvOrders(0)))) // so that the catalog is warm
		compare(b, f, "", csvCopy+" (TABLOCK)", "TRUNCATE TABLE {t}", func(s string) (any, error) { return strconv.ParseFloat(s, 64) })
	})
	b.Run("InferTypes", func(b *testing.B) {
		const create = "CREATE TABLE {t} (id bigint, customer bigint, name nvarchar(max), total decimal(38,18), placed datetime2)"
		compare(b, testdb.New(b), create, loadCreate, "DROP TABLE {t}", func(s string) (any, error) { return s, nil })
	})
}
