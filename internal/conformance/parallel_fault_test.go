package conformance_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/tdsproxy"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// fewWideRows prove large by their bytes, which is quicker than by their number.
func fewWideRows() any {
	type row struct {
		ID, K, N int32
		Pad      []byte
	}
	rows := make([]row, 13)
	for k := range rows {
		rows[k] = row{9, int32(k), 1, make([]byte, 512<<10)}
	}
	return mssqlx.FromSlice(rows)
}

// TestFaultsOfEveryWriter disturbs each round trip in turn, on whichever connection it is made.
func TestFaultsOfEveryWriter(t *testing.T) {
	testdb.Server(t)
	for _, c := range []struct {
		name, param, statement, changed string
		source                          bool
	}{
		{"append", threeWriters, copyToT, "14|73", true},
		{"replace", threeWriters, replaceT, "13|13", true},
		{"committed staging", commitStaging, "CREATE OR REPLACE TABLE {s}.t AS SELECT n + 1 AS n FROM {s}.t", "1|61", false},
	} {
		for _, fault := range faults[:4] { // In a transaction there is one writer.
			t.Run(c.name+"/"+fault.String(), func(t *testing.T) {
				before := goleak.IgnoreCurrent()
				t.Cleanup(func() { goleak.VerifyNone(t, before) })
				f := testdb.NewProxied(t, c.param)
				f.DB.SetMaxOpenConns(1)
				f.Setup("CREATE SCHEMA {s}")
				const old = "1|60"
				for n, struck, state := 1, true, ""; struck && !t.Failed(); n++ {
					if state != old {
						f.Setup("DROP TABLE IF EXISTS {s}.t", "CREATE TABLE {s}.t (id int, k int, n int, pad varbinary(max)); INSERT INTO {s}.t (n) VALUES (60)")
					}
					var args []any
					if c.source {
						args = append(args, fewWideRows())
					}
					ctx, cancel := context.WithCancel(t.Context())
					if f.Proxy.CutAt(n, fault.moment); fault.cancel {
						f.Proxy.CallAt(n, fault.moment, cancel)
					}
					_, err := f.DB.ExecContext(ctx, f.SQL(c.statement), args...)
					cancel()
					struck = f.Proxy.Struck()
					at := fmt.Sprint("request ", n)
					if struck {
						at += fmt.Sprintf(" %.90q", tdsproxy.WithoutAttentions(f.Proxy.Requests())[n-1].SQL)
					} else if c.source {
						testdb.Equal(t, 3, bulkCopies(f))
					}
					f.Proxy.Reset()
					f.Proxy.Settle()

					state = f.On(f.Plain).Lines(oldAndSums)[0]
					switch {
					case err == nil && state != c.changed, err != nil && !struck,
						err != nil && state != old && (state != c.changed || !strings.Contains(err.Error(), "no answer to COMMIT")):
						t.Errorf("%s: error = %v, and the table has %s", at, err, state)
					case err != nil && fault.cancel && !errors.Is(err, context.Canceled):
						t.Errorf("%s: error = %v, want context.Canceled", at, err)
					}
					if tables := f.On(f.Plain).Lines(faultTables); !slices.Equal(tables, []string{"t"}) {
						t.Errorf("%s: error = %v, and the tables are %q", at, err, tables)
					}
				}
			})
		}
	}
}

func TestTheNextLoadRemovesWhatAKilledOneLeft(t *testing.T) {
	for _, c := range []struct{ name, killed, next, param string }{
		{"append, then a small one with one writer", copyToT, copyToT, "mssql_copy_parallel_writers=1"},
		{"replace, then append", replaceT, copyToT, threeWriters},
		{"append, then replace", copyToT, replaceT, threeWriters},
		{"replace, then replace", replaceT, replaceT, commitStaging},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := parallelFixture(t, threeWriters)
			killDuringLoad(t, f, c.killed)
			f.Want(oldAndSums, "3|60")
			testdb.Equal(t, 2, len(f.Lines(faultTables)))

			next := f.On(f.Open("mssqlx", testdb.DSN(t, c.param)))
			testdb.Equal(t, 1, next.Exec(c.next, mssqlx.FromSeq(keyedRows(1, nil))))
			f.Want(faultTables, "t")
		})
	}
}
