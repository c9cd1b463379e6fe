package inlist

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// reserve is how many parameters the short lists of a batch leave for its packed ones.
const reserve = 500

// HasSlice reports whether any argument is a list of values.
func HasSlice(args session.Args) bool {
	for i := range args {
		if IsSlice(args[i].Value) {
			return true
		}
	}
	return false
}

// Expand spreads each slice that is an item of an IN list. It returns the batch's changes and its new arguments.
func Expand(batch tsql.Span, args session.Args) (tsql.Edits, session.Args, error) {
	e := expander{args: args.Named(), lists: map[int]*list{}, replaced: map[int]bool{}}
	conditions := membershipsOf(batch)
	// An argument reads the same wherever it stands, so that an expression can be both selected and grouped by.
	for _, m := range conditions {
		for _, item := range m.items {
			if l := e.listAt(item); l != nil {
				l.plain = l.plain || m.plain
			}
		}
	}
	e.chooseStem(batch)
	for _, m := range conditions {
		if err := e.expand(m); err != nil {
			return tsql.Edits{}, nil, err
		}
	}
	if !e.edits.Any() {
		return e.edits, args, nil
	}
	for i, token := range batch.Tokens {
		if token.Kind == tsql.Variable && !e.replaced[token.Pos] && e.lists[e.args.Index(token.Text)] != nil {
			return tsql.Edits{}, nil, batch.Errorf(i, "%s is a slice: expected it only as an item of an IN list", token.Text)
		}
	}
	for i := range e.lists {
		e.args[i].Value = sql.NullString{} // without any argument the batch would run in another scope
	}
	return e.edits, append(e.args, e.added...), nil
}

type expander struct {
	args, added session.Args
	lists       map[int]*list // by the index of their argument
	replaced    map[int]bool  // the offsets of their variables
	stem        string        // that no variable of the user's starts with
	edits       tsql.Edits
}

func (e *expander) chooseStem(batch tsql.Span) {
	e.stem = "in"
	avoid := func(name string) {
		for name = strings.ToLower(name); strings.HasPrefix(name, e.stem); {
			e.stem += "_"
		}
	}
	for _, arg := range e.args {
		avoid(arg.Name)
	}
	for _, token := range batch.Tokens {
		if token.Kind == tsql.Variable {
			avoid(token.Text[1:])
		}
	}
}

// parameter returns the variable that will hold v.
func (e *expander) parameter(v driver.Value) string {
	name := e.stem + strconv.Itoa(len(e.added)+1)
	e.added = append(e.added, session.Named(name, v))
	return "@" + name
}

// listAt returns nil unless the item is a slice.
func (e *expander) listAt(item tsql.Span) *list {
	if item.Len() != 1 || item.At(0).Kind != tsql.Variable {
		return nil
	}
	i := e.args.Index(item.At(0).Text)
	if i >= 0 && e.lists[i] == nil && IsSlice(e.args[i].Value) {
		e.lists[i] = &list{slice: e.args[i].Value}
	}
	return e.lists[i]
}

func (e *expander) expand(m membership) error {
	lists := make([]*list, len(m.items))
	for i, item := range m.items {
		if lists[i] = e.listAt(item); lists[i] == nil {
			continue
		}
		e.replaced[item.Start()] = true
		if err := lists[i].spread(mostParameters-reserve-len(e.args)-len(e.added), e.parameter); err != nil {
			line, column := item.Position(0)
			return fmt.Errorf("mssqlx: %s at line %d, column %d: %w", item.Text(), line, column, err)
		}
	}
	if !slices.ContainsFunc(lists, func(l *list) bool { return l != nil }) {
		return nil
	}
	opening, separator := "", ", "
	if slices.ContainsFunc(lists, func(l *list) bool { return l != nil && l.packed }) {
		opening, separator = "SELECT ", " UNION ALL SELECT "
	}
	empty := true
	for i, item := range m.items {
		if i > 0 {
			e.edits.Overwrite(m.items[i-1].End(), item.Start(), "")
		}
		if lists[i] == nil || len(lists[i].items) > 0 {
			e.edits.Insert(item.Start(), opening)
			opening, empty = separator, false
		}
		if lists[i] != nil {
			e.edits.Replace(item, strings.Join(lists[i].items, separator))
		}
	}
	if empty {
		e.edits.Insert(m.items[0].Start(), "NULL")
	}
	enclose := func(condition string) {
		e.edits.Prefix(m.whole, "("+condition)
		e.edits.Insert(m.whole.End(), ")")
	}
	switch {
	case empty && m.negated: // T-SQL has no empty list, and IN (NULL) alone is unknown
		enclose("1 = 1 OR ")
	case empty:
		enclose("1 = 0 AND ")
	case slices.ContainsFunc(lists, func(l *list) bool { return l != nil && l.lookAlikes }):
		enclose("1 = 0 OR ") // or Babelfish would join, and first drop the look-alikes that the column may tell apart
	}
	return nil
}
