package translate

import (
	"slices"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// takeReferences removes the foreign keys from a definition, and gives the columns that it declares for them the types of
// those that they refer to. It returns the operations that make the keys.
func takeReferences(f ddl.Facts, table *schema.Table, d *definition) (operations ddl.Statement, notes []string) {
	var references []reference
	for _, e := range d.elements {
		e.clauses = slices.DeleteFunc(e.clauses, func(cl *clause) bool {
			if cl.reference != nil {
				cl.reference.Name = cl.name
				references = append(references, *cl.reference)
			}
			return cl.reference != nil
		})
	}
	known := parents{}
	for _, r := range references {
		var parent *schema.Table
		if !d.adding && refersToItself(table, r.References) {
			parent = d.declared()
		} else {
			parent = known.of(f.Catalog, table, r)
		}
		keys := r.referencedIn(parent)
		for i, name := range r.Columns {
			e := d.column(name)
			if e == nil {
				continue
			}
			if r.OnDelete == "CASCADE" || r.OnUpdate == "CASCADE" { // which an IDENTITY cannot follow
				e.resolved.serial = false
			}
			if keys != nil && e.borrowType(*keys[i], f.Server) {
				notes = append(notes, retypedNote(table.FullName, e.name, e.resolved.base))
			}
		}
	}
	switch {
	case len(references) == 0:
		return nil, nil
	case d.adding && len(d.elements) == 1 && d.elements[0].name == "" && len(d.elements[0].clauses) == 0: // so the table is as it was read
		return planned(func(f ddl.Facts) (ddl.Plan, error) { return planReferences(f, table, references, known, false) }), nil
	default:
		return ddl.Statement{addReferences(table.FullName, references, known, false)}, notes
	}
}

// declared returns the columns and the primary key of a table that is yet to be made.
func (d *definition) declared() *schema.Table {
	table := &schema.Table{}
	for _, e := range d.elements {
		if e.name != "" {
			table.Columns = append(table.Columns, schema.Column{Name: e.name, Collation: e.resolved.collation}.WithType(e.resolved.base))
		}
		if key := e.first[primaryKeyClause]; key != nil {
			x := schema.Index{PrimaryKey: true}
			for _, name := range key.keys {
				x.Keys = append(x.Keys, schema.IndexKey{Column: name})
			}
			table.Indexes = append(table.Indexes, x)
		}
	}
	return table
}

// borrowType reports whether the column had another type than the key's.
func (e *element) borrowType(key schema.Column, can server.Profile) bool {
	if !can.Has(server.CollatedKeys) {
		key.Collation = ""
	}
	own := schema.Column{Collation: e.resolved.collation}.WithType(e.resolved.base)
	if alike(&own, &key) || e.resolved.userType.Object != "" || e.has(computedClause) || key.SQLType().Kind == sqltype.Unknown {
		return false
	}
	if e.resolved.collation = key.Collation; key.Length != sqltype.Max { // which a CHECK bounds, on a server that can index it
		e.resolved.base, e.resolved.text, e.resolved.limit, e.narrowed = key.SQLType(), key.SQLType().String(), 0, false
	}
	e.resolved.serial = e.resolved.serial && key.SQLType().Kind.IsInteger()
	return true
}
