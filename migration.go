package mssqlx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/ddlrun"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/server"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/settings"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/translate"
)

var choosesDialect = regexp.MustCompile(`(?i)` + settings.DDLDialect + `\s*(=|to)\s*N?'?(postgres|sqlite)`)

// mayBeForeign reports whether some of a text could have been written for PostgreSQL or SQLite.
func (c *conn) mayBeForeign(traits tsql.Traits, text string) bool {
	return c.session.Scope.Dialect() != dialect.None || traits.Has(tsql.Extends) && len(text) <= longestText && choosesDialect.MatchString(text)
}

// migration is a text of the postgres or sqlite dialect under way.
type migration struct {
	*conn
	*translate.Script
	request session.Request

	tables      map[tsql.Name]knownTable
	reloaded    map[tsql.Name]bool
	unreadable  error // the first look-up that failed
	trustsCache bool
	volatile    bool // the translation depends on the arguments
	queue       insertQueue
	afterwards  ddl.Statement
	started     bool // something has been sent
	count       int64
}

// migrate serves a text that [conn.mayBeForeign]. If it proves to be T-SQL, it takes the way that any other does.
func (c *conn) migrate(ctx context.Context, traits tsql.Traits, r *session.Request) (session.Reply, error) {
	d := c.session.Scope.Dialect()
	key := plainKey{r.Text, d, r.Args.Positional()}
	if r.Text == "" || strings.HasPrefix(r.Text, "INSERTBULK") || len(c.temporaries) == 0 && c.plain.has(ctx, c, key) {
		return c.serve(ctx, traits, r)
	}
	m := &migration{conn: c, request: *r}
	plain, err := m.read(ctx, d)
	if plain {
		if !traits.Has(tsql.Extends) && !m.volatile {
			c.plain.add(key, m.tables)
		}
		return c.serve(ctx, traits, r)
	}
	return c.session.Watch(ctx, r, func() (reply session.Reply, _ error) {
		start := time.Now()
		if err == nil {
			reply, err = m.run(ctx)
		}
		c.releaseSources(r.Args, err)
		c.session.TraceStatement(ctx, m.shown(), start, err)
		if err != nil && m.started {
			c.catalog.Observe(0, tsql.Span{}, nil, true)
		}
		return reply, err
	})
}

// read divides the text, and reports whether it can be sent as it is.
func (m *migration) read(ctx context.Context, d dialect.Dialect) (plain bool, err error) {
	if len(m.request.Text) > longestText {
		return false, errTooLong
	}
	text, err := dialect.NamePlaceholders(m.request.Text, d, m.request.Args.PositionalNames())
	if err != nil {
		return false, err
	}
	scope := m.session.Scope
	statements, err := dialect.Read(text, d, m.temporaries, func(s tsql.Span) dialect.Dialect {
		if change, _, err := settings.ParseStatement(s); err == nil {
			scope = scope.Fork()
			scope.Run(change)
		}
		return scope.Dialect()
	})
	if err != nil {
		return false, nothingRun(err)
	}
	m.Script = translate.NewScript(statements)
	switch {
	case len(statements) != 1:
		return false, nil
	case statements[0].Dialect == dialect.None:
		return text == m.request.Text && !statements[0].Changed, nil
	case statements[0].At(statements[0].Verb()).Is("SELECT"):
		m.trustsCache = true
		return false, nil
	case !statements[0].At(0).IsAny("INSERT", "UPDATE", "DELETE", "WITH"):
		return false, nil
	}
	return m.tryCached(ctx), nil
}

// tryCached translates a lone data statement by the cached tables, and reports whether that changed nothing. The
// cache goes on serving it unless its values were converted for those tables, which may have changed since.
func (m *migration) tryCached(ctx context.Context) (plain bool) {
	m.trustsCache = true
	step, err := m.step(ctx, 0, true)
	if err == nil && len(step.Writes) == 1 && step.Writes[0].Identity.Object == "" && sameTokens(step.Writes[0].Text, m.request.Text) {
		return true
	}
	if err == nil && len(m.request.Args) > 0 { // a program's own statement, which is sent often
		return false
	}
	if blind, _ := m.step(ctx, 0, false); err != nil || !slices.Equal(dialect.Texts(step.Writes), dialect.Texts(blind.Writes)) {
		m.trustsCache, m.tables = false, nil
	}
	return false
}

func nothingRun(err error) error { return fmt.Errorf("%w; nothing was run", err) }

// shown returns the text for the log, whose mask knows only the strings of T-SQL.
func (m *migration) shown() string {
	if m.Script == nil || !m.session.Tracing() {
		return ""
	}
	texts := make([]string, len(m.Statements))
	for i := range m.Statements {
		texts[i] = m.Statements[i].Masked()
	}
	return strings.Join(texts, "; ")
}

// step translates a statement. Until its turn has come, the tables are not as it will find them.
func (m *migration) step(ctx context.Context, i int, itsTurn bool) (translate.Step, error) {
	s := &m.Statements[i]
	if s.Dialect == dialect.None {
		text := s.Written
		if len(m.Statements) > 1 {
			text = strings.Repeat("\n", s.Line-1) + text // for the lines in errors
		}
		return translate.Step{Text: text}, nil
	}
	probe := ddlrun.NewProbe(ctx, m.session, m.catalog)
	in := translate.Surroundings{Database: probe, Catalog: probe.Catalog(), Argument: m.argument, Server: func() server.Profile {
		profile, err := m.session.Server(ctx)
		m.unreadable = cmp.Or(m.unreadable, err)
		return profile
	}}
	if itsTurn && !m.isMocked() {
		in.Table = func(name tsql.Name) *dialect.Table {
			table, err := m.table(ctx, name)
			m.unreadable = cmp.Or(m.unreadable, err)
			return table
		}
	}
	step, err := m.Step(i, in)
	if err = cmp.Or(probe.Err(), m.unreadable, err); err != nil {
		return step, s.Locate(err)
	}
	return step, nil
}

func (m *migration) argument(variable string) (kind sqltype.Kind, isNull bool) {
	m.volatile = true
	v, given := m.request.Args.Value(variable)
	switch v.(type) {
	case string:
		kind = sqltype.NVarChar
	case []byte:
		kind = sqltype.VarBinary
	case bool:
		kind = sqltype.Bit
	case int64:
		kind = sqltype.BigInt
	case float32, float64:
		kind = sqltype.Float
	case time.Time:
		kind = sqltype.DateTimeOffset
	}
	return kind, given && v == nil
}

// check finds each refusal that the text alone decides, and returns the statement before which the script is to be
// completed.
func (m *migration) check(ctx context.Context) (begins bool, end int, err error) {
	if m.request.Args.Messages() {
		return false, 0, errMessageQueue
	}
	end = len(m.Statements)
	if end == 1 && !m.Statements[0].At(0).IsAny("BEGIN", "START") {
		return false, end, nil
	}
	for i := range m.Statements {
		step, err := m.step(ctx, i, false)
		if err != nil {
			return false, 0, nothingRun(err)
		}
		if step.Selects && m.request.Query && i < len(m.Statements)-1 {
			return false, 0, errors.New("mssqlx: nothing was run: in a script with statements of the driver's, only the last can return rows")
		}
		if m.Statements[i].Dialect == dialect.None {
			if err := m.checkTSQL(ctx, step.Text); err != nil {
				return false, 0, err
			}
		}
		if begins = begins || step.Begins; step.Commits {
			end = i
		} else if step.Skipped == "" {
			end = len(m.Statements)
		}
	}
	return begins, end, nil
}

func (m *migration) checkTSQL(ctx context.Context, text string) error {
	tokens, err := m.lex(text)
	if err != nil {
		return err
	}
	spans, _ := tsql.Batches(tokens)
	batches, first, err := m.recognizeAll(ctx, spans)
	if first != nil {
		_, err = m.divide(ctx, batches, m.request.Args)
	}
	return err
}
