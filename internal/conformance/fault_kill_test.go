package conformance_test

import (
	"bufio"
	"database/sql"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/tdsproxy"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func TestKilledLoadLeavesNothing(t *testing.T) {
	if statement := os.Getenv("MSSQLX_TEST_LOAD"); statement != "" {
		loadUntilKilled(t, os.Getenv("MSSQLX_TEST_LOAD_DSN"), statement)
		return
	}
	for name, statement := range map[string]string{
		"create":  "CREATE TABLE {s}.u AS SELECT * FROM @p1",
		"replace": "CREATE OR REPLACE TABLE {s}.t AS SELECT * FROM @p1",
		"append":  "COPY (SELECT * FROM @p1) TO {s}.t",
	} {
		t.Run(name, func(t *testing.T) {
			f := testdb.NewProxied(t)
			f.Setup("CREATE SCHEMA {s}")
			resetFaultSchema(f)

			killDuringLoad(t, f, statement)
			if !slices.ContainsFunc(f.Proxy.Requests(), func(r tdsproxy.Request) bool { return r.Kind == tdsproxy.Bulk }) {
				t.Error("no rows had reached the server")
			}
			testdb.Equal(t, faultOld, faultState(t, f))
			f.Exec("CREATE OR REPLACE TABLE {s}.t AS SELECT 1 AS n") // the dead process holds no lock on the name
		})
	}
}

// killDuringLoad runs a load in another process, kills that when it is under way, and waits for its connections to end.
func killDuringLoad(t *testing.T, f *testdb.Fixture, statement string) {
	t.Helper()
	loader := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKilledLoadLeavesNothing$")
	loader.Env = append(os.Environ(), "MSSQLX_TEST_LOAD="+f.SQL(statement), "MSSQLX_TEST_LOAD_DSN="+f.DSN)
	_, err := loader.StdinPipe() // held open, to keep the loader waiting
	testdb.Must(t, err)
	stdout, err := loader.StdoutPipe()
	testdb.Must(t, err)
	testdb.Must(t, loader.Start())
	output := bufio.NewReader(stdout)
	if line, _ := output.ReadString('\n'); line != "loading\n" {
		rest, _ := io.ReadAll(output)
		t.Fatalf("the loader ended early:\n%s%s", line, rest)
	}
	testdb.Must(t, loader.Process.Kill())
	_ = loader.Wait()
	f.Proxy.CutAll()
	f.Proxy.Settle()
}

// loadUntilKilled sends more rows than the loader reads ahead, says so, and waits.
func loadUntilKilled(t *testing.T, dsn, statement string) {
	db, err := sql.Open("mssqlx", dsn)
	testdb.Must(t, err)
	type row struct{ ID, K, N int32 }
	_, err = db.Exec(statement, mssqlx.FromSeq(func(yield func(row, error) bool) {
		for k := range int32(30_000) {
			if !yield(row{9, k, 0}, nil) {
				return
			}
		}
		fmt.Println("loading")
		_, _ = io.Copy(io.Discard, os.Stdin)
		yield(row{}, io.ErrUnexpectedEOF)
	}))
	t.Fatalf("the load ended: %v", err)
}
