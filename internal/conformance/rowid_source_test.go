package conformance_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
	"github.com/mssqlx/mssqlx/rowid"
)

type rowidChange struct {
	Ref  rowid.ID
	Name string
}

func rowidChanges(ids ...rowid.ID) mssqlx.Source {
	changes := make([]rowidChange, len(ids))
	for i, id := range ids {
		changes[i] = rowidChange{id, fmt.Sprint("n", i)}
	}
	return mssqlx.FromSlice(changes)
}

const rowidJoinedUpdate = `UPDATE t SET name = s.name FROM {two} t JOIN @p1 s ON t.rowid = s.ref`

func TestRowidJoinsASourceOfIDs(t *testing.T) {
	f := rowidTables(testdb.New(t))
	read := rowidOf(t, f.Runner, `SELECT rowid FROM {two} WHERE name = 'd'`)
	testdb.Equal(t, 2, f.Exec(rowidJoinedUpdate, rowidChanges(rowid.Of(1, 2), rowid.ID{}, read, rowid.Of(9, 9))))
	f.Want(`SELECT name FROM {two} ORDER BY rowid`, "a", "n0", "c", "n2")
	testdb.Equal(t, 0, f.Exec(rowidJoinedUpdate, rowidChanges()))
	testdb.Equal(t, 2, f.Exec(rowidJoinedUpdate, rowidChanges(rowidPairs(0, 3000)...)))

	for _, query := range []string{
		`SELECT t.id FROM {two} t JOIN @p1 s ON s.ref = rowid`,
		`SELECT id FROM {two} JOIN @p1 ON rowid = ref`,
		`SELECT id FROM {two} WHERE rowid IN (SELECT ref FROM @p1)`,
		`SELECT id FROM {two} t WHERE EXISTS (SELECT * FROM @p1 s WHERE t.rowid = s.ref)`,
		`SELECT TOP 1 t.id FROM {two} t JOIN @p1 s ON t.rowid >= s.ref ORDER BY t.rowid`,
	} {
		testdb.Equal(t, []string{"2"}, f.Lines(query, rowidChanges(rowid.Of(1, 2))))
	}
	named := mssqlx.FromSlice([]struct{ RowID *rowid.ID }{{&read}, {}})
	testdb.Equal(t, 1, f.Exec(`DELETE t FROM {two} t JOIN @p1 s ON t.rowid = s.rowid`, named))
	texts := mssqlx.FromSlice([]struct{ Ref string }{{rowid.Of(1, 1).String()}})
	testdb.Equal(t, 2, f.Exec(`DELETE FROM {two} WHERE rowid NOT IN (SELECT ref FROM @p1)`, texts))
}

func TestRowidJoinToASourceChangesNothingOnABadID(t *testing.T) {
	f := rowidTables(testdb.New(t))
	_ = f.Fails("row 2: column \"ref\" is compared with a rowid", rowidJoinedUpdate, rowidChanges(rowid.Of(1, 1), rowid.Of(1, 2, 3)))
	_ = f.Fails("cannot hold it", rowidJoinedUpdate, rowidChanges(rowid.Of(1, 1<<32+1)))
	_ = f.Fails("* cannot stand for its columns", `SELECT * FROM {two} t JOIN @p1 s ON t.rowid = s.ref`, rowidChanges(rowid.Of(1, 1)))
	f.Want(`SELECT name FROM {two} ORDER BY rowid`, "a", "b", "c", "d")
}

func TestRowidJoinToASourceNoticesAnotherKey(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TABLE {two} (a int NOT NULL, b int NOT NULL, name varchar(5), CONSTRAINT {pk} PRIMARY KEY (a, b))`,
		`INSERT INTO {two} VALUES (1, 2, 'x'), (2, 1, 'y')`)
	f.Want(`SELECT rowid.a FROM {two} WHERE name = 'x'`, "1")
	f.Setup(`ALTER TABLE {two} DROP CONSTRAINT {pk}`, `ALTER TABLE {two} ADD CONSTRAINT {pk} PRIMARY KEY (b, a)`)
	_ = f.Fails("run the statement again", rowidJoinedUpdate, rowidChanges(rowid.Of(1, 2)))
	testdb.Equal(t, 1, f.Exec(rowidJoinedUpdate, rowidChanges(rowid.Of(1, 2))))
	f.Want(`SELECT name FROM {two} ORDER BY a`, "x", "n0")
}

func TestRowidJoinsASourceByEveryKeyType(t *testing.T) {
	f := testdb.New(t)
	f.Setup(`CREATE TYPE {code} FROM varchar(3) NOT NULL`)
	for n, key := range rowidKeyTypes {
		if _, lacking := rowidTypesNotOnBabelfish[key.declared]; lacking && testdb.Server(t) == testdb.Babelfish ||
			key.declared == "hierarchyid" || key.declared == "sql_variant" {
			continue
		}
		for width, columns := range []string{"k", "part, k"} {
			if width == 0 && n%3 > 0 && testdb.Server(t) == testdb.Babelfish { // whose catalog is slow
				continue
			}
			t.Run(key.declared+"/"+columns, func(t *testing.T) {
				f := f.For(t)
				table := f.Name(fmt.Sprint("k", n, "_", width))
				batch := fmt.Sprintf("CREATE TABLE %s (n int, part int NOT NULL, k %s NOT NULL, PRIMARY KEY (%s))", table, key.declared, columns)
				for row, literal := range key.literals {
					batch += fmt.Sprintf("; INSERT INTO %s VALUES (%d, 1, %s)", table, row, literal)
				}
				f.Setup(batch)
				type found struct {
					Ref rowid.ID
					N   int
				}
				var all []found
				for rows := f.Query(`SELECT rowid, n FROM ` + table); rows.Next(); {
					var one found
					testdb.Must(t, rows.Scan(&one.Ref, &one.N))
					all = append(all, one)
				}
				testdb.Equal(t, []string{fmt.Sprint(len(key.literals), "|0")},
					f.Lines(`SELECT COUNT(*), SUM(ABS(t.n - s.n)) FROM `+table+` t JOIN @p1 s ON t.rowid = s.ref`, mssqlx.FromSlice(all)))
			})
		}
	}
}

func TestRowidJoinIsExplainedWithoutUsingTheSource(t *testing.T) {
	f := rowidTables(testdb.New(t))
	changes := rowidChanges(rowid.Of(1, 2))
	text, err := mssqlx.Explain(t.Context(), f.DB, f.SQL(rowidJoinedUpdate), changes)
	if err != nil || !strings.Contains(text, "t.[tenant] = s.[rowid$key1$1]") {
		t.Errorf("explained as %s, %v", text, err)
	}
	testdb.Equal(t, 1, f.Exec(rowidJoinedUpdate, changes))
}

func TestASourceThatIsJoinedByRowidFeedsAnUpsert(t *testing.T) {
	f := rowidTables(testdb.New(t))
	f.Setup(`CREATE TABLE {seen} (id int PRIMARY KEY, name nvarchar(20)); INSERT INTO {seen} VALUES (1, 'old')`)
	const upsert = `INSERT INTO {seen} (id, name) SELECT t.id, s.name FROM {two} t JOIN @p1 s ON t.rowid = s.ref WHERE t.rowid <> @p2
		ON CONFLICT (rowid) DO UPDATE SET name = excluded.name + @p3 + IIF(@p2 IS NULL, '?', '') RETURNING rowid, name`
	changes := func() mssqlx.Source { return rowidChanges(rowid.Of(1, 1), rowid.Of(1, 2), rowid.Of(2, 1)) }
	testdb.Equal(t, []string{"1|n0!", "2|n1"}, f.Lines(upsert, changes(), rowid.Of(2, 1), "!"))

	f.Setup(`DROP TABLE {two}`, `CREATE TABLE {two} (tenant int, id int, PRIMARY KEY (id, tenant))`, `INSERT INTO {two} VALUES (2, 1)`)
	testdb.Equal(t, []string{"1|n1!"}, f.Lines(upsert, changes(), rowid.Of(9, 9), "!"))
}
