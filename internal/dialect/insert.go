package dialect

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// maxRows is the most that one VALUES takes in T-SQL.
const maxRows = 1000

// insertion is the head of an INSERT.
type insertion struct {
	with, written string
	name          tsql.Name
	table         *Table // nil if it is not known
	columns       []Column
	texts         []string // of the columns
	listed        bool     // the statement has to name them
	stray         bool     // the table lacks one of them, as the server will say
}

func (p *parser) insert(with string) []Write {
	at, resolution := p.Pos, ""
	if p.Accept("REPLACE") {
		resolution = "REPLACE"
	} else if p.expect("INSERT"); p.Accept("OR") {
		resolution = strings.ToUpper(p.Peek().Text)
		p.Pos++
	}
	p.expect("INTO")
	in := p.insertionHead()
	in.with = with
	var alias, aliasName string
	if p.Sees("AS") {
		alias, aliasName = p.alias()
	}
	p.insertedColumns(&in)
	p.Accept("OVERRIDING", "SYSTEM", "VALUE")

	var rows [][]expr
	var source string
	switch {
	case p.Accept("DEFAULT", "VALUES"):
		in.columns, in.texts, in.listed, source = nil, nil, false, "DEFAULT VALUES"
	case p.Accept("VALUES"):
		rows, _ = p.rows(in.columns)
		p.fit(&in, len(rows[0]), at)
	default:
		if with == "" {
			in.with = p.with()
		}
		q := p.query(use{into: in.columns, ordered: true})
		if source = q.text; q.items != nil {
			p.fit(&in, len(q.items), at)
		}
	}

	p.addRelation(relation{name: in.name.Object, table: in.table})
	if alias != "" {
		p.addRelation(relation{name: aliasName, table: in.table})
		in.written += " AS " + alias
	}
	tail := join(p.conflict(in, resolution, at), p.returning())
	if rows == nil {
		return []Write{in.write(source, tail)}
	}
	return p.writeRows(in, rows, tail)
}

func (p *parser) insertionHead() (in insertion) {
	in.written, in.name = p.tableName()
	in.table = p.lookUp(in.name)
	return in
}

// insertedColumns reads the list of columns, or takes the table's.
func (p *parser) insertedColumns(in *insertion) {
	if in.listed = p.Sees("(") && !p.seesSubquery(); in.listed {
		var names []string
		in.texts, names = p.names()
		for _, name := range names {
			column, found := in.table.Column(name)
			column.Name, in.stray = name, in.stray || !found
			in.columns = append(in.columns, column)
		}
	} else if in.table != nil {
		for _, column := range in.table.Columns {
			if !column.Computed {
				in.columns, in.texts = append(in.columns, column), append(in.texts, tsql.QuoteIdent(column.Name))
			}
		}
		if id := in.identity(); id >= 0 && p.width() == len(in.columns)-1 { // as T-SQL is written
			in.columns, in.texts = without(in.columns, id), without(in.texts, id)
		}
	}
}

// width returns the number of columns of the rows that come next, or 0 if it cannot tell.
func (p *parser) width() int {
	if row, ok := p.Span.Inside(p.Pos + 1); ok && p.Sees("VALUES") {
		return len(row.List())
	}
	trial := *p
	return len(trial.query(use{}).items)
}

// fit matches the columns with the number of values. Without a list, PostgreSQL takes fewer than the table has.
func (p *parser) fit(in *insertion, values, at int) {
	switch {
	case in.columns == nil, values == len(in.columns):
	case values < len(in.columns) && !in.listed && p.Dialect == Postgres:
		in.columns, in.texts, in.listed = in.columns[:values], in.texts[:values], true
	default:
		p.refuse(p.Span.Errorf(at, "expected %d values for the columns of %s, found %d", len(in.columns), in.name, values))
	}
}

func (in insertion) identity() int {
	return slices.IndexFunc(in.columns, func(c Column) bool { return c.Identity })
}

func (in insertion) write(source, tail string) Write {
	var w Write
	if in.identity() >= 0 {
		w.Identity, in.listed = in.name, true
	}
	w.Text = join(in.with, "INSERT INTO", in.written, when(in.listed, "("+commas(in.texts)+")"), source, tail)
	return w
}

// writeRows divides rows where T-SQL needs that: after a thousand, and between those that give an id and those that ask
// for one.
func (p *parser) writeRows(in insertion, rows [][]expr, tail string) (writes []Write) {
	if p.err != nil {
		return nil
	}
	id := in.identity()
	asks := func(row []expr) bool {
		return id >= 0 && (row[id].text == defaultValue.text || p.Dialect == SQLite && p.known(row[id]).form == nullLiteral)
	}
	for len(rows) > 0 {
		n, part := 1, in
		for n < len(rows) && n < maxRows && asks(rows[n]) == asks(rows[0]) && (!asks(rows[0]) || len(in.columns) > 1) {
			n++
		}
		run, plain := rows[:n], in.table != nil && !in.stray && in.with == "" && tail == ""
		if rows = rows[n:]; asks(run[0]) {
			part.columns, part.texts = without(in.columns, id), without(in.texts, id)
			part.listed = len(part.columns) > 0
			for i, row := range run {
				run[i] = without(row, id)
			}
		}
		for _, row := range run {
			plain = plain && !slices.ContainsFunc(row, func(e expr) bool { return e.text != defaultValue.text && !e.isConstant() })
		}
		source := "VALUES " + rowsText(run)
		if len(run[0]) == 0 {
			source = "DEFAULT VALUES"
		}
		w := part.write(source, tail)
		if plain {
			w.Rows = n
		}
		writes = append(writes, w)
	}
	if len(writes) > 1 && strings.Contains(tail, "RETURNING ") {
		p.unsupported(0, "RETURNING from an INSERT that takes several statements", "give at most 1,000 rows, all with an id or all without")
	}
	return writes
}

// isConstant reports whether e needs no argument and no further rewriting.
func (e expr) isConstant() bool {
	return e.isLiteral() || !strings.ContainsAny(e.text, "@?$") && !strings.Contains(e.text, "SELECT ")
}

func without[T any](all []T, i int) []T { return slices.Delete(slices.Clone(all), i, i+1) }

// conflict reads ON CONFLICT, or writes the one that SQLite's INSERT OR stands for.
func (p *parser) conflict(in insertion, resolution string, at int) string {
	if !p.Accept("ON", "CONFLICT") {
		switch resolution {
		case "IGNORE":
			return when(in.table == nil || len(in.table.Keys) > 0, "ON CONFLICT DO NOTHING")
		case "REPLACE":
			return p.replacing(in, at)
		default:
			return ""
		}
	}
	var target string
	if p.Sees("ON", "CONSTRAINT") {
		p.unsupported(p.Pos, "ON CONFLICT ON CONSTRAINT", "list the constraint's columns")
	} else if inside, listed := p.Span.Inside(p.Pos); listed {
		if slices.ContainsFunc(inside.List(), func(key tsql.Span) bool { return key.Len() != 1 }) {
			p.unsupported(p.Pos, "ON CONFLICT with an expression", "leave the target out for DO NOTHING, or update and insert apart")
		}
		texts, _ := p.names()
		target = join("("+commas(texts)+")", p.clause("WHERE"))
	}
	if p.expect("DO"); p.Accept("NOTHING") {
		return join("ON CONFLICT", target, "DO NOTHING")
	}
	p.expect("UPDATE", "SET")
	p.addRelation(relation{name: "excluded", table: in.table})
	return join("ON CONFLICT", target, "DO UPDATE SET", p.assignments(in.table), p.clause("WHERE"))
}

// replacing gives every column of the row in the way the value that a new row would have.
func (p *parser) replacing(in insertion, at int) string {
	if in.table == nil {
		return ""
	}
	given := &Table{Columns: in.columns}
	isGiven := func(name string) bool { _, found := given.Column(name); return found }
	keys := slices.DeleteFunc(slices.Clone(in.table.Keys), func(key []string) bool { return !slices.ContainsFunc(key, isGiven) })
	if len(keys) == 0 {
		return ""
	}
	if len(keys) > 1 {
		p.unsupported(at, "REPLACE on a table with several unique keys", "delete the rows in the way, or write ON CONFLICT (…) DO UPDATE")
	}
	var assignments []string
	for _, column := range in.table.Columns {
		name := tsql.QuoteIdent(column.Name)
		if !column.Computed && !column.Identity && !containsName(keys[0], column.Name) {
			assignments = append(assignments, name+" = excluded."+name)
		}
	}
	if assignments == nil {
		return "ON CONFLICT DO NOTHING"
	}
	return "ON CONFLICT (" + tsql.QuoteIdents(keys[0]) + ") DO UPDATE SET " + commas(assignments)
}

// Copy translates COPY … FROM stdin, with the rows that follow it in PostgreSQL's text format.
func (sc Scope) Copy(s *Statement) ([]Write, error) {
	p := sc.parser(s.Span)
	p.expect("COPY")
	in := p.insertionHead()
	p.insertedColumns(&in)
	if !p.Accept("FROM", "stdin") || !p.Done() {
		p.unsupported(0, "this COPY", "only a dump's COPY … FROM stdin is, without options; load a file with COPY (SELECT * FROM @p1) TO table")
	}
	var rows [][]expr
	for line := range strings.Lines(s.Rows) {
		fields := strings.Split(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"), "\t")
		if in.columns != nil && len(fields) != len(in.columns) {
			p.refuse(p.Span.Errorf(0, "expected %d values, found %d", len(in.columns), len(fields)))
		}
		row := make([]expr, len(fields))
		for i := 0; i < len(fields) && p.err == nil && in.table != nil; i++ {
			if row[i] = null; fields[i] != `\N` {
				row[i] = p.literalFor(unescapeField(fields[i]), in.columns[i])
			}
		}
		if p.err != nil {
			return nil, s.inRow(p.err, len(rows))
		}
		rows = append(rows, row)
	}
	if in.table == nil && p.Table != nil && p.err == nil {
		p.refuse(p.Span.Errorf(1, "table %s does not exist, or this user may not see it", in.name))
	}
	if in.table == nil {
		return nil, p.err
	}
	return p.writeRows(in, rows, ""), p.err
}

func unescapeField(field string) string {
	var value []byte
	for {
		before, after, escaped := strings.Cut(field, `\`)
		if value = append(value, before...); !escaped {
			return string(value)
		}
		var n int
		value, n = appendEscape(value, after, false)
		field = after[n:]
	}
}
