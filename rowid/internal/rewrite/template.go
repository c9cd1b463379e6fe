package rewrite

import (
	"slices"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/value"
)

// Template is a plan that serves its batch again, for as long as the tables stay the same and the arguments are
// ordinary keys: not NULL, not slices, and held exactly by their columns. It is safe for concurrent use.
type Template struct {
	plan      Plan // without arguments
	consulted []*entry
	argNames  []string       // as the user gave them
	kept      []keptArgument // that the text still needs
	bindings  []binding
	added     []string // the parameters that the bindings fill, in order
}

// binding is an argument that becomes a parameter for each column of a key.
type binding struct {
	arg   int
	key   []schema.Column
	to    []value.Target
	field bool
}

// keptArgument is one of the user's arguments, and the name that the text knows it by.
type keptArgument struct {
	index int
	name  string
}

// template returns nil if the plan depends on more than a [Template] checks.
func (r *rewriter) template() *Template {
	if r.particular || r.Streams || r.dynamic != nil || r.plan.Inexact || r.plan.Unseen != nil || !r.Args.AreInputs() ||
		slices.ContainsFunc(r.consulted, func(e *entry) bool { return e.table == nil }) {
		return nil
	}
	t := &Template{plan: r.plan, consulted: r.consulted, bindings: r.bindings}
	t.plan.Args = nil
	for i, arg := range r.Args {
		t.argNames = append(t.argNames, arg.Name)
		if r.uses == nil {
			t.kept = append(t.kept, keptArgument{i, arg.Name})
		} else if use := r.uses[i]; use.replaced == 0 || use.replaced < use.written {
			t.kept = append(t.kept, keptArgument{i, r.named[i].Name})
		}
	}
	for _, parameter := range r.added {
		t.added = append(t.added, parameter.Name)
	}
	// The plan at hand has to be one that the template would give.
	if args, ok := t.arguments(r.Args, r.resolver); !ok || r.plan.Text != "" && len(args) != len(r.plan.Args) {
		return nil
	}
	return t
}

// Fill returns the plan that [Batch] would for these arguments, or reports that only Batch can.
func (t *Template) Fill(args session.Args, resolver Resolver) (Plan, bool) {
	if len(args) != len(t.argNames) || !args.AreInputs() {
		return Plan{}, false
	}
	for i, arg := range args {
		if arg.Name != t.argNames[i] {
			return Plan{}, false
		}
	}
	for _, e := range t.consulted {
		if table, _ := resolver.Table(e.name); table != e.table || t.plan.Statements == 1 && resolver.Locked(table) != e.locked {
			return Plan{}, false
		}
	}
	sent, ok := t.arguments(args, resolver)
	plan := t.plan
	if ok && plan.Text != "" {
		plan.Args = sent
	}
	return plan, ok
}

// arguments returns those of the rewritten batch.
func (t *Template) arguments(given session.Args, resolver Resolver) (session.Args, bool) {
	args, names := make(session.Args, 0, len(t.kept)+len(t.added)), t.added
	for _, k := range t.kept {
		args = append(args, given[k.index])
		args[len(args)-1].Name = k.name
	}
	for _, b := range t.bindings {
		if len(names) < len(b.key) {
			return nil, false
		}
		if n, ok := b.integer(given[b.arg].Value); ok {
			args, names = append(args, session.Named(names[0], n)), names[1:]
			continue
		}
		row, exact, _ := convert(resolver, given[b.arg].Value, b.key, b.to, b.field)
		if !exact {
			return nil, false
		}
		for i, v := range row {
			// The text casts to the value's type, which for a sql_variant varies.
			if _, variant := v.Go.(value.Value); variant || v.Go == nil || b.key[i].Type == "" || v.Target.Type != b.to[i].Type {
				return nil, false
			}
			args, names = append(args, session.Named(names[0], carried(v))), names[1:]
		}
	}
	return args, len(names) == 0
}

// integer is [convert] for the commonest key: an int or a bigint that is given as a Go integer.
func (b binding) integer(arg any) (n int64, ok bool) {
	switch v := arg.(type) {
	case int:
		n, ok = int64(v), true
	case int64:
		n, ok = v, true
	}
	kind := b.to[0].Type.Kind
	return n, ok && len(b.key) == 1 && (kind == sqltype.BigInt || kind == sqltype.Int && n == int64(int32(n)))
}
