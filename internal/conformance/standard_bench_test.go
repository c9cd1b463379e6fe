package conformance_test

import (
	"database/sql"
	"testing"

	"github.com/mssqlx/mssqlx/internal/testkit/bench"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// The usual hand-written upserts: the lock hints keep the key from others until the commit.
const (
	safeUpsert = `SET XACT_ABORT ON; BEGIN TRANSACTION;
UPDATE {one} WITH (UPDLOCK, HOLDLOCK) SET n = @p2 WHERE id = @p1;
IF @@ROWCOUNT = 0 INSERT INTO {one} (id, n) VALUES (@p1, @p2);
COMMIT`
	safeInsert = `INSERT INTO {one} (id, n) SELECT @p1, @p2 WHERE NOT EXISTS (SELECT 1 FROM {one} WITH (UPDLOCK, HOLDLOCK) WHERE id = @p1)`

	safeUpsertWhere = `SET XACT_ABORT ON; BEGIN TRANSACTION;
UPDATE {one} WITH (UPDLOCK, HOLDLOCK) SET n = @p2 WHERE id = @p1 AND n < 5;
IF @@ROWCOUNT = 0 ` + safeInsert + `;
COMMIT`
	safeUpsertOutput = `SET XACT_ABORT ON; BEGIN TRANSACTION;
IF EXISTS (SELECT 1 FROM {one} WITH (UPDLOCK, HOLDLOCK) WHERE id = @p1) UPDATE {one} SET n = @p2 OUTPUT inserted.n WHERE id = @p1
ELSE INSERT INTO {one} (id, n) OUTPUT inserted.n VALUES (@p1, @p2);
COMMIT`
)

// BenchmarkStandardForms compares each form with the T-SQL that one would write for it.
func BenchmarkStandardForms(b *testing.B) {
	rows := bench.Scale(10_000)
	f := rowidBenchTables(b, rows)
	stored, fresh := 0, rows
	old := func() []any { stored = (stored + 7919) % (rows - 10); return []any{stored} }
	oldPair := func() []any { return append(old(), 1) }
	newPair := func() []any { fresh++; return []any{fresh, 1} }
	eight := func() (ids []any) {
		for i, first := 0, old()[0].(int); i < 8; i++ {
			ids = append(ids, first+i)
		}
		return ids
	}
	type side struct {
		query string
		args  func() []any
	}
	const (
		insert = `INSERT INTO {one} (id, n) VALUES (?, ?)`
		upsert = insert + ` ON CONFLICT (id) DO UPDATE SET n = excluded.n`
		output = `INSERT INTO {one} (id, n) OUTPUT inserted.id VALUES (@p1, @p2)`
	)
	for _, c := range []struct {
		name             string
		byHand, standard side
		reads            bool
	}{
		{"placeholder", side{`SELECT n FROM {one} WHERE id = @p1`, old}, side{`SELECT n FROM {one} WHERE id = ?`, old}, true},
		{"slice", side{`SELECT n FROM {one} WHERE id IN (@p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8)`, eight},
			side{`SELECT n FROM {one} WHERE id IN (?)`, func() []any { return []any{eight()} }}, true},
		{"LIMIT", side{`SELECT TOP (10) n FROM {one} WHERE id > @p1 ORDER BY id`, old}, side{`SELECT n FROM {one} WHERE id > ? ORDER BY id LIMIT 10`, old}, true},
		{"RETURNING", side{output, newPair}, side{insert + ` RETURNING id`, newPair}, true},
		{"RETURNING rowid", side{output, newPair}, side{insert + ` RETURNING rowid`, newPair}, true},
		{"ON CONFLICT updates", side{safeUpsert, oldPair}, side{upsert, oldPair}, false},
		{"ON CONFLICT inserts", side{safeUpsert, newPair}, side{upsert, newPair}, false},
		{"ON CONFLICT with WHERE", side{safeUpsertWhere, oldPair}, side{upsert + ` WHERE n < 5`, oldPair}, false},
		{"ON CONFLICT with RETURNING", side{safeUpsertOutput, oldPair}, side{upsert + ` RETURNING n`, oldPair}, true},
		{"DO NOTHING skips", side{safeInsert, oldPair}, side{insert + ` ON CONFLICT DO NOTHING`, oldPair}, false},
		{"DO NOTHING inserts", side{safeInsert, newPair}, side{insert + ` ON CONFLICT DO NOTHING`, newPair}, false},
	} {
		run := func(b *testing.B, db *sql.DB, s side) bench.Side {
			query := f.SQL(s.query)
			return bench.Side{Run: func() {
				if !c.reads {
					_, err := db.Exec(query, s.args()...)
					testdb.Must(b, err)
					return
				}
				result, err := db.Query(query, s.args()...)
				testdb.Must(b, err)
				for n := 0; result.Next(); {
					testdb.Must(b, result.Scan(&n))
				}
				testdb.Must(b, result.Err())
			}}
		}
		b.Run(c.name, func(b *testing.B) { bench.Compare(b, run(b, f.Plain, c.byHand), run(b, f.DB, c.standard)) })
	}
}
