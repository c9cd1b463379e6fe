package conformance_test

import (
	"database/sql"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/golang-sql/civil"
	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	mssql "github.com/microsoft/go-mssqldb"
	"github.com/shopspring/decimal"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers
}

type level uint8

func TestASliceFillsAnInList(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	f.Setup(`INSERT INTO {t} VALUES (6, NULL)`)
	const count = `SELECT COUNT(*) FROM {t} WHERE `
	many, none := upTo(25_000)[2:], []string{}
	wantEach(t, f, []queryCase{
		{count + `id IN (?)`, []any{[]int{1, 2, 9}}, []string{"2"}},
		{count + `id + 1 NOT IN (?) AND name IN (?, N'e')`, []any{[]int8{-1, 2}, [2]string{"a", "b"}}, []string{"2"}},
		{count + `id < $3 AND id IN (?) LIMIT ?`, []any{[]int{1, 2, 3}, -1}, []string{"2"}},
		{count + `id IN (?)`, []any{[]level{1, 2}}, []string{"2"}},
		{count + `id IN (@p1)`, []any{many}, []string{"4"}},
		{count + `id NOT IN (1, @p1, @p2)`, []any{many, []int(nil)}, []string{"1"}},
		{count + `name IN (@p1)`, []any{none}, []string{"0"}},
		{count + `name NOT IN (@p1)`, []any{none}, []string{"6"}},
		{count + `id > 1 AND NOT CASE WHEN id = 2 THEN name END IN (@p1)`, []any{none}, []string{"5"}},
		{count + `id IN (@p1)`, []any{[]any{1, nil}}, []string{"1"}},
		{count + `id NOT IN (@p1)`, []any{[]*int{new(1), nil}}, []string{"0"}},
		{count + `id NOT IN (@p1)`, []any{append(slices.Repeat([]any{1}, 100), nil)}, []string{"0"}},
		{count + `id IN (@p1)`, []any{slices.Repeat([]any{1, 2.0, 3.5}, 30)}, []string{"2"}},
		{count + `rowid IN (@p1) AND id IN (@p1) AND name IN (@p2)`, []any{[]int{1, 2}, []string{"b"}}, []string{"1"}},
		{`SELECT SUM(CASE WHEN id IN (@p1) THEN 1 END) FROM {t} WHERE id IN (@p1)`, []any{many[:100]}, []string{"4"}},
		{`SELECT DISTINCT IIF(id IN (@p1), 1, 0) FROM {t} ORDER BY IIF(id IN (@p1), 1, 0)`, []any{many[:100]}, []string{"0", "1"}},
		{`DECLARE @in1 int = 4; ` + count + `id IN (@p1, @in1)`, []any{[]int{1}}, []string{"2"}},
	})
	testdb.Equal(t, 4, f.Exec(`CREATE TABLE {u} AS SELECT * FROM {t} WHERE id IN (?)`, many))
	testdb.Equal(t, 1, f.Exec(`DELETE FROM {u} WHERE id IN (SELECT n FROM ?) AND name IN (?)`, mssqlx.FromSlice([]struct{ N int }{{3}, {4}}), []string{"c"}))

	f.Fails("only as an item of an IN list", count+`id IN (@p1) OR id = @p1`, []int{1})
	f.Fails("at most 1000000 values", count+`id IN (@p1)`, make([]bool, 1_000_001))
	f.Fails("a uniqueidentifier or binary", count+`id IN (@p1)`, [][16]byte{{1}})
	f.Fails("", count+`id IN (@p1, )`, []int{1})
	f.Fails("element 2", count+`id IN (@p1)`, []any{1, struct{}{}})
}

func TestShortAndLongSlicesFindTheSameRows(t *testing.T) {
	f := testdb.New(t)
	id, instant := uuid.MustParse("00010203-0405-0607-0809-0a0b0c0d0e0f"), time.Date(2024, 3, 14, 9, 30, 0, 123456000, time.FixedZone("", 3600))
	for i, c := range []struct {
		column, stored string
		hit, miss      any
	}{
		{"bigint", "9007199254740993", int64(9007199254740993), int64(9007199254740992)},
		{"bit", "1", true, false},
		{"float", "0.1", 0.1, 0.2},
		{"decimal(30,20)", "1.00000000000000000001", decimal.RequireFromString("1.00000000000000000001"), decimal.NewFromInt(1)},
		{"nvarchar(20)", `N'"日本\%22'`, `"日本\%22`, `"??\"`},
		{"nvarchar(20) COLLATE Latin1_General_CS_AS", "N'x'", "x", "X"},
		{"varchar(5)", "'abcde'", mssql.VarChar("ABCDE"), mssql.VarChar("abcdef")},
		{"varbinary(4)", "0x0102", []byte{1, 2}, []byte{1, 3}},
		{"uniqueidentifier", "'" + id.String() + "'", id, uuid.Nil},
		{"uniqueidentifier", "'" + id.String() + "'", mssql.UniqueIdentifier(id), mssql.UniqueIdentifier{}},
		{"datetimeoffset(6)", "'2024-03-14 08:30:00.123456 +00:00'", instant, instant.Add(time.Microsecond)},
		{"datetime2(6)", "'2024-03-14 08:30:00.123456'", instant.UTC(), instant.UTC().Add(time.Microsecond)},
		{"date", "'2024-03-14'", civil.DateOf(instant), civil.Date{Year: 2024, Month: 3, Day: 15}},
		{"date", "'2024-03-14'", new(civil.DateOf(instant)), mssql.NullDate{Date: civil.Date{Year: 2024, Month: 3, Day: 15}, Valid: true}},
		{"time(6)", "'09:30:00.123456'", civil.TimeOf(instant), civil.Time{Hour: 9, Minute: 30}},
		{"datetime2(6)", "'2024-03-14 09:30:00.123456'", civil.DateTimeOf(instant), civil.DateTimeOf(instant.UTC())},
		{"datetime", "'2024-03-14T09:30:00.123'", mssql.DateTime1(instant), new(mssql.DateTime1(instant.Add(time.Second)))},
		{"real", "0.1", float32(0.1), float32(0.2)},
		{"money", "1.2345", decimal.RequireFromString("1.2345"), decimal.RequireFromString("1.23451")},
		{"tinyint", "255", level(255), -1},
		{"char(5)", "'ab'", "ab", sql.NullString{String: "a", Valid: true}},
		{"nvarchar(max)", "N''", "", "x"},
		{"binary(3)", "0x010203", [3]byte{1, 2, 3}, [3]byte{1, 2, 4}},
		{"uniqueidentifier", "'" + id.String() + "'", new(mssql.UniqueIdentifier(id)), mssql.NullUniqueIdentifier{Valid: true}},
		{"varchar(36) COLLATE Latin1_General_CS_AS", "'" + id.String() + "'", &id, uuid.NullUUID{Valid: true}},
	} {
		t.Run(c.column, func(t *testing.T) {
			if c.column == "datetimeoffset(6)" {
				testdb.SkipOn(t, testdb.Babelfish, "its hash of a datetimeoffset differs between equal values")
			}
			f, table := f.For(t), fmt.Sprintf("{t%d}", i)
			f.Setup(`CREATE TABLE ` + table + ` (c ` + c.column + `); INSERT INTO ` + table + ` VALUES (` + c.stored + `)`)
			for _, n := range []int{2, 1100} {
				misses := slices.Repeat([]any{c.miss}, n)
				for _, query := range []string{`SELECT COUNT(*) FROM ` + table + ` WHERE c IN (@p1)`, `SELECT COUNT(CASE WHEN c IN (@p1) THEN 1 END) FROM ` + table} {
					testdb.Equal(t, "0 1", f.Value(query, misses)+" "+f.Value(query, append(misses, c.hit)))
				}
			}
		})
	}
}

func TestSlicesMakeFewTextsAndOneRequest(t *testing.T) {
	f := testdb.NewProxied(t)
	numbered(f)
	texts := map[string]bool{}
	for n := range 300 {
		text, err := mssqlx.Explain(t.Context(), f.DB, f.SQL(`SELECT name FROM {t} WHERE id IN (?)`), upTo(n))
		testdb.Must(t, err)
		texts[text] = true
	}
	testdb.Equal(t, 9, len(texts)) // none, 1 to 64 by doubling, and JSON
	clear(texts)
	for n := 65; n < 1024; n += 50 {
		text, err := mssqlx.Explain(t.Context(), f.DB, f.SQL(`SELECT SUM(IIF(id IN (?), 1, 0)) FROM {t}`), upTo(n))
		testdb.Must(t, err)
		texts[text] = true
	}
	testdb.Equal(t, 4, len(texts)) // 128 to 1,024
	testdb.Equal(t, 1, len(f.Proxy.Record(func() { f.Rows(`SELECT name FROM {t} WHERE id IN (?) ORDER BY id LIMIT ?`, upTo(3000), 2) })))
}

func TestAListOfPlaceholdersMayPassTheServersLimit(t *testing.T) {
	f := testdb.New(t)
	numbered(f)
	for _, column := range []string{"id", "rowid"} {
		query, args, err := sqlx.In(`SELECT name FROM {t} WHERE id > ? AND `+column+` IN (?) AND name NOT IN (?) ORDER BY id LIMIT ?`,
			1, upTo(5000), []string{"c", "x"}, 2)
		testdb.Must(t, err)
		testdb.Equal(t, []string{"b", "d"}, f.Lines(query, args...))
		testdb.Equal(t, []string{"b", "d"}, f.Lines(sqlx.Rebind(sqlx.AT, query), args...))
	}
}
