package conformance_test

import (
	"database/sql"
	"testing"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

var orderColumns = []string{"id", "name", "total", "customer", "placed"}

// copyInByHand is the bulk copy of go-mssqldb's documentation, and the baseline of loads. send executes the statement
// once for each row.
func copyInByHand(b *testing.B, tx *sql.Tx, table string, tablock bool, columns []string, send func(*sql.Stmt) error) int64 {
	b.Helper()
	stmt, err := tx.PrepareContext(b.Context(), mssql.CopyIn(table, mssql.BulkOptions{Tablock: tablock}, columns...))
	testdb.Must(b, err)
	testdb.Must(b, send(stmt))
	result, err := stmt.Exec()
	testdb.Must(b, err)
	testdb.Must(b, stmt.Close())
	n, err := result.RowsAffected()
	testdb.Must(b, err)
	return n
}

// copyOrdersByHand sends so many orders, with the first of [orderColumns] or all of them.
func copyOrdersByHand(b *testing.B, tx *sql.Tx, table string, tablock bool, columns []string, orders int) {
	b.Helper()
	copyInByHand(b, tx, table, tablock, columns, func(stmt *sql.Stmt) error {
		for o, err := range loadOrders(orders) {
			if row := [...]any{o.ID, o.Name, o.Total, o.Customer, o.Placed}; err == nil {
				_, err = stmt.Exec(row[:len(columns)]...)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func inPlainTransaction(b *testing.B, plain *sql.DB, work func(*sql.Tx)) func() {
	return func() {
		tx, err := plain.BeginTx(b.Context(), nil)
		testdb.Must(b, err)
		work(tx)
		testdb.Must(b, tx.Commit())
	}
}
