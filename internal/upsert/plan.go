package upsert

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/mssqlx/mssqlx/internal/returning"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// A full batch ends with one row: the number of rows that it wrote, or one of these, for which it has written none.
const (
	stale      = -1 // the table is not as the catalog gave it
	failed     = -2 // the other columns hold the server's error
	twiceInOne = -3 // two of the rows have one key
)

const (
	outcomeColumn = "mssqlx$rows"
	// locked keeps the key, or the gap where it would be, from other writers until the transaction ends.
	locked = " WITH (UPDLOCK, HOLDLOCK)"
)

// plan makes the batch for a resolved statement.
type plan struct {
	*resolved
	output returning.Output
	// stamp is the condition that the table's columns are as the catalog gave them, if the batch needs that.
	stamp     string
	arguments *arguments

	text   string
	traits tsql.Traits
	brief  *brief // nil if the batch ends with its outcome
}

func outcome(expression string) string { return "SELECT " + expression + " AS [" + outcomeColumn + "]" }

// current returns the condition that the table is as the batch takes it to be.
func (p *plan) current() string {
	var tests []string
	for _, k := range p.checked {
		tests = append(tests, p.of.StillHas(p.table, k))
	}
	if p.table.IsTemp() { // only this connection can have changed it
		tests = nil
	}
	if p.stamp != "" {
		tests = append(tests, p.stamp)
	}
	return cmp.Or(strings.Join(tests, " AND "), "1 = 1")
}

// ifCurrent returns the outcome n, or else [stale].
func (p *plan) ifCurrent(n string) string {
	return outcome("IIF(" + p.current() + ", " + n + ", " + strconv.Itoa(stale) + ")")
}

// isOneRow reports whether the statement's values can be written out wherever they are needed.
func (r *resolved) isOneRow() bool {
	return len(r.rows) == 1 && r.ctes.Len() == 0 && (len(r.keys) == 0 || !slices.ContainsFunc(r.rows[0], func(value tsql.Span) bool {
		return value.Len() > 1 && isVolatile(value.Text()) && r.needsTwice(value)
	}))
}

// needsTwice reports whether a value of the only row decides if it conflicts, or cannot stand in an UPDATE.
func (r *resolved) needsTwice(value tsql.Span) bool {
	c := r.listed[slices.IndexFunc(r.rows[0], func(s tsql.Span) bool { return s.Start() == value.Start() })]
	return value.Index("NEXT") >= 0 || slices.ContainsFunc(r.keys, func(k key) bool { return indexOf(k.columns, c) >= 0 })
}

// insert returns the INSERT of the columns, and then a statement that can read its count. The identities are those that
// the rows give, as IN takes them.
func (p *plan) insert(columns []schema.Column, rows, then string, identities func(schema.Column) string) string {
	head, output := "INSERT INTO "+p.table.String(), p.output.Clause
	if len(columns) > 0 {
		head += " (" + tsql.QuoteIdents(schema.Names(columns)) + ")"
	} else {
		rows = "DEFAULT VALUES"
	}
	if p.rereads() && p.output.Collect != "" {
		identity := p.listed[p.identity()]
		output, then = "", then+"; "+p.output.Collect+" WHERE "+tsql.QuoteIdent(identity.Name)+" IN ("+identities(identity)+")"
	}
	return p.identityInsert("ON") + head + output + " " + rows + "; " + then + "; " + p.identityInsert("OFF")
}

// identity returns the index of the listed column that is an identity, or -1.
func (p *plan) identity() int {
	return slices.IndexFunc(p.listed, func(c schema.Column) bool { return c.Identity })
}

// rereads reports whether the inserted rows have to be read back, since OUTPUT would not give them.
func (p *plan) rereads() bool { return p.identity() >= 0 && !p.of.Server.Has(server.WholeOutput) }

func (p *plan) identityInsert(setting string) string {
	if p.identity() < 0 {
		return ""
	}
	return "SET IDENTITY_INSERT " + p.table.String() + " " + setting + "; "
}

// guarded ends the body at its first error. If the transaction is sound, it then runs undo and gives the error as its
// outcome: raising it again would end the transaction on some servers.
func (p *plan) guarded(body, sound, undo string) string {
	return p.output.Declare + "BEGIN TRY " + body + p.output.Select + " END TRY BEGIN CATCH " + p.identityInsert("OFF") +
		"IF " + sound + " BEGIN " + undo + outcome(strconv.Itoa(failed)) +
		", ERROR_NUMBER(), ERROR_STATE(), ERROR_SEVERITY(), ERROR_MESSAGE() END ELSE THROW END CATCH"
}

// serverError returns the error in a [failed] outcome.
func serverError(row session.Row) error {
	e := mssql.Error{Number: int32(row.Int(1)), State: uint8(row.Int(2)), Class: uint8(row.Int(3)), Message: row.String(4)}
	e.All = []mssql.Error{e}
	return e
}
