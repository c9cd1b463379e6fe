package translate

import (
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// translator reads one statement. Every statement is read to its end as if it were to be translated, and only then is
// it known whether it is.
type translator struct {
	db    ddl.Database
	table tsql.Name
	// dialect is None unless the statement is of a script, and then has its place in that.
	dialect dialect.Dialect
	script  *place

	// ours is set by whatever SQL Server would reject, or the portable dialect reads in another way.
	ours bool
	// foreignType is set by a type that SQL Server lacks. The statement was then written for another database, so the
	// names that both have get their portable meanings too.
	foreignType bool
	// refusal is the first thing that cannot be translated. It is an error only if the statement is ours.
	refusal error
}

func (t *translator) refuse(err error) {
	if t.refusal == nil {
		t.refusal = err
	}
}

// words joins the texts that are not empty with spaces.
func words(texts ...string) string {
	var b strings.Builder
	for _, text := range texts {
		if b.Len() > 0 && text != "" {
			b.WriteByte(' ')
		}
		b.WriteString(text)
	}
	return b.String()
}

// when returns text if the condition holds.
func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
