// Package rewrite turns a batch that uses the rowid pseudo-column into plain T-SQL.
//
// It splices the original text, and reads only as much of the grammar as it takes to know which tables a name can
// belong to. Where that is in doubt it leaves the name alone. All that it knows of the server comes through a [Resolver].
package rewrite

import (
	"errors"
	"fmt"

	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Resolver answers the questions that a batch raises.
type Resolver interface {
	// Table returns a table or view, or nil if the catalog shows none.
	Table(name tsql.Name) (*schema.Table, error)
	// Split returns an argument's value for each column of the key, or nil if it is NULL.
	Split(arg any, key []schema.Column) ([]any, error)
	// SkipsTimes reports whether times are read in a zone whose clock may have skipped some.
	SkipsTimes() bool
	// Locked reports whether the connection's transaction keeps others from changing the table's definition.
	Locked(table *schema.Table) bool
	// StreamColumns returns the columns of an argument that is a stream of rows, and otherwise none.
	StreamColumns(arg any) []StreamColumn
}

// Request is a batch to be rewritten.
type Request struct {
	Batch tsql.Span
	Args  session.Args
	// Variables holds the table variables that have the columns of some table, and so its rowid.
	Variables map[string]tsql.Name
	// Whole keeps the text before the first token and after the last.
	Whole bool
	// Stored says that the batch is a query whose rows stay on the server.
	Stored bool
	// Guard has a batch that writes check that the tables are as the Resolver gave them.
	Guard bool
	// Cautious has it do so before anything else, where an error would cost more than a second try.
	Cautious bool
	// UniqueIndex lets a unique index serve a table that has no primary key.
	UniqueIndex bool
	// Streams says that some arguments are streams of rows, and asks for [Plan.Expansions].
	Streams bool
}

// Plan is what to send, and how to read the answer.
type Plan struct {
	// Text is empty if the batch is to be sent as it is.
	Text string
	Args session.Args
	Shape
	Effects
	// Guarded is set if Text can fail with [session.StaleKey]. With FailsLate that error may follow an empty result, and
	// with Divides a division by zero may stand for it.
	Guarded, FailsLate, Divides bool
	// Target is the table that a lone UPDATE or DELETE changes, if it uses that table's key.
	Target *schema.Table
	// Expansions are what Text needs of the streams among its arguments. They are set beside an error too.
	Expansions []Expansion
	// Inexact is set if the key, as the Resolver gave it, cannot hold some argument.
	Inexact bool
	// Unseen is a table for whose sake a rowid was left alone, because its columns are unknown.
	Unseen *Unseen
	// Template is set if the plan can serve the same request with other arguments.
	Template *Template
}

// Unseen is a table that the catalog does not describe.
type Unseen struct {
	Name  tsql.Name
	Cause error
}

// Limits on what is analysed. They keep the work linear, and a batch beyond them is left to the server.
const (
	maxDepth    = 256
	maxSources  = 1024 // in one statement
	maxColumns  = 4096 // in one select list
	maxSortKeys = 256  // in one ORDER BY
)

var errTooComplex = errors.New("too complex")

type rewriter struct {
	Request
	resolver Resolver
	plan     Plan
	err      error // the first

	tsql.Edits
	history
	parameters
	consulted   []*entry // in the order of first use
	streams     []*stream
	selfGuarded bool // the batch is one statement that holds the whole guard

	// Of the current statement:
	ctes    map[string]*source
	aliases map[string]bool // other names that a rowid has been given, in lower case
	keyed   []*entry        // the tables whose keys it uses
	sources int
	depth   int
}

// Batch plans a request. An error is a use of rowid that neither the server nor the driver can serve.
func Batch(request Request, resolver Resolver) (Plan, error) {
	r := &rewriter{Request: request, resolver: resolver}
	r.batch()
	r.checkStars()
	switch {
	case errors.Is(r.err, errTooComplex):
		return Plan{}, nil
	case r.err != nil:
		return Plan{Expansions: r.plan.Expansions}, r.err
	case r.Any():
		r.guardBatch()
		r.plan.Text, r.plan.Args = r.Apply(r.Batch, r.Whole), merged(r.Args, r.uses, r.added)
	}
	r.plan.Template = r.template()
	return r.plan, nil
}

func (r *rewriter) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// refuse fails with a message about the tokens of s.
func (r *rewriter) refuse(s tsql.Span, format string, args ...any) {
	if r.err == nil {
		line, column := s.Position(0)
		r.err = fmt.Errorf("mssqlx: rowid at line %d, column %d: %w", line, column, fmt.Errorf(format, args...))
	}
}

// descend reports whether the analysis may go one level deeper. Either way [rewriter.ascend] must follow.
func (r *rewriter) descend() bool {
	if r.depth++; r.depth > maxDepth {
		r.fail(errTooComplex)
	}
	return r.err == nil
}

func (r *rewriter) ascend() { r.depth-- }
