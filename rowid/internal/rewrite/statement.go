package rewrite

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

func (r *rewriter) statement(s tsql.Span) {
	to := toClient
	if r.Stored {
		to = toValue
	}
	switch verb := s.At(s.Verb()); {
	case verb.IsAny("SELECT", "(", "VALUES"):
		r.query(s, nil, to, nil)
	case verb.IsAny("INSERT", "UPDATE", "DELETE", "MERGE"):
		r.change(r.with(s, nil), to)
	case verb.IsAny("IF", "WHILE", "SET", "DECLARE", "RETURN"):
		// These have no tables of their own, but may hold subqueries or a cursor's query.
		head, cursor := cut(s, func(s tsql.Span, i int) bool { return s.Has(i, "FOR") && isQuery(s.From(i+1)) })
		r.expression(head, place{})
		if cursor.Len() > 0 {
			r.query(cursor.From(1), nil, toValue, nil)
		}
	}
}

// change rewrites an INSERT, UPDATE, DELETE or MERGE, and returns the columns of its OUTPUT clause.
func (r *rewriter) change(s tsql.Span, to destination) []column {
	defer r.ascend()
	if !r.descend() {
		return nil
	}
	c := tsql.Cursor{Span: r.top(s.From(1), nil)}
	_ = c.Accept("INTO") || c.Accept("FROM")
	if c.Done() || c.Sees("STATISTICS") || c.Sees("BULK") {
		return nil
	}
	target := r.tableName(&c)
	sc := &scope{}
	var (
		output tsql.Span
		rows   *filter
	)
	switch {
	case s.Has(0, "INSERT"):
		output = r.insertion(c)
	case s.Has(0, "MERGE"):
		output = r.merge(c, target, sc)
	default:
		target, output, rows = r.modification(c, target, sc)
	}
	onlyShown := len(r.keyed) == 0 && to == toClient && output.Index("INTO") < 0
	columns := r.output(output, target, sc, to)
	if rows != nil && r.Any() {
		r.guardModification(modification{s, output, target, *rows, onlyShown})
	}
	return columns
}

func (r *rewriter) insertion(c tsql.Cursor) (output tsql.Span) {
	head, rows := cut(c.Rest(), func(s tsql.Span, i int) bool {
		inside, _ := s.Inside(i)
		return s.At(i).IsAny("SELECT", "VALUES", "DEFAULT", "EXEC", "EXECUTE") || isQuery(inside)
	})
	if isQuery(rows) || rows.Has(0, "VALUES") {
		r.query(rows, nil, toValue, nil)
	}
	_, output = cut(head, tsql.Span.StartsOutput)
	return output
}

// modification rewrites the rest of an UPDATE or a DELETE, and returns the source that it turns out to change.
// It has no filter if a cursor picks its row.
func (r *rewriter) modification(c tsql.Cursor, target *source, sc *scope) (changed *source, output tsql.Span, rows *filter) {
	head, rest := cut(c.Rest(), func(s tsql.Span, i int) bool { return startsClause(s, i) && !s.Has(i, "INTO") })
	head, output = cut(head, tsql.Span.StartsOutput)
	from := clause(&rest, "FROM")
	conditions := r.joins(from, sc)
	if changed = r.sameAs(target, sc); changed == nil {
		changed = target
		r.add(sc, target)
	}
	for _, condition := range conditions {
		r.expression(condition, place{scope: sc})
	}
	if set := head.Index("SET"); set >= 0 {
		r.assignments(head.From(set+1), changed, sc)
	}
	before := c.Span.Sub(0, c.Span.Len()-rest.Len())
	where := clause(&rest, "WHERE")
	r.expression(where, place{scope: sc})
	if !where.Has(0, "CURRENT", "OF") {
		rows = &filter{where, before.End(), from.Len() > 0}
	}
	return changed, output, rows
}

// sameAs returns the source in FROM that the target of an UPDATE or DELETE names: by its alias, or as the only use of
// that table.
func (r *rewriter) sameAs(target *source, sc *scope) *source {
	if s := sc.find(target.table.Sibling(target.exposed)); s != nil {
		return s
	}
	same := sc.matching(func(s *source) bool {
		if !s.isTable() || !strings.EqualFold(s.table.Object, target.table.Object) {
			return false
		}
		a, b := r.entryOf(s).table, r.entryOf(target).table
		return s.table == target.table || a != nil && b != nil && a.ID == b.ID && strings.EqualFold(a.Database, b.Database)
	})
	if len(same) == 1 {
		return same[0]
	}
	return nil
}

func (r *rewriter) assignments(list tsql.Span, target *source, sc *scope) {
	for _, s := range list.List() {
		for {
			left, right := cut(s, assigns)
			if right.Len() == 0 || left.Dotted(0) != left.Len() {
				break
			}
			r.refuseAssignment(left, target)
			s = right.From(1) // which in SET @v = a = 1 is another assignment
		}
		r.expression(s, place{scope: sc})
	}
}

func (r *rewriter) refuseAssignment(name tsql.Span, target *source) {
	last := name.Len() - 1
	direct := name.At(last).IsRowid()
	part := name.At(last-2).IsRowid() && !strings.EqualFold(target.exposed, "rowid") && !strings.EqualFold(target.table.Object, "rowid")
	if !direct && !part {
		return
	}
	if _, ok := r.inSource(target, "rowid", name); ok {
		r.refuse(name, "it is read-only; set the key's own columns")
	}
}

func startsMatch(s tsql.Span, i int) bool {
	return s.Has(i, "WHEN", "NOT", "MATCHED") || s.Has(i, "WHEN", "MATCHED") && s.At(i+2).IsAny("AND", "THEN")
}

func (r *rewriter) merge(c tsql.Cursor, target *source, sc *scope) (output tsql.Span) {
	if c.Accept("WITH") {
		c.Skip()
	}
	if !c.Sees("USING") {
		target.alias(&c)
	}
	_, rest := cut(c.Rest(), func(s tsql.Span, i int) bool { return s.Has(i, "USING") })
	using, rest := cut(rest.From(1), startsMatch)
	rest, _ = cut(rest, func(s tsql.Span, i int) bool { return s.Has(i, "OPTION") })
	rest, output = cut(rest, tsql.Span.StartsOutput)

	sc.hasNullRows = true
	conditions := r.joins(using, sc)
	r.add(sc, target)
	for _, condition := range conditions {
		r.expression(condition, place{scope: sc})
	}
	for rest.Len() > 0 && r.err == nil {
		var match tsql.Span
		match, rest = cut(rest.From(1), startsMatch)
		r.match(match, target, sc)
	}
	if n := len(conditions); n > 0 && conditions[n-1].Len() > 0 {
		r.guardAmongOthers(filter{condition: conditions[n-1]})
	}
	return output
}

// match rewrites one WHEN of a MERGE.
func (r *rewriter) match(s tsql.Span, target *source, sc *scope) {
	// Where only one side has a row, only its columns are in scope.
	switch {
	case s.Has(0, "NOT", "MATCHED", "BY", "SOURCE"):
		sc = &scope{sources: []*source{target}}
	case s.Has(0, "NOT", "MATCHED"):
		sc = &scope{sources: sc.sources[:len(sc.sources)-1]}
	}
	head, action := cut(s, func(s tsql.Span, i int) bool {
		return s.Has(i, "THEN") && s.At(i+1).IsAny("INSERT", "UPDATE", "DELETE")
	})
	if and := head.Index("AND"); and >= 0 {
		r.expression(head.From(and+1), place{scope: sc})
	}
	if action.Has(1, "UPDATE", "SET") {
		r.assignments(action.From(3), target, sc)
	} else if values := action.Index("VALUES"); values >= 0 {
		r.expression(action.From(values), place{scope: sc})
	}
}

// output rewrites OUTPUT … INTO …, OUTPUT …, or one after the other.
func (r *rewriter) output(s tsql.Span, target *source, sc *scope, to destination) (columns []column) {
	if s.Len() == 0 {
		return nil
	}
	sc = &scope{sources: slices.Clone(sc.sources), noSubquery: true}
	for _, name := range [...]string{"inserted", "deleted"} {
		version := *target
		version.exposed, version.aliased, version.byNameOnly = name, true, true
		sc.sources = append(sc.sources, &version)
	}
	for s.Len() > 0 && r.err == nil {
		list, into := cut(s.From(1), func(s tsql.Span, i int) bool { return s.Has(i, "INTO") })
		destination := to
		if into.Len() > 0 {
			destination = toValue
		}
		columns = r.selectList(list, sc)
		r.write([]branch{{sc, columns}}, columns, destination, list)
		_, s = cut(into, tsql.Span.StartsOutput)
	}
	return columns
}
