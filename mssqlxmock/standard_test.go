package mssqlxmock_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/mssqlxmock"
	"github.com/mssqlx/mssqlx/rowid"
)

func TestStandardFormsReachTheMockAsWritten(t *testing.T) {
	db, mock := mssqlxmock.New(t)
	mock.DeclareKey("keyed", "id int")
	for _, table := range []string{"keyed", "undeclared"} {
		for _, statement := range []string{
			"SELECT n FROM t WHERE n IN (?) LIMIT ?",
			"UPDATE t SET n = 1 WHERE n IN (?) LIMIT COALESCE(?, 1) RETURNING old.n, dbo.f(n)",
			"DELETE FROM t WHERE n IN (?) AND id = ? RETURNING rowid, (SELECT 1)",
			"INSERT INTO t (id, n) SELECT 1, 2 WHERE 3 IN (?) ON CONFLICT (rowid) DO UPDATE SET n = ? RETURNING n",
			"INSERT INTO t (id, mail) VALUES (IIF(1 IN (?), 1, 2), ?) ON CONFLICT (mail) DO NOTHING",
		} {
			statement = strings.Replace(statement, " t ", " "+table+" ", 1)
			mock.ExpectExec(regexp.QuoteMeta(statement)).WithArgs([]int{1, 2}, 3).WillReturnResult(sqlmock.NewResult(0, 1))
			if _, err := db.Exec(statement, []int{1, 2}, 3); err != nil {
				t.Errorf("%s: %v", statement, err)
			}
		}
	}
}

func TestTheMockRefusesMalformedStandardForms(t *testing.T) {
	db, _ := mssqlxmock.New(t)
	for statement, want := range map[string]string{
		"SELECT ?, ?": "placeholders for 2 arguments",
		"DELETE FROM t WHERE n = ? ORDER BY n LIMIT 1":        "no LIMIT",
		"INSERT INTO t VALUES (?) ON CONFLICT (id) DO DELETE": "DO NOTHING or DO UPDATE SET",
	} {
		if _, err := db.Exec(statement, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", statement, err, want)
		}
	}
}

func TestReturningAfterAJoinByRowIDReachesTheMockWithItsSource(t *testing.T) {
	db, mock := mssqlxmock.New(t)
	mock.DeclareKey("t", "a int", "b int")
	const statement = "UPDATE t SET n = 1 FROM t JOIN ? AS s ON t.rowid = s.id RETURNING rowid"
	var given mssqlxmock.Capture
	mock.ExpectExec(regexp.QuoteMeta(statement)).WithArgs(&given).WillReturnResult(sqlmock.NewResult(0, 1))
	_, err := db.Exec(statement, mssqlx.FromSlice([]struct{ ID rowid.ID }{{mock.RowID("t", 1, 2)}}))
	if err != nil || len(given.Rows()) != 1 {
		t.Errorf("got %v and the rows %v, want one row", err, given.Rows())
	}
}
