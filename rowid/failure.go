package rowid

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/mssqlx/mssqlx/internal/sentinel"
	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/rowid/internal/rewrite"
)

// Numbers of the server's errors.
const (
	invalidColumn = 207
	unboundName   = 4104
	divideByZero  = 8134
	// unmapped is what Babelfish gives most errors, that for an unknown column among them.
	unmapped = 33557097
)

// lacksRowid reports whether the server failed for want of a column named rowid.
func lacksRowid(err error) bool {
	return slices.ContainsFunc(session.ServerErrors(err), func(e mssql.Error) bool {
		message := strings.ToLower(e.Message)
		return strings.Contains(message, "rowid") && (e.Number == invalidColumn || e.Number == unboundName ||
			e.Number == unmapped && strings.HasPrefix(message, "column") && strings.HasSuffix(message, "does not exist"))
	})
}

// blamesCatalog reports whether a stale entry could be the cause of err.
func blamesCatalog(plan rewrite.Plan, err error) bool {
	return lacksRowid(err) || plan.Text != "" && session.MayBeStale(err)
}

// mayStillRun reports whether a batch could be going on after err. A failed Query leaves its answer unread, and a long
// one would block any look-up.
func mayStillRun(plan rewrite.Plan, r session.Request, err error) bool {
	return r.Query && plan.Statements > 1 && !session.HasNumber(err, invalidColumn, unboundName, unmapped)
}

// nothingRan reports whether a batch that failed with err has changed nothing. A lone statement fails as a whole, and
// a wrong name ends a batch, so that its last statement is not reached.
func nothingRan(plan rewrite.Plan, err error) bool {
	return !plan.Writes || plan.Statements == 1 || !plan.WritesEarly && session.HasNumber(err, invalidColumn, unboundName)
}

// suspectGuard accounts for a division by zero where the catalog cannot be asked whether it was the guard's.
func suspectGuard(divides bool, err error) error {
	if divides && session.HasNumber(err, divideByZero) {
		return fmt.Errorf("mssqlx: a table has changed since its key was read, unless the statement itself divides by zero: %w", err)
	}
	return err
}

// explain gives the reason why a rowid was left as it was, if that is why the batch failed.
func explain(plan rewrite.Plan, err error) error {
	if plan.Unseen == nil {
		return err
	}
	cause := plan.Unseen.Cause
	if !errors.Is(cause, sentinel.ErrMetadata) {
		name := tsql.Name{Schema: cmp.Or(plan.Unseen.Name.Schema, "dbo"), Object: plan.Unseen.Name.Object}
		cause = fmt.Errorf("%w for %s: %w", sentinel.ErrMetadata, name, cause)
	}
	switch message := err.Error(); {
	case lacksRowid(err):
		return session.Final(fmt.Errorf("%w: %w", cause, err))
	case strings.HasPrefix(message, "sql: converting argument") && strings.Contains(message, "a slice of"):
		// It was meant for IN. Nothing was sent, so database/sql may try again if the connection was the cause.
		return fmt.Errorf("%w: %w", cause, err)
	default:
		return err
	}
}
