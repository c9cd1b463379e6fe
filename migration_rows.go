package mssqlx

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// write runs the statements that one INSERT, UPDATE or DELETE became.
func (m *migration) write(ctx context.Context, writes []dialect.Write, query bool) (reply session.Reply, err error) {
	if len(writes) == 1 {
		return m.writeOne(ctx, writes[0], query)
	}
	return reply, m.session.Atomically(ctx, func() error {
		for _, w := range writes {
			if _, err := m.writeOne(ctx, w, false); err != nil {
				return err
			}
		}
		return nil
	})
}

func (m *migration) writeOne(ctx context.Context, w dialect.Write, query bool) (reply session.Reply, err error) {
	if w.Identity.Object == "" {
		return m.send(ctx, w.Text, query)
	}
	on, off := w.IdentityInsert()
	if query { // nothing else can be sent until the rows are closed
		if err := m.session.Step(ctx, on); err != nil {
			return reply, err
		}
		reply, err = m.send(ctx, w.Text, query)
		return whenFinished(reply, func() { _ = m.session.Restore(ctx, off) }), err
	}
	err = m.session.Between(ctx, on, off, func() error {
		reply, err = m.send(ctx, w.Text, query)
		return err
	})
	return reply, err
}

// insertQueue holds a run of INSERTs of literals, which travel together.
type insertQueue struct {
	writes []dialect.Write
	lines  []int
	bytes  int
}

// A batch is compiled as a whole, which for a longer one costs more than the round trips that it saves.
const (
	queuedStatements = 250
	queuedBytes      = 1 << 20
)

func (q *insertQueue) empty() bool { return len(q.writes) == 0 }

func (m *migration) enqueue(ctx context.Context, w dialect.Write, line int) error {
	q := &m.queue
	if !q.empty() && (q.writes[0].Identity != w.Identity || len(q.writes) == queuedStatements || q.bytes+len(w.Text) > queuedBytes) {
		if err := m.flush(ctx); err != nil {
			return err
		}
	}
	q.writes, q.lines, q.bytes = append(q.writes, w), append(q.lines, line), q.bytes+len(w.Text)
	return nil
}

// flush sends the queue. Each INSERT stays a statement of its own, so those before an error are kept as they would be
// had they come one by one.
func (m *migration) flush(ctx context.Context) error {
	q := m.queue
	if m.queue = (insertQueue{}); q.empty() {
		return nil
	}
	m.started = true
	var done int
	send := func() (err error) {
		done, err = m.session.Each(ctx, dialect.Texts(q.writes))
		return err
	}
	var err error
	if on, off := q.writes[0].IdentityInsert(); q.writes[0].Identity.Object != "" {
		err = m.session.Between(ctx, on, off, send)
	} else {
		err = send()
	}
	for _, w := range q.writes[:done] {
		m.count += int64(w.Rows)
	}
	if err != nil {
		return fmt.Errorf("%w, in the statement at line %d", err, q.lines[min(done, len(q.lines)-1)])
	}
	return nil
}

// sameTokens reports whether translation has changed nothing but spaces, comments and letter case.
func sameTokens(translated, written string) bool {
	a, errA := tsql.Lex(translated)
	b, errB := tsql.Lex(written)
	if b.Has(b.Len()-1, ";") {
		b = b.Sub(0, b.Len()-1)
	}
	if cmp.Or(errA, errB) != nil || a.Len() != b.Len() {
		return false
	}
	for i, token := range a.Tokens {
		if other := b.Tokens[i].Text; token.Text != other && (token.Kind != tsql.Word || !strings.EqualFold(token.Text, other)) {
			return false
		}
	}
	return true
}
