package returning

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Output is the T-SQL for a RETURNING clause. Either its OUTPUT gives the rows to the client, or it collects them in a
// table variable, from which a SELECT then does.
type Output struct {
	Clause string // OUTPUT …, after a space
	// Empty is a statement that gives the same columns and no rows, with its semicolon, where none is collected.
	Empty string
	// These are set if the rows are collected.
	Variable, Declare, Select string
	// Collect is a statement that adds the table's rows to the variable, and can take a WHERE.
	Collect string
	// Computes is set if the SELECT can fail, when the rows have been written.
	Computes bool
	fires    bool // a trigger may select rows first

	// For a server whose OUTPUT goes with none of ORDER BY, DEFAULT VALUES and an UPDATE's JOIN:
	listsJoins    bool
	enclosesOrder bool
	defaultColumn string
}

// calls reports whether the list holds more than columns and operators.
func (r *Clause) calls() bool {
	return slices.ContainsFunc(r.list().Tokens, func(t tsql.Token) bool { return t.IsAny("(", "CASE", "COLLATE") })
}

// reads reports whether the list has a subquery or may call a user's function, either of which may read tables. OUTPUT
// forbids that.
func (r *Clause) reads(table *schema.Table) bool {
	list := r.list()
	for i, token := range list.Tokens {
		if token.Is("SELECT") || table != nil && list.Has(i+1, ".") && list.Has(i+3, "(") && !list.Has(i-1, ".") && table.Column(token.Ident()) == nil {
			return true
		}
	}
	return false
}

// Output plans the clause for a table, which is nil if the catalog does not show it. The variable is a name to use.
// With exacting set, the write needs more of OUTPUT than every server gives: a right @@ROWCOUNT, or IDENTITY_INSERT.
func (r *Clause) Output(table *schema.Table, variable string, exacting bool) (out Output, err error) {
	if table != nil && len(table.Columns) == 0 { // a synonym
		table = nil
	}
	if err := r.checkVersions(); err != nil {
		return out, err
	}
	subquery := r.reads(table)
	limited := table != nil && !table.Server.Has(server.WholeOutput)
	switch {
	case table == nil && subquery:
		return out, r.clause.Errorf(0, "expected no subquery in RETURNING, since the catalog does not show the table's columns")
	case table != nil && r.verb == "INSERT" && table.InsteadOfInsert:
		return out, r.clause.Errorf(0, "expected no RETURNING on %s: its INSTEAD OF trigger hides the rows that are stored", r.Table)
	case table != nil && (table.HasTriggers || subquery || limited && (exacting || r.calls())): // a trigger forbids OUTPUT without INTO (334)
		out, err = r.collected(table, variable)
	default:
		list := r.direct(table)
		out.Clause, out.Empty = " OUTPUT "+list, "SELECT TOP 0 "+list+" FROM "+r.Table.String()+" AS "+r.version()+"; "
	}
	out.listsJoins = limited && r.verb == "UPDATE" && r.joins
	if limited && r.verb == "INSERT" {
		out.enclosesOrder = true
		if i := slices.IndexFunc(table.Columns, func(c schema.Column) bool { return !c.Identity && !c.Computed }); i >= 0 {
			out.defaultColumn = tsql.QuoteIdent(table.Columns[i].Name)
		}
	}
	return out, err
}

// version is the pseudo-table that holds the rows to return.
func (r *Clause) version() string {
	if r.verb == "DELETE" {
		return "deleted"
	}
	return "inserted"
}

// versionOf returns the pseudo-table that a qualifier stands for, or "".
func (r *Clause) versionOf(qualifier tsql.Token) string {
	switch name := strings.ToLower(qualifier.Ident()); {
	case strings.EqualFold(name, r.exposed):
		return r.version()
	case r.joined[name]:
		return ""
	case name == "old", name == "deleted":
		return "deleted"
	case name == "new", name == "inserted":
		return "inserted"
	default:
		return ""
	}
}

// checkVersions fails for the old values of an INSERT and the new ones of a DELETE.
func (r *Clause) checkVersions() error {
	for _, item := range r.list().List() {
		for name := range item.Names() {
			if version := r.versionOf(name.At(0)); name.Len() > 1 && r.verb != "UPDATE" && version != "" && version != r.version() && !hasSubquery(item) {
				return name.Errorf(0, "expected no %s values in the RETURNING of %s", name.At(0).Text, r.verb)
			}
		}
	}
	return nil
}

func hasSubquery(s tsql.Span) bool {
	return slices.ContainsFunc(s.Tokens, func(t tsql.Token) bool { return t.Is("SELECT") })
}

// columnOf returns the pseudo-table of a name and where its column part starts, or "" unless it is of a column of the table.
func (r *Clause) columnOf(name tsql.Span, table *schema.Table) (version string, at int) {
	for at := 2; at <= name.Len(); at += 2 {
		if version := r.versionOf(name.At(at - 2)); version != "" && name.Has(at-1, ".") {
			return version, at
		}
	}
	switch first := name.At(0); {
	case name.Len() > 1 && r.joined[strings.ToLower(first.Ident())]:
		return "", 0
	case table != nil && table.Column(first.Ident()) != nil, first.IsRowid(), name.Len() == 1 && (table == nil || !r.joins):
		return r.version(), 0
	default:
		return "", 0
	}
}

func (r *Clause) direct(table *schema.Table) string {
	var edits tsql.Edits
	for _, item := range r.list().List() {
		value, _ := item.SplitAlias()
		if value.Start() > item.Start() { // OUTPUT takes no alias = value
			edits.Overwrite(item.Start(), value.Start(), "")
			edits.Insert(value.End(), " AS "+item.At(0).Text)
		}
		if value.Len() == 1 && value.At(0).IsAny("*", "IDENTITYCOL") {
			edits.Insert(value.Start(), r.version()+".")
			continue
		}
		for name := range value.Names() {
			if version, at := r.columnOf(name, table); version != "" {
				edits.Overwrite(name.Start(), qualifierEnd(name, at), version+".")
			}
		}
	}
	return edits.Apply(r.list(), false)
}

func qualifierEnd(name tsql.Span, column int) int {
	if column == 0 {
		return name.Start()
	}
	return name.At(column - 1).End()
}
