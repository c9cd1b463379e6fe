package upsert

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// planned is a plan and all that it was made from. It is used again while that is the same.
type planned struct {
	plan *plan
	from premises
}

type premises struct {
	table                      *schema.Table
	stamp                      *schema.Stamped
	returns, uniqueIndex, full bool
}

// plan returns the plan for the table as it is known. If that rests on more than its keys, the table is stamped first.
func (a *attempts) plan(ctx context.Context) (_ *plan, err error) {
	if a.st.last.from.stamp != nil && a.stamp == nil && !a.fresh {
		if stamp := a.Catalog.Stamped(a.st.table); stamp != nil {
			a.stamp, a.table = stamp, stamp.Table
		}
	}
	from := premises{a.table, a.stamp, a.returns, a.Session.Settings().RowidUniqueIndex, a.full}
	if last := a.st.last; last.plan != nil && last.from == from && last.plan.arguments.areLike(a.args) {
		return last.plan, nil
	}
	p, err := newPlan(a.st, from, a.args)
	if err != nil {
		return nil, err
	}
	if a.stamp != nil || a.st.table.IsTemp() || !p.usesColumns && p.output.Variable == "" {
		a.st.last = planned{p, from}
		return p, nil
	}
	if a.stamp = a.Catalog.Stamped(a.st.table); a.stamp == nil || a.fresh {
		if a.stamp, err = a.Catalog.Stamp(ctx, a.st.table); err != nil {
			return nil, err
		}
	}
	a.table = a.stamp.Table
	return a.plan(ctx)
}

func newPlan(st *Statement, from premises, args session.Args) (p *plan, err error) {
	if from.table == nil {
		return nil, schema.Refusal{Cause: fmt.Errorf("mssqlx: table %s does not exist, or this user may not see it", st.table)}
	}
	p = &plan{arguments: &arguments{given: args}}
	defer func(a *arguments) { a.given = nil }(p.arguments) // the plan is kept, and the user's values must not be
	isNull := func(s tsql.Span) bool { return p.arguments.classOf(s) == null }
	if p.resolved, err = resolve(st, from.table, from.table.RowKey(from.uniqueIndex), isNull); err != nil {
		return nil, err
	}
	if from.stamp != nil {
		p.stamp = from.stamp.Current
	}
	chooseOutput := func(exacting bool) (err error) {
		if from.returns {
			p.output, err = st.returning.Output(from.table, "@mssqlx_returning", exacting)
		}
		return err
	}
	if !from.full && p.mayBeBrief() && chooseOutput(false) == nil {
		p.text, p.brief = p.briefRow()
	}
	if p.brief == nil {
		if err := chooseOutput(p.set != nil && p.isOneRow() || p.rereads()); err != nil {
			return nil, err
		}
		if p.isOneRow() {
			p.text = p.oneRow()
		} else {
			p.text = p.manyRows()
		}
	}
	p.traits = tsql.Sniff(p.text)
	return p, p.err
}

// class is what a plan needs to know of a value.
type class uint8

const (
	unclassed class = iota
	null
	integer
	unicodeText
)

// arguments notes what a plan has asked about the arguments that it is made for.
type arguments struct {
	given session.Args
	asked map[string]class // by variable
}

func (a *arguments) classOf(value tsql.Span) class {
	switch token := value.At(0); {
	case value.Len() != 1:
	case token.Is("NULL"):
		return null
	case token.Kind == tsql.Number:
		if _, err := strconv.ParseInt(token.Text, 10, 32); err == nil {
			return integer
		}
	case token.Kind == tsql.Variable:
		if a.asked == nil {
			a.asked = map[string]class{}
		}
		a.asked[token.Text] = classOfArgument(a.given, token.Text)
		return a.asked[token.Text]
	}
	return unclassed
}

func (a *arguments) areLike(args session.Args) bool {
	for variable, was := range a.asked {
		if classOfArgument(args, variable) != was {
			return false
		}
	}
	return true
}

// classOfArgument goes by the Go type, since go-mssqldb sends some Valuers as another type than their Value's.
func classOfArgument(args session.Args, variable string) class {
	i := args.Index(variable)
	if i < 0 {
		return unclassed
	}
	switch args[i].Value.(type) {
	case int, int32, int64:
		return integer
	case string:
		return unicodeText
	case sql.Out:
		return unclassed
	}
	if v, known := args.Value(variable); known && v == nil {
		return null
	}
	return unclassed
}
