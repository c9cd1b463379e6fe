package session

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"slices"
)

var errNoRow = errors.New("mssqlx: the server gave no row where one was due: if FMTONLY, NOEXEC, PARSEONLY or SHOWPLAN is on, turn it off")

// Step runs a statement of the driver's that changes something. While explaining, it only records the text.
func (s *Session) Step(ctx context.Context, text string, args ...driver.NamedValue) error {
	if s.Record(text) {
		return nil
	}
	_, err := s.own(ctx, s.shielded(Request{Text: text, Args: slices.Clone(args)}), text)
	return err
}

// StepWithData is [Session.Step] for an INSERT that holds loaded values: the log and Explain get only the summary.
// It uses up args.
func (s *Session) StepWithData(ctx context.Context, summary, text string, args ...driver.NamedValue) (driver.Result, error) {
	if s.Record(summary) {
		return driver.RowsAffected(0), nil
	}
	r := Request{Text: text, Args: args}
	if s.unlimited < mostValues {
		r = s.Scoped(r)
	}
	reply, err := s.own(ctx, r, summary)
	return reply.Result, err
}

// Count is [Session.Step] for a statement that writes rows. It returns how many, whatever NOCOUNT and triggers do to
// the count that the inner driver reports.
func (s *Session) Count(ctx context.Context, text string, args ...driver.NamedValue) (int64, error) {
	if s.Record(text) {
		return 0, nil
	}
	row, err := s.AskRow(ctx, text+";\nSELECT ROWCOUNT_BIG()", args...)
	return row.Int(0), err
}

// Fill is [Session.Count] for a statement without parameters that fills the temporary table which create makes. Both
// go in one request, in which the table outlives the scope that shields the fill.
func (s *Session) Fill(ctx context.Context, create, fill string) (int64, error) {
	if s.Record(create + ";\n" + fill) {
		return 0, nil
	}
	row, err := s.AskRow(ctx, create+";\n"+nested(fill+";\nSELECT ROWCOUNT_BIG()", nil))
	return row.Int(0), err
}

// FillWithData is [Session.Fill] for an INSERT that holds loaded values, of which the log gets only the summary.
func (s *Session) FillWithData(ctx context.Context, create, summary, insert string) error {
	if s.unlimited < mostValues {
		insert = nested(insert, nil)
	}
	_, err := s.own(ctx, Request{Text: create + ";\n" + insert}, create+";\n"+summary)
	return err
}

// Ask runs a query that changes nothing, also while explaining. It returns the rows of the last result set.
//
// go-mssqldb stops reading at an error that precedes the first result set, and a long remainder then blocks the
// connection. So little may follow a statement that can fail.
func (s *Session) Ask(ctx context.Context, text string, args ...driver.NamedValue) ([]Row, error) {
	sets, err := s.AskSets(ctx, text, args...)
	if err != nil {
		return nil, err
	}
	return sets[len(sets)-1], nil
}

// AskRow is [Session.Ask] for a query that gives a row.
func (s *Session) AskRow(ctx context.Context, text string, args ...driver.NamedValue) (Row, error) {
	rows, err := s.Ask(ctx, text, args...)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errNoRow
	}
	return rows[0], nil
}

// AskSets is [Session.Ask] for every result set. There is at least one.
func (s *Session) AskSets(ctx context.Context, text string, args ...driver.NamedValue) ([][]Row, error) {
	return s.ask(ctx, s.shielded(Request{Text: text, Args: slices.Clone(args), Query: true}), text)
}

// askBare sends a text that depends on no option as it is. With an error it returns the results that came before it.
func (s *Session) askBare(ctx context.Context, text string) ([][]Row, error) {
	return s.ask(ctx, Request{Text: text, Query: true}, text)
}

func (s *Session) ask(ctx context.Context, r Request, shown string) ([][]Row, error) {
	reply, err := s.own(ctx, r, shown)
	if err != nil {
		return nil, err
	}
	sets, err := drain(reply.Rows)
	if err == nil && len(sets) == 0 {
		return nil, errNoRow
	}
	return sets, withEnd(ctx, err)
}

// Glance returns the value of a scalar expression, or NULL if an option keeps the server from answering. It is the
// cheapest of questions. The expression must read no table, or IMPLICIT_TRANSACTIONS would open a transaction.
func (s *Session) Glance(ctx context.Context, expression string) (Row, error) {
	sets, err := s.askBare(ctx, "SELECT "+expression)
	if errors.Is(err, errNoRow) {
		return nil, nil
	}
	return firstRow(sets), err
}

// own sends a request of the driver's, unless ctx has ended: go-mssqldb would send it all the same.
func (s *Session) own(ctx context.Context, r Request, shown string) (Reply, error) {
	if err := ctx.Err(); err != nil {
		return Reply{}, err
	}
	reply, err := s.logged(ctx, &r, shown)
	s.noteOutcome(&r, err)
	return reply, withEnd(ctx, err)
}

// withEnd adds ctx's error to a failure, since a request that was cut short may only report a broken connection.
func withEnd(ctx context.Context, err error) error {
	if err == nil || ctx.Err() == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return errors.Join(ctx.Err(), err)
}

// drain reads rows to their end, since closing them early would cancel the rest of the batch.
func drain(inner driver.Rows) (sets [][]Row, err error) {
	err = readAll(inner, func(Rows, []string) func(Row) {
		sets = append(sets, nil)
		return func(row Row) { sets[len(sets)-1] = append(sets[len(sets)-1], row.detached()) }
	})
	return sets, err
}

// readAll gives each row to the function that start has returned for its result set. It leaves out query plans.
func readAll(inner driver.Rows, start func(rows Rows, columns []string) func(Row)) (err error) {
	rows := Rows{inner}
	defer func() {
		if closeErr := rows.Close(); err == nil {
			err = closeErr
		}
	}()
	for {
		columns, take := rows.Columns(), func(Row) {}
		if len(columns) > 0 && !IsPlan(columns) {
			take = start(rows, columns)
		}
		for {
			row := make(Row, len(columns))
			if err := rows.Next(row); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			take(row)
		}
		if !rows.HasNextResultSet() {
			return nil
		}
		if err := rows.NextResultSet(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}
