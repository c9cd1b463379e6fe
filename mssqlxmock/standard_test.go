package mssqlxmock_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/mssqlx/mssqlx/mssqlxmock"
)

func TestStandardFormsReachTheMockAsWritten(t *testing.T) {
	db, mock := mssqlxmock.New(t)
	mock.DeclareKey("keyed", "id int")
	for _, table := range []string{"keyed", "undeclared"} {
		for _, statement := range []string{
			"SELECT n FROM t WHERE n IN (?) LIMIT ?",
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
