package dialect

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// query is a translated query.
type query struct {
	text      string
	items     []item // nil if a * hides them
	mayOnly   bool   // it can be sorted only by its items, being DISTINCT or a union
	lostOrder bool   // its ORDER BY was left out, since T-SQL takes none there
}

// item is a column of a query's result.
type item struct {
	expr
	name     string
	renamed  bool
	constant bool // it was written as a literal or a variable
}

func (q query) kindOf(i int) sqltype.Kind {
	if i < len(q.items) {
		return q.items[i].kind
	}
	return sqltype.Unknown
}

func (q query) table() *Table {
	if q.items == nil {
		return nil
	}
	table := &Table{lostOrder: q.lostOrder}
	for _, item := range q.items {
		table.Columns = append(table.Columns, Column{Name: item.name, Type: sqltype.Type{Kind: item.kind}, Collation: item.collation, isJSON: item.isJSON, storesJSON: item.storesJSON})
	}
	return table
}

// use says what a query's rows are for.
type use struct {
	into    []Column // that they are written to
	named   bool     // T-SQL wants a name for each column
	ordered bool     // T-SQL takes an ORDER BY without a limit
}

// Query translates a query. One that is stored, as a view's or a new table's is, has a name for each column.
func (sc Scope) Query(s tsql.Span, stored bool) (string, error) {
	p := sc.parser(s)
	p.reads, p.stores = !stored, stored
	with := p.with()
	q := p.query(use{named: stored, ordered: !stored})
	p.refuse(p.End())
	return join(with, q.text), p.err
}

func (p *parser) seesSubquery() bool {
	i := p.Pos
	for p.Span.Has(i+1, "(") && p.Span.Has(i, "(") && (p.Span.Next(i+1)+1 == p.Span.Next(i) || setOperators.has(p.Span.At(p.Span.Next(i+1)))) && i < p.Pos+maxDepth {
		i++
	}
	return p.Span.Has(i, "(") && p.Span.At(i+1).IsAny("SELECT", "WITH", "VALUES")
}

// subquery reads a query between parentheses, and keeps those.
func (p *parser) subquery(u *use) query {
	if p.place != nil {
		p.unsupported(p.Pos, "a subquery here", "SQL Server takes none in a table's definition")
	}
	if u == nil {
		u = new(use)
	}
	outer := p.grouping
	defer func() { p.grouping = outer }()
	p.grouping = 0
	p.expect("(")
	if p.Sees("WITH") {
		p.unsupported(p.Pos, "WITH in a subquery", "move it to the start of the statement")
	}
	q := p.query(*u)
	p.expect(")")
	q.text = "(" + q.text + ")"
	return q
}

// with reads the common table expressions, if there are any.
func (p *parser) with() string {
	if !p.Accept("WITH") {
		return ""
	}
	p.Accept("RECURSIVE")
	var definitions []string
	p.list(func() {
		written, name := p.name("a name")
		var texts, names []string
		if p.Sees("(") {
			texts, names = p.names()
		}
		p.expect("AS")
		_ = p.Accept("MATERIALIZED") || p.Accept("NOT", "MATERIALIZED")
		if p.Span.At(p.Pos+1).IsAny("INSERT", "UPDATE", "DELETE") {
			p.unsupported(p.Pos+1, p.Span.At(p.Pos+1).Text+" inside WITH", "make it a statement of its own")
		}
		p.named = append(p.named, relation{name: name})
		at := len(p.named) - 1
		q := p.subquery(&use{named: names == nil})
		p.named[at].table = renamed(q.table(), names)
		definitions = append(definitions, join(written, when(names != nil, "("+commas(texts)+")"), "AS", q.text))
	})
	return "WITH " + commas(definitions)
}

func renamed(table *Table, names []string) *Table {
	if table == nil || names == nil {
		return table
	}
	columns := slices.Clone(table.Columns)
	for i := range min(len(columns), len(names)) {
		columns[i].Name = names[i]
	}
	return &Table{Columns: columns, lostOrder: table.lostOrder}
}

var setOperators = words("UNION EXCEPT INTERSECT")

func (p *parser) query(u use) query {
	defer p.nest()()
	defer p.enter()()
	q := p.term(u)
	for first := true; setOperators.has(p.Peek()); first = false {
		operator := p.Peek().Text
		if p.Pos++; p.Sees("ALL") && operator != "UNION" {
			p.unsupported(p.Pos-1, operator+" ALL", "use NOT EXISTS or EXISTS")
		}
		operator += when(p.Accept("ALL"), " ALL")
		p.Accept("DISTINCT")
		if operator == "INTERSECT" && p.Dialect == SQLite && !first { // which has no precedence there
			q.text = "(" + q.text + ")"
		}
		p.levels[len(p.levels)-1] = nil
		q.text, q.mayOnly = join(q.text, operator, p.term(use{into: u.into}).text), true
	}
	order, limit := p.orderBy(&q), p.limit()
	if p.Sees("FOR") {
		p.unsupported(p.Pos, "a locking clause", "use T-SQL's WITH (UPDLOCK)")
	}
	if order == "" && strings.HasPrefix(limit, "OFFSET") {
		order = "ORDER BY (SELECT NULL)"
	}
	q.lostOrder = order != "" && !u.ordered && limit == ""
	q.text = join(q.text, when(!q.lostOrder, order), limit)
	return q
}

func (p *parser) term(u use) query {
	switch {
	case p.Sees("("):
		return p.subquery(&use{into: u.into, named: u.named})
	case p.Accept("VALUES"):
		rows, q := p.rows(u.into)
		alias, names := p.newAlias(), make([]string, len(q.items))
		for i, item := range q.items {
			names[i] = item.name
		}
		q.text = "SELECT * FROM (VALUES " + rowsText(rows) + ") AS " + alias + " (" + commas(names) + ")"
		return q
	}
	p.expect("SELECT")
	var q query
	if q.mayOnly = !p.Accept("ALL") && p.Accept("DISTINCT"); q.mayOnly && p.Sees("ON") {
		p.unsupported(p.Pos-1, "DISTINCT ON", "keep the rows whose row_number() is 1")
	}
	// The tables come first, since the items are typed by them.
	var from string
	start := p.Pos
	for !p.Done() && !p.Sees(")") && !endsItems.has(p.Peek()) || p.Span.Has(p.Pos-1, "DISTINCT", "FROM") && p.Pos > start {
		p.Skip()
	}
	end := p.Pos
	if p.Accept("FROM") {
		from = "FROM " + p.tables()
	}
	afterTables := p.Pos
	for !p.Done() && !p.Sees(")") && (p.Sees("WHERE") || !endsItems.has(p.Peek())) {
		p.Skip()
	}
	outer := p.grouping
	if p.Sees("GROUP") { // its items have to be spelled as its keys are
		p.grouping++
	}
	p.Pos = start
	items := p.items(&q, u)
	p.grouping = outer
	if p.Pos != end {
		p.refuse(p.Expected("a comma or FROM"))
	}
	p.Pos = afterTables
	q.text = join("SELECT", when(q.mayOnly, "DISTINCT"), items, from, p.clause("WHERE"), p.groupBy(&q), p.clause("HAVING"))
	return q
}

var endsItems = words("FROM WHERE GROUP HAVING ORDER LIMIT OFFSET FETCH UNION EXCEPT INTERSECT ON RETURNING INTO FOR")

// clause reads a keyword and its condition, if they come next.
func (p *parser) clause(keyword string) string {
	if !p.Accept(keyword) {
		return ""
	}
	return keyword + " " + p.condition(p.expression()).text
}

func (p *parser) groupBy(q *query) string {
	if !p.Accept("GROUP", "BY") {
		return ""
	}
	p.grouping++
	defer func() { p.grouping-- }()
	var keys []string
	p.list(func() {
		row := p.expression()
		if row.form != rowForm {
			row.items = []expr{row}
		}
		for _, key := range row.items {
			_, _, noSuchColumn := p.resolve("", key.value)
			keys = append(keys, q.itemFor(p.value(key), noSuchColumn).text)
		}
	})
	// T-SQL groups by no constant, which beside another key changes nothing.
	varying := slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
		return slices.ContainsFunc(q.items, func(it item) bool { return it.constant && it.text == key })
	})
	if len(varying) > 0 {
		keys = varying
	}
	return "GROUP BY " + commas(keys)
}

// rows reads the rows of VALUES.
func (p *parser) rows(into []Column) (rows [][]expr, q query) {
	p.list(func() {
		var row []expr
		p.expect("(")
		p.list(func() {
			e := p.valueOrDefault()
			if len(row) < len(into) {
				e = p.assign(e, into[len(row)].Type)
			}
			row = append(row, p.asColumn(e))
		})
		if len(rows) > 0 && len(row) != len(rows[0]) {
			p.refuse(p.Span.Errorf(p.Pos, "expected %d values in this row too, found %d", len(rows[0]), len(row)))
		}
		p.expect(")")
		rows = append(rows, row)
	})
	for i, e := range rows[0] {
		q.items = append(q.items, item{expr: atom(e.kind, "column"+strconv.Itoa(i+1)), name: "column" + strconv.Itoa(i+1)})
	}
	return rows, q
}

var defaultValue = atom(sqltype.Unknown, "DEFAULT")

func (p *parser) valueOrDefault() expr {
	if p.Accept("DEFAULT") {
		return defaultValue
	}
	return p.operand(0)
}

func rowsText(rows [][]expr) string {
	var b strings.Builder
	for i, row := range rows {
		b.WriteString(when(i > 0, ", ") + "(")
		for j, e := range row {
			b.WriteString(when(j > 0, ", "))
			b.WriteString(e.text)
		}
		b.WriteByte(')')
	}
	return b.String()
}
