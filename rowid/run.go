package rowid

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/pkcache"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// maxAttempts is how often a batch is sent while its tables keep changing and nothing of it has run.
const maxAttempts = 10

// Bounds on the plans that a [Runner] keeps: how many, and for how long a text.
const (
	plansKept   = 1024
	longestKept = 8 << 10
)

type templates = lru.Cache[templateKey, *rewrite.Template]

// templateKey is a text and the states of a connection under which its plans differ.
type templateKey struct {
	text                         string
	cautious, uniqueIndex, locks bool
}

// Runner runs the statements of one connector, and keeps their plans. The zero value is ready.
type Runner struct {
	once      sync.Once
	templates *templates
}

func (rn *Runner) cache() *templates {
	rn.once.Do(func() { rn.templates, _ = lru.New[templateKey, *rewrite.Template](plansKept) }) // fails only for a size below 1
	return rn.templates
}

func (rn *Runner) find(key templateKey, own *Memory) *rewrite.Template {
	if own != nil && own.template != nil && own.key == key {
		return own.template
	}
	template, _ := rn.cache().Get(key)
	if own != nil {
		*own = Memory{key, template}
	}
	return template
}

func (rn *Runner) keep(key templateKey, own *Memory, template *rewrite.Template) {
	rn.cache().Add(key, template)
	if own != nil {
		*own = Memory{key, template}
	}
}

// Memory is the plan that one connection last used for a text. The zero value has none.
type Memory struct {
	key      templateKey
	template *rewrite.Template
}

// Job is a request that mentions rowid.
type Job struct {
	session.Request
	Batch tsql.Span // its text
	// Variables holds the table variables that have the columns of some table, and so its rowid.
	Variables map[string]tsql.Name
	// Stored says that the batch is a query whose rows a write will take.
	Stored bool
	// Memory, if there is one, is looked at before the plans that all connections share.
	Memory *Memory
	// Send runs what the request becomes.
	Send func(session.Request) (session.Reply, error)
}

// Run has the job's request sent, with rowid rewritten.
func (rn *Runner) Run(ctx context.Context, s *session.Session, catalog *pkcache.Catalog, job Job) (session.Reply, error) {
	r := job.Request
	ex, request := begin(ctx, s, catalog, job)
	// A double quote means one thing or another, as the connection is set.
	if request.Whole && len(r.Text) <= longestKept && !strings.Contains(r.Text, `"`) {
		ex.templates, ex.memory = rn, job.Memory
	}
	began := s.Clock()
	reply, rewritten, err := ex.run(request, r)
	if rewritten {
		s.TraceStatement(ctx, r.Text, began, err)
	}
	return reply, err
}

func begin(ctx context.Context, s *session.Session, catalog *pkcache.Catalog, job Job) (*execution, rewrite.Request) {
	ex := &execution{ctx: ctx, session: s, catalog: catalog, load: (*pkcache.Catalog).Lookup, sender: job.Send, attempts: maxAttempts}
	ex.answers = ex.firstAnswers[:0]
	messages := job.Args.Messages()
	if messages {
		ex.reload() // the caller will be the first to see an error, so there is no second try
	}
	return ex, rewrite.Request{
		Batch: job.Batch, Args: job.Args, Variables: job.Variables, Stored: job.Stored, Whole: len(job.Text) == len(job.Batch.Source),
		Guard: true, Cautious: messages || catalog.MaybeInTransaction(), UniqueIndex: s.Settings().RowidUniqueIndex,
	}
}

// Expand returns the text and arguments of a query whose rows stay on the server, with rowid rewritten.
func Expand(ctx context.Context, s *session.Session, catalog *pkcache.Catalog, query tsql.Span, args session.Args) (string, session.Args, error) {
	ex := &execution{ctx: ctx, session: s, catalog: catalog, load: (*pkcache.Catalog).Read, fresh: true}
	plan, err := rewrite.Batch(rewrite.Request{Batch: query, Args: args, Stored: true, UniqueIndex: s.Settings().RowidUniqueIndex}, ex)
	if plan.Text == "" {
		return query.Text(), args, err
	}
	return plan.Text, plan.Args, nil
}

func (ex *execution) run(request rewrite.Request, r session.Request) (reply session.Reply, rewritten bool, err error) {
	transacting := ex.catalog.MaybeInTransaction()
	for attempt := 1; ; attempt++ {
		plan, err := ex.plan(request)
		if err != nil || plan.Text != "" {
			err = cmp.Or(r.Args.CheckDollars(request.Batch), err)
		}
		if err != nil {
			return session.Reply{}, true, err
		}
		reply, err := ex.send(plan, r)
		rewritten = plan.Text != ""
		if err == nil {
			return reply, rewritten, nil
		}
		stopped := plan.Guarded && session.StaleKey.In(err)
		if !stopped && !blamesCatalog(plan, err) {
			return reply, rewritten, explain(plan, err)
		}
		if !stopped && (mayStillRun(plan, r, err) || transacting && !ex.session.TransactionLives(ex.ctx)) {
			ex.forget()
			return reply, rewritten, explain(plan, suspectGuard(plan.Divides, err))
		}
		changed := ex.reload()
		switch {
		case !changed && !stopped:
			return reply, rewritten, explain(plan, err)
		case !changed && transacting && ex.session.TransactionLives(ex.ctx):
			// The catalog views may be showing the transaction's snapshot, in which the change has not happened.
			return reply, rewritten, err
		case ex.attempts == 1:
			return reply, rewritten, fmt.Errorf("mssqlx: a table has changed since its key was read, and the source is used up; "+
				"run the statement again with a new one: %w", err)
		case attempt == ex.attempts:
			return reply, rewritten, fmt.Errorf("mssqlx: a table has changed each time that its key was read: %w", err)
		case !stopped && !nothingRan(plan, err):
			return reply, rewritten, fmt.Errorf("mssqlx: a table has changed since its key was read, "+
				"and the batch is not sent again because part of it may have run: %w", err)
		}
		// Outside a transaction, a guard that stops a batch whose tables are as they were is one that this server cannot
		// evaluate. The key has just been read, so it is left out.
		request.Guard = changed
	}
}

// plan neither refuses a statement nor finds an argument too large on the word of the cache alone.
func (ex *execution) plan(request rewrite.Request) (rewrite.Plan, error) {
	keeps := ex.templates != nil && request.Guard
	key := templateKey{request.Batch.Source, request.Cautious, request.UniqueIndex, ex.catalog.HoldsLocks()}
	if keeps {
		if template := ex.templates.find(key, ex.memory); template != nil {
			if plan, ok := template.Fill(request.Args, ex); ok {
				return plan, nil
			}
		}
	}
	plan, err := rewrite.Batch(request, ex)
	if (err != nil || plan.Inexact) && !ex.fresh && ex.reload() {
		plan, err = rewrite.Batch(request, ex)
	}
	if keeps && plan.Template != nil {
		ex.templates.keep(key, ex.memory, plan.Template)
	}
	return plan, err
}

func (ex *execution) send(plan rewrite.Plan, r session.Request) (session.Reply, error) {
	if plan.Text == "" {
		return ex.sender(r)
	}
	var joined *rows
	if r.Query && !ex.session.Explaining() {
		var err error
		if joined, err = ex.newRows(plan); err != nil {
			return session.Reply{}, err
		}
	}
	ex.expansions = plan.Expansions
	reply, err := ex.sender(session.Request{Text: plan.Text, Args: plan.Args, Query: r.Query, Called: r.Called})
	if err != nil {
		return reply, err
	}
	if plan.Target != nil && reply.Result != nil {
		if n, _ := reply.Result.RowsAffected(); n > 0 {
			ex.catalog.Wrote(plan.Target)
		}
	}
	if joined != nil {
		joined.Rows, reply.Rows = session.Rows{Rows: reply.Rows}, joined
		if plan.FailsLate && !r.Args.Messages() && session.StaleKey.In(joined.peek()) {
			_ = joined.Close() // the error is the one that matters
			return session.Reply{}, joined.peeked
		}
	} else if plan.Names != nil && reply.Rows != nil {
		reply.Rows = &namedRows{session.Rows{Rows: reply.Rows}, plan.Names}
	}
	return reply, nil
}
