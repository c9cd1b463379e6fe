package upsert

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// oneRow returns the full batch for one row of VALUES. At most one of its statements writes, so it needs no transaction.
func (p *plan) oneRow() string {
	insert := "IF " + p.current() + " BEGIN " + p.insert(p.listed, "VALUES ("+p.valueList()+")", outcome("ROWCOUNT_BIG()"), p.written) +
		"END ELSE " + outcome(strconv.Itoa(stale))
	const sound = "@@TRANCOUNT = 0 OR XACT_STATE() = 1"
	switch {
	case len(p.keys) == 0:
		return p.guarded(insert, sound, "")
	case p.set == nil:
		return p.guarded("IF "+strings.Join(p.conflicts(), " OR ")+" BEGIN "+p.output.Empty+p.ifCurrent("0")+" END ELSE "+insert, sound, "")
	}
	wanted := p.wanted()
	return p.guarded(p.updateOne()+"; IF @@ROWCOUNT > 0 "+outcome("1")+" ELSE IF "+p.isUnwanted(wanted)+" "+p.ifCurrent("0")+" ELSE "+insert, sound, "")
}

func (p *plan) valueList() string {
	values := make([]string, len(p.listed))
	for i, value := range p.rows[0] {
		values[i] = value.Text()
	}
	return strings.Join(values, ", ")
}

func (p *plan) matchesGiven(k key) string { return p.matches(k, p.given, p.equalsGiven) }

// lockedTable is the table with its lock hints, unless they would only be parsed.
func (p *plan) lockedTable() string {
	if p.of.Server.Has(server.LockHints) {
		return p.table.String() + locked
	}
	return p.table.String()
}

func (p *plan) exists(condition string) string {
	return "EXISTS (SELECT 1 FROM " + p.lockedTable() + " WHERE " + condition + ")"
}

// conflicts returns, for each key, the condition that a stored row has the new one's.
func (p *plan) conflicts() []string {
	tests := make([]string, len(p.keys))
	for i, k := range p.keys {
		tests[i] = p.exists(p.matchesGiven(k))
	}
	return tests
}

// wanted returns the condition under which a stored row with the key is updated.
func (p *plan) wanted() string {
	if p.where.Len() == 0 {
		return p.current()
	}
	return p.current() + " AND (" + p.expression(p.where, p.given) + ")"
}

// isUnwanted returns the condition that the key's row is there and fails the test. A row that has come since the
// UPDATE, and that it would have changed, makes the INSERT fail.
func (p *plan) isUnwanted(test string) string {
	return p.exists(p.matchesGiven(p.keys[0]) + " AND IIF(" + test + ", 0, 1) = 1")
}

func (p *plan) updateOne() string {
	return "UPDATE " + p.lockedTable() + " SET " + p.setList(p.given) + p.output.Clause + " WHERE " + p.matchesGiven(p.keys[0]) + " AND " + p.wanted()
}

// given is the [newValue] of the only row.
func (p *plan) given(c schema.Column, typed bool) string {
	sql := p.written(c)
	switch t := c.SQLType(); {
	case !typed:
		return sql
	case t.Kind.IsText():
		return "CAST(" + sql + " AS nvarchar(max))" // a shorter type would cut it
	case t.Kind.IsBinary():
		return "CAST(" + sql + " AS varbinary(max))"
	case t.Kind == sqltype.Unknown:
		return "(" + sql + ")"
	default:
		p.usesColumns = p.usesColumns || !slices.ContainsFunc(p.keys, func(k key) bool { return indexOf(k.columns, c) >= 0 })
		return "CAST(" + sql + " AS " + t.String() + ")"
	}
}

func (p *plan) written(c schema.Column) string {
	if i := indexOf(p.listed, c); i >= 0 {
		return p.rows[0][i].Text()
	}
	return p.defaultOf(c)
}

func (p *plan) classOfGiven(c schema.Column) class {
	if i := indexOf(p.listed, c); i >= 0 {
		return p.arguments.classOf(p.rows[0][i])
	}
	return unclassed
}

// equalsGiven compares a key's column with the value as that would be stored, in a way that can use the index.
func (p *plan) equalsGiven(c schema.Column) string {
	equals, text := tsql.QuoteIdent(c.Name)+" = ", "CAST("+p.written(c)+" AS nvarchar(4000))"
	switch kind, given := c.SQLType().Kind, p.classOfGiven(c); {
	case kind.IsInteger() && given == integer, kind.IsUnicode() && given == unicodeText:
		return equals + p.written(c)
	case kind.IsUnicode():
		return equals + text
	case kind.IsText(): // the second test keeps what the code page lacks from matching a question mark
		return equals + "CAST(" + tsql.Collated(text, c.Collation) + " AS varchar(8000)) AND " + equals + text
	case kind.IsBinary():
		return equals + "CAST(" + p.written(c) + " AS varbinary(8000))"
	default:
		return equals + p.given(c, true)
	}
}
