package dialect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// endsAlias are the words that can follow an item or a table, and that T-SQL does not reserve.
var endsAlias = words("LIMIT OFFSET RETURNING USING NATURAL WINDOW INDEXED DO")

// alias reads the name that an item or a table is given, if one comes next.
func (p *parser) alias() (text, name string) {
	if token := p.Peek(); p.Accept("AS") || token.IsIdent() && !endsAlias.has(token) {
		return p.name("a name")
	}
	return "", ""
}

func (p *parser) newAlias() string {
	p.aliases++
	return "derived" + strconv.Itoa(p.aliases)
}

// items reads the list of a SELECT or a RETURNING.
func (p *parser) items(q *query, u use) string {
	var texts []string
	known := true
	add := func(e expr, written, name string) {
		it := item{expr: p.asColumn(e), name: name, renamed: written != "", constant: e.isLiteral() || e.form == variableForm}
		if n := len(q.items); known && n < len(u.into) {
			it.expr = p.assign(e, u.into[n].Type)
		} else if e.kind == sqltype.Bit && e.form != columnForm {
			it.expr = fill(sqltype.Bit, "CAST($1 AS bit)", e)
		}
		if written == "" && e.form == columnForm {
			it.name = e.value
		} else if written == "" && u.named {
			written = tsql.QuoteIdent(name)
		}
		q.items, texts = append(q.items, it), append(texts, join(it.text, when(written != "", "AS "+written)))
	}
	p.list(func() {
		if p.Sees("*") || p.Span.Has(p.Pos+1, ".", "*") {
			columns, star, plain := p.star()
			if known = known && columns != nil; columns == nil || plain && u.into == nil {
				texts = append(texts, star)
				for _, column := range columns {
					q.items = append(q.items, item{expr: column, name: column.value})
				}
				return
			}
			for _, column := range columns {
				add(column, "", column.value)
			}
			return
		}
		first, start := p.Peek(), p.Pos
		e := p.operand(0)
		written, name := p.alias()
		if written == "" { // PostgreSQL names a column for its function, or for what it casts
			if name = "column" + strconv.Itoa(len(q.items)+1); first.IsIdent() && p.Span.At(start+1).IsAny("(", "::") && !slices.ContainsFunc(q.items, func(it item) bool { return it.name == first.Ident() }) {
				name = first.Ident()
			}
		}
		add(e, written, name)
	})
	if !known {
		q.items = nil
	}
	return commas(texts)
}

// asColumn gives the text that a stored query makes up the dialects' type. A literal would make a varchar of its own length.
func (p *parser) asColumn(e expr) expr {
	if p.stores && e.kind.IsText() && e.collation == "" && e.form != columnForm && e.form != sumForm {
		e.text, e.level, e.form = fill(text, "CAST($1 AS nvarchar(max))", e).text, levelAtom, computed
	}
	return e
}

// star reads a *, and returns its columns if they are known. plain says that T-SQL's * has just those.
func (p *parser) star() (columns []expr, text string, plain bool) {
	var qualifier string
	if text, plain = "*", true; !p.Sees("*") {
		qualifier, text = p.Peek().Ident(), p.Peek().Text+".*"
		p.Pos += 2
	}
	p.Pos++
	for _, r := range p.levels[len(p.levels)-1] {
		if qualifier != "" && !strings.EqualFold(qualifier, r.name) {
			continue
		}
		if r.table == nil {
			return nil, text, true
		}
		for _, column := range r.table.Columns {
			if column.isAdded() || qualifier == "" && containsName(r.merged, column.Name) {
				plain = false
				continue
			}
			e := column.as(tsql.QuoteIdent(r.name) + "." + tsql.QuoteIdent(column.Name))
			e.at = p.Pos - 1
			columns = append(columns, e)
		}
	}
	return columns, text, plain
}
