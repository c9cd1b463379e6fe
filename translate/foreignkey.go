package translate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// In the postgres and sqlite dialects a foreign key is taken out of its table's definition, and added once the table and
// its own keys are there.

const noAction = "NO ACTION"

// reference is a foreign key that is to be made. It has no ReferencedColumns if it is for the primary key.
type reference struct {
	schema.ForeignKey
	span    tsql.Span
	mayWait bool   // for its table, or that table's key
	keysOff bool   // while it waits, any row is accepted
	waiting string // the CHECK that stands in for it now
	idle    string // an ON UPDATE that was given up
}

// dropFailingActions leaves out an action that would put NULL in a column that takes none. SQL Server refuses such a key,
// and without the action the same statements fail.
func (r *reference) dropFailingActions(column func(string) *schema.Column) {
	for _, name := range r.Columns {
		for _, action := range []*string{&r.OnDelete, &r.OnUpdate} {
			if c := column(name); c != nil && !c.Nullable && (*action == "SET NULL" || *action == "SET DEFAULT" && c.Default.Name == "") {
				*action = noAction
			}
		}
	}
}

// parents reads each table that a statement's keys refer to once.
type parents map[tsql.Name]*schema.Table

func (p parents) of(catalog ddl.Catalog, child *schema.Table, r reference) *schema.Table {
	if name := r.References; len(child.Columns) > 0 && refersToItself(child, name) {
		return child
	}
	if _, asked := p[r.References]; !asked {
		p[r.References] = catalog.Table(r.References)
	}
	return p[r.References]
}

func refersToItself(table *schema.Table, name tsql.Name) bool {
	return table.SameName(name.Object, table.FullName.Object) && table.SameName(cmp.Or(name.Schema, "dbo"), cmp.Or(table.FullName.Schema, "dbo"))
}

// referencedIn returns the columns that the key refers to, or nil if the table lacks one or is nil. A key that has waited
// through a rebuild follows the primary key to its new name.
func (r reference) referencedIn(parent *schema.Table) []*schema.Column {
	if parent == nil {
		return nil
	}
	find := func(names []string) (columns []*schema.Column) {
		for _, name := range names {
			columns = append(columns, parent.Column(name))
		}
		if len(columns) != len(r.Columns) || slices.Contains(columns, nil) {
			return nil
		}
		return columns
	}
	if columns := find(r.ReferencedColumns); columns != nil || r.ReferencedColumns != nil && r.waiting == "" {
		return columns
	}
	for _, x := range parent.Indexes {
		if x.PrimaryKey {
			return find(x.KeyColumns())
		}
	}
	return nil
}

// addReferences makes keys of a table that exists, or lets them wait. Unless the columns have been aligned, that comes first.
func addReferences(name tsql.Name, references []reference, known parents, aligned bool) ddl.Operation {
	return ddl.Operation{Plan: func(f ddl.Facts) (ddl.Plan, error) {
		child := f.Catalog.Table(name)
		if child == nil { // it is only explained
			child = &schema.Table{FullName: name, Server: f.Server}
		}
		return planReferences(f, child, references, known, aligned)
	}}
}

func planReferences(f ddl.Facts, child *schema.Table, references []reference, known parents, aligned bool) (ddl.Plan, error) {
	var alignments, additions ddl.Statement
	var cascades []schema.ForeignKey
	names, asked := newNamer(f.Catalog, child), false
	for _, r := range references {
		r.Table = child.FullName
		r.dropFailingActions(child.Column)
		parent := known.of(f.Catalog, child, r)
		keys, err := r.resolve(parent)
		switch {
		case parent == nil && len(child.Columns) == 0: // which an explained script may be about to make
			additions = append(additions, fixed(r.plan(f.Server)))
			continue
		case keys == nil && r.mayWait:
			additions = append(additions, fixed(r.planWaiting(names)))
			continue
		case err != nil:
			return ddl.Plan{}, err
		}
		for i, key := range keys {
			if column := child.Column(r.Columns[i]); column != nil {
				alignments = append(alignments, align(child, column, parent, key)...)
			}
		}
		if acts(r.ForeignKey) {
			if !asked {
				cascades, asked = f.Catalog.Cascades(), true
			}
			if err := r.fitCascade(keys, cascades); err != nil {
				return ddl.Plan{}, err
			}
			cascades = append(cascades, r.ForeignKey)
		}
		if r.waiting != "" && r.Name != "" {
			r.Name = names.given(r.Name)
		}
		additions = append(additions, fixed(r.plan(f.Server)))
	}
	if len(alignments) > 0 && !aligned {
		return ddl.Plan{Next: append(alignments, addReferences(child.FullName, references, parents{}, true))}, nil
	}
	return ddl.Plan{Next: additions}, nil
}

func fixed(plan ddl.Plan) ddl.Operation {
	return ddl.Operation{Plan: func(ddl.Facts) (ddl.Plan, error) { return plan, nil }}
}

// resolve names the other side as the catalog does. With an error it returns the columns only if waiting would not help.
func (r *reference) resolve(parent *schema.Table) ([]*schema.Column, error) {
	cannot := fmt.Sprintf("mssqlx: a foreign key of %s cannot refer to %s", r.Table, r.References)
	keys := r.referencedIn(parent)
	if parent == nil {
		return nil, missingTable(r.References)
	} else if keys == nil {
		return nil, fmt.Errorf("%s: it has no such columns, or no primary key that matches", cannot)
	}
	resolved := r.ForeignKey
	resolved.References, resolved.ReferencedColumns = parent.FullName, nil
	for _, key := range keys {
		resolved.ReferencedColumns = append(resolved.ReferencedColumns, key.Name)
	}
	matching := filter(parent.Indexes, func(x schema.Index) bool {
		x.Filter = ""
		return refersTo(parent, resolved, x)
	})
	switch {
	case len(matching) == 0:
		return nil, fmt.Errorf("%s: it has no unique key on %s", cannot, tsql.QuoteIdents(resolved.ReferencedColumns))
	case !slices.ContainsFunc(matching, func(x schema.Index) bool { return x.Filter == "" }):
		return keys, fmt.Errorf("%s: the unique key on %s leaves out NULLs, which takes an index that SQL Server cannot refer to; declare "+
			"those columns NOT NULL", cannot, tsql.QuoteIdents(resolved.ReferencedColumns))
	}
	r.ForeignKey = resolved
	return keys, nil
}

// fitCascade gives up an ON UPDATE that is in the way only if it could never act, as no UPDATE can change an identity.
func (r *reference) fitCascade(keys []*schema.Column, others []schema.ForeignKey) error {
	if len(keys) == 1 && keys[0].Identity && collide(r.ForeignKey, others, "UPDATE") != nil {
		r.idle, r.OnUpdate = r.OnUpdate, noAction
	}
	if found := collide(r.ForeignKey, others, "DELETE", "UPDATE"); found != nil {
		return fmt.Errorf("mssqlx: %s", found)
	}
	return nil
}

func (r reference) String() string {
	return fmt.Sprintf("the foreign key on %s of %s", tsql.QuoteIdents(r.Columns), r.Table)
}

// target returns what follows the key's own columns in T-SQL.
func target(k schema.ForeignKey) string {
	return words("REFERENCES", k.References.String(), when(k.ReferencedColumns != nil, "("+tsql.QuoteIdents(k.ReferencedColumns)+")"),
		when(k.OnDelete != noAction, "ON DELETE "+k.OnDelete), when(k.OnUpdate != noAction, "ON UPDATE "+k.OnUpdate))
}

func (r reference) plan(can server.Profile) ddl.Plan {
	add := func(trusted bool) []string {
		r.NotTrusted = !trusted && can.Has(server.NoCheck)
		return dependents{table: &schema.Table{}, foreignKeys: []schema.ForeignKey{r.ForeignKey}}.create()
	}
	plan := change(r.Table, add(!r.NotTrusted)...)
	plan.Changed = append(plan.Changed, r.References)
	plan.Note = when(r.idle != "", fmt.Sprintf("ON UPDATE %s of %s has no effect, since no UPDATE can change an identity, skipping", r.idle, r))
	if r.waiting == "" {
		return plan
	}
	// SQLite never checks the rows that are there.
	stop := dropConstraint(r.Table, r.waiting)
	audit := ddl.Audit{Query: r.orphans(), Indirectly: fmt.Sprintf("%s holds only for new rows, since some refer to nothing", r)}
	plan.Steps, plan.Detour = append([]string{stop}, plan.Steps...), append([]string{stop}, add(false)...)
	if !can.Has(server.NoCheck) {
		plan.Detour, audit.Indirectly = []string{}, fmt.Sprintf("%s is not enforced yet, since some rows refer to nothing", r)
	}
	plan.Audits = []ddl.Audit{audit}
	return plan
}

// validateConstraint reads an action from after VALIDATE CONSTRAINT.
func (t *translator) validateConstraint(c *tsql.Cursor) []ddl.Operation {
	name := t.ident(c, "a constraint")
	t.refuse(c.End())
	return []ddl.Operation{t.onTable(ddl.NeedsTable, func(table *schema.Table) (ddl.Plan, error) {
		switch stored := findConstraint(table, name); {
		case stored == "":
			return ddl.Plan{}, missingConstraint(table, name)
		case !table.Server.Has(server.NoCheck):
			return skip("constraint %s of %s was checked when it was added", tsql.QuoteIdent(name), table.FullName), nil
		default:
			return change(table.FullName, alterTable(table.FullName, "WITH CHECK CHECK", constraintName(stored))), nil
		}
	})}
}
