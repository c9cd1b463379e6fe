package upsert

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// The table that holds the new rows, and its columns beside theirs.
const (
	excluded = "#mssqlx_excluded"
	position = "[mssqlx$position]"
	found    = "[mssqlx$found]" // NULL for a row that is to be inserted
)

// mostValues is how many rows INSERT … VALUES can have.
const mostValues = 1000

// manyRows returns the batch for any rows. It has to run in a transaction.
func (p *plan) manyRows() string {
	// These come first, since they tell which defaults the rows need.
	mark, write := p.markConflicts(), p.write()
	body := p.lockOthersOut() + p.stage() + mark +
		"IF IIF(" + p.current() + ", 0, 1) = 1 " + outcome(strconv.Itoa(stale)) + " ELSE " + write + " DROP TABLE " + excluded
	return "SAVE TRANSACTION mssqlx_upsert; DECLARE @mssqlx_updated bigint = 0; " + p.guarded(body, "XACT_STATE() = 1", "ROLLBACK TRANSACTION mssqlx_upsert; ")
}

// lockOthersOut has such statements take turns where hints lock nothing, or they would keep undoing each other.
func (p *plan) lockOthersOut() string {
	if p.of.Server.Has(server.LockHints) || p.table.IsTemp() {
		return ""
	}
	return "EXEC sp_getapplock " + tsql.Literal("mssqlx upsert "+strconv.FormatInt(p.of.ID, 10)) + ", 'Exclusive'; "
}

// staged returns the name of a column's copy. It differs from the column's own, which a bare name has to mean.
func (p *plan) staged(c schema.Column) string {
	if indexOf(p.listed, c) < 0 && indexOf(p.omitted, c) < 0 {
		p.omitted = append(p.omitted, c)
	}
	if len(c.Name) > 50 {
		return "[new " + strconv.FormatInt(c.ID, 10) + "]"
	}
	return tsql.QuoteIdent("new " + c.Name)
}

func (p *plan) stagedAll(columns []schema.Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = p.staged(c)
	}
	return strings.Join(names, ", ")
}

// in returns the [newValue] of the staged rows under a name.
func (p *plan) in(rows string) newValue {
	return func(c schema.Column, _ bool) string { return rows + "." + p.staged(c) }
}

func (p *plan) matchesStaged(k key, rows string) string {
	return p.matches(k, p.in(rows), func(c schema.Column) string { return tsql.QuoteIdent(c.Name) + " = " + p.in(rows)(c, true) })
}

// stage stores the rows in the types that the table has now. The outer join drops NOT NULL and IDENTITY.
func (p *plan) stage() string {
	var b strings.Builder
	numbered, alter := "IDENTITY(bigint, 1, 1) AS "+position+", ", ""
	if !p.of.Server.Has(server.IdentityFunction) {
		numbered, alter = "", "ALTER TABLE "+excluded+" ADD "+position+" bigint IDENTITY; "
	}
	b.WriteString("SELECT TOP 0 " + numbered + "CAST(NULL AS bit) AS " + found)
	for _, c := range slices.Concat(p.listed, p.omitted) {
		b.WriteString(", t." + tsql.QuoteIdent(c.Name) + " AS " + p.staged(c))
	}
	b.WriteString(" INTO " + excluded + " FROM (SELECT 1 AS one) AS one LEFT JOIN " + p.table.String() + " AS t ON 1 = 0; " + alter)
	insert := p.ctes.Text() + " INSERT INTO " + excluded + " (" + p.stagedAll(p.listed) + ") "
	if p.values == nil {
		b.WriteString(insert + p.query.Text() + "; ")
	}
	for rows := range slices.Chunk(p.rows, mostValues) {
		lists := make([]string, len(rows))
		for i, row := range rows {
			values := make([]string, len(row))
			for n, value := range row {
				if values[n] = value.Text(); value.Has(0, "DEFAULT") {
					values[n] = p.defaultOf(p.listed[n])
				}
			}
			lists[i] = "(" + strings.Join(values, ", ") + ")"
		}
		b.WriteString(insert + "VALUES " + strings.Join(lists, ", ") + "; ")
	}
	for _, c := range p.omitted {
		b.WriteString("UPDATE " + excluded + " SET " + p.staged(c) + " = " + p.defaultOf(c) + "; ")
	}
	return b.String()
}

// markConflicts marks the rows that meet a stored one, and for DO NOTHING those that an earlier row will have become.
func (p *plan) markConflicts() string {
	var stored, earlier strings.Builder
	mark := "UPDATE " + excluded + " SET " + found + " = 1 WHERE " + found + " IS NULL AND "
	for _, k := range p.keys {
		stored.WriteString(mark + "EXISTS (SELECT 1 FROM " + p.table.String() + locked + " WHERE " + p.matchesStaged(k, excluded) + "); ")
		// With several keys, a row keeps a later one out only once it is sure to be inserted itself.
		sure := ""
		for _, other := range p.keys {
			if len(p.keys) > 1 {
				sure += " AND NOT " + p.follows(other, "a", "b", "")
			}
		}
		earlier.WriteString(mark + p.follows(k, excluded, "a", sure) + "; ")
		if len(p.keys) > 1 {
			earlier.WriteString("SET @mssqlx_marked += @@ROWCOUNT; ")
		}
	}
	switch {
	case p.set != nil:
		return stored.String()
	case len(p.keys) > 1:
		return stored.String() + "DECLARE @mssqlx_marked bigint = 1; WHILE @mssqlx_marked > 0 BEGIN SET @mssqlx_marked = 0; " + earlier.String() + "END "
	default:
		return stored.String() + earlier.String()
	}
}

// follows returns the condition that a staged row has the key of an earlier one, which is not marked.
func (p *plan) follows(k key, row, earlier, also string) string {
	tests := earlier + "." + found + " IS NULL AND " + earlier + "." + position + " < " + row + "." + position
	for _, c := range k.columns {
		tests += " AND " + p.in(earlier)(c, true) + " = " + p.in(row)(c, true)
	}
	return "EXISTS (SELECT 1 FROM " + excluded + " AS " + earlier + " WHERE " + tests + p.filtered(k, p.in(earlier)) + p.filtered(k, p.in(row)) + also + ")"
}

func (p *plan) write() string {
	refuse, update := "", ""
	if p.set != nil && len(p.keys) > 0 {
		k, value := p.keys[0], p.in("excluded")
		present := make([]string, len(k.columns))
		for i, c := range k.columns {
			present[i] = p.staged(c) + " IS NOT NULL"
		}
		refuse = "IF EXISTS (SELECT 1 FROM " + excluded + " AS excluded WHERE " + strings.Join(present, " AND ") + p.filtered(k, value) +
			" GROUP BY " + p.stagedAll(k.columns) + " HAVING COUNT(*) > 1) " + outcome(strconv.Itoa(twiceInOne)) + " ELSE "
		update = "UPDATE " + p.table.String() + locked + " SET " + p.setList(value) + p.output.Clause +
			" FROM " + excluded + " AS excluded WHERE " + found + " = 1 AND " + p.matchesStaged(k, "excluded")
		if p.where.Len() > 0 {
			update += " AND (" + p.expression(p.where, value) + ")"
		}
		if p.updateNamesCommonTable() {
			update = p.ctes.Text() + " " + update
		}
		update += "; SET @mssqlx_updated = ROWCOUNT_BIG(); "
	}
	columns := slices.Concat(p.listed, p.omitted)
	from := " FROM " + excluded + " WHERE " + found + " IS NULL"
	rows := "SELECT " + p.stagedAll(columns) + from
	if p.output.Clause == "" || p.of.Server.Has(server.WholeOutput) { // the other server reads them in this order as it is
		rows += " ORDER BY " + position
	}
	identities := func(c schema.Column) string { return "SELECT " + p.staged(c) + from }
	return refuse + "BEGIN " + update + p.insert(columns, rows, outcome("@mssqlx_updated + ROWCOUNT_BIG()"), identities) + "END"
}

// updateNamesCommonTable reports whether DO UPDATE may read one of the statement's common table expressions.
func (p *plan) updateNamesCommonTable() bool {
	for _, definition := range p.ctes.From(1).List() {
		names := func(s tsql.Span) bool {
			return slices.ContainsFunc(s.Tokens, func(t tsql.Token) bool { return strings.EqualFold(t.Ident(), definition.At(0).Ident()) })
		}
		if names(p.where) || slices.ContainsFunc(p.set, func(a assignment) bool { return names(a.value) }) {
			return true
		}
	}
	return false
}
