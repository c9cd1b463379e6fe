package session

import (
	"context"
	"database/sql/driver"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// leavesAnswerUnread reports whether the batch may be going on after err, so that a question would wait for ever.
// Only a query without arguments is given up at its first error.
func leavesAnswerUnread(r *Request, err error) bool {
	if !r.Query || len(r.Args) > 0 || len(ServerErrors(err)) == 0 || HasNumber(err, endsTheBatch...) {
		return false
	}
	batch, _ := tsql.Lex(r.Text)
	return len(tsql.Split(batch)) > 1
}

// endsTheBatch are common errors after which nothing more runs: failed conversions, a deadlock and a snapshot's conflicts.
var endsTheBatch = []int32{transactionEnded, 235, 241, 245, 8114, 8169, 1205, 3960, 3961}

func (s *Session) noteOutcome(r *Request, err error) {
	if s.failedQuery = ""; err != nil && r.Query && len(r.Args) == 0 {
		s.failedQuery = r.Text
	}
}

// finishAnswer waits for the rest of a failed query that the driver has made into several statements. go-mssqldb reads
// that in the background, from a buffer that it gives to another connection as soon as this one closes. Only the next
// request waits for the reader.
func (s *Session) finishAnswer(ctx context.Context, err error) {
	pinger, ok := s.inner.(driver.Pinger)
	if ok && s.Valid() && ctx.Err() == nil && leavesAnswerUnread(&Request{Text: s.failedQuery, Query: true}, err) {
		_ = pinger.Ping(ctx) // a broken connection shows in Valid
	}
}
