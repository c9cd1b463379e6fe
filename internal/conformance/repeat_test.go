package conformance_test

import (
	"database/sql"
	"testing"

	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

// A connection keeps what it has made of a text. Nothing of that may outlive what it rests on.
func TestARepeatedTextFollowsItsArgumentsAndSettings(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {t} (id int PRIMARY KEY, name varchar(5)); INSERT INTO {t} VALUES (1, 'a'), (2, 'b')`)
	c := f.On(f.Conn())

	const mixed = `SELECT ? * 10 + @n`
	testdb.Equal(t, "12", c.Value(mixed, 1, sql.Named("n", 2)))
	testdb.Equal(t, "12", c.Value(mixed, sql.Named("n", 2), 1))
	_ = c.Fails("was given 2", mixed, 1, 2)

	const dollar = `SELECT name FROM {t} WHERE rowid = $1`
	c.Exec(`SET mssql_dollar_placeholders = true`)
	testdb.Equal(t, "b", c.Value(dollar, 2))
	c.Exec(`SET mssql_dollar_placeholders = false`)
	_ = c.Fails("amount of money", dollar, 2)

	const find = `SELECT name FROM {t} WHERE rowid IN (@p1) ORDER BY name`
	for _, test := range []struct {
		arg  any
		want []string
	}{
		{1, []string{"a"}}, {int64(2), []string{"b"}}, {int64(1<<32 + 1), nil}, {rowid.Of(2).String(), []string{"b"}},
		{[]int{1, 2}, []string{"a", "b"}}, {nil, nil}, {1, []string{"a"}},
	} {
		testdb.Equal(t, test.want, c.Lines(find, test.arg))
	}
}

func TestARepeatedTextFollowsQuotedIdentifier(t *testing.T) {
	testdb.SkipOn(t, testdb.StandIn, "it cannot change QUOTED_IDENTIFIER")
	f := rowidWarmTable(t)
	c := f.On(f.Conn())
	const quoted = `SELECT "rowid" FROM {t} WHERE id = 1`
	c.Want(quoted, "1")
	c.Exec(`SET QUOTED_IDENTIFIER OFF`)
	c.Want(quoted, "rowid")
	c.Exec(`SET QUOTED_IDENTIFIER ON`)
}

func TestARepeatedReadSeesAnotherConnectionsChangeAtOnce(t *testing.T) {
	f := rowidWarmTable(t)
	c, other := f.On(f.Conn()), f.On(f.Conn())
	const read = `SELECT rowid FROM {t} WHERE name = 'a'`
	c.Want(read, "1")
	c.Want(read, "1")
	other.Exec(rowidRekeying[0] + "; " + rowidRekeying[1])
	c.Want(read, "2")
}

func TestRowidColumnsKeepTheirNames(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {one} (id int PRIMARY KEY, n int); CREATE TABLE {two} (a int, b varchar(5), PRIMARY KEY (a, b))`)
	for query, want := range map[string][]string{
		`SELECT n, rowid, id, rowid AS Ref FROM {one}`:                    {"n", "rowid", "id", "Ref"},
		`SELECT rowid, *, rowid k FROM {one}`:                             {"rowid", "id", "n", "k"},
		`SELECT t.rowid.b, t.rowid, n, o.rowid k FROM {two} t, {one} o`:   {"b", "rowid", "n", "k"},
		`SELECT d.*, o.rowid k FROM (SELECT rowid FROM {two}) d, {one} o`: {"rowid", "k"},
	} {
		rows := f.Query(query)
		got, err := rows.Columns()
		testdb.Must(t, err)
		testdb.Must(t, rows.Close())
		testdb.Equal(t, want, got)
	}
}
