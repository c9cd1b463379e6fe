package session

import (
	"database/sql/driver"
	"errors"
	"slices"

	mssql "github.com/microsoft/go-mssqldb"
)

// ServerErrors returns the messages of the server's error in err, first to last. The last is often only a follow-up.
func ServerErrors(err error) []mssql.Error {
	var server mssql.Error
	if !errors.As(err, &server) {
		return nil
	}
	if len(server.All) == 0 {
		return []mssql.Error{server}
	}
	return server.All
}

// HasNumber reports whether any of the server's messages in err has one of the numbers.
func HasNumber(err error, numbers ...int32) bool {
	return slices.ContainsFunc(ServerErrors(err), func(e mssql.Error) bool { return slices.Contains(numbers, e.Number) })
}

// Final returns err in a form that database/sql does not answer by running the statement again. Every error that
// follows a side effect, or the reading of a source, passes through it.
func Final(err error) error {
	if errors.Is(err, driver.ErrBadConn) {
		return finalError{err}
	}
	return err
}

// finalError matches whatever its cause does, except [driver.ErrBadConn]. So it has no Unwrap.
type finalError struct{ cause error }

func (e finalError) Error() string { return e.cause.Error() }

func (e finalError) As(target any) bool { return errors.As(e.cause, target) }

func (e finalError) Is(target error) bool {
	return target != driver.ErrBadConn && errors.Is(e.cause, target)
}

// MayBeStale reports whether err is one that a statement made for another version of a table can fail with: a wrong name,
// a clash of types or collations, a failed conversion, a guard's division by zero, or one that has no number of its own.
func MayBeStale(err error) bool {
	return HasNumber(err, 207, 4104, 206, 209, 235, 241, 245, 257, 402, 468, 8114, 8169, 8134, 33557097)
}

// Alarm is the message that a batch raises on finding that a table is not as the catalog gave it. One batch can hold the
// checks of two features, and each answers only its own.
type Alarm string

// The alarms.
const (
	StaleKey   Alarm = "mssqlx: a table has changed since its key was read, so nothing was run"
	StaleTable Alarm = "mssqlx: the table has changed, so nothing was run"
)

// Raise returns the statement that raises the alarm. Unlike THROW, it leaves a transaction alone even under XACT_ABORT.
func (a Alarm) Raise() string { return "RAISERROR('" + string(a) + "', 16, 1)" }

// In reports whether err is the alarm.
func (a Alarm) In(err error) bool {
	return err != nil && slices.ContainsFunc(ServerErrors(err), func(e mssql.Error) bool { return e.Message == string(a) })
}
