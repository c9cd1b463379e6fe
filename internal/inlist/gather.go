package inlist

import (
	"database/sql"
	"database/sql/driver"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// mostParameters is how many the server takes with a text.
const mostParameters = 2098

// TooMany reports whether the server would refuse a statement for the number of its arguments.
func TooMany(args session.Args) bool { return len(args) > mostParameters }

// Gather makes one slice of each long IN list of arguments, such as sqlx.In and query builders write. It returns the
// batch's changes and its new arguments.
func Gather(batch tsql.Span, args session.Args) (tsql.Edits, session.Args) {
	named, uses := args.Named(), map[string]int{}
	for _, token := range batch.Tokens {
		if token.Kind == tsql.Variable {
			uses[strings.ToLower(token.Text)]++
		}
	}
	free := map[string]int{} // the indexes of the single values that stand in one place only
	for i, arg := range named {
		_, isOut := arg.Value.(sql.Out)
		_, isSource := source.Of(arg.Value)
		if variable := "@" + strings.ToLower(arg.Name); uses[variable] == 1 && !isOut && !isSource && !IsSlice(arg.Value) {
			free[variable] = i
		}
	}
	var edits tsql.Edits
	gone := map[string]bool{}
	for _, m := range membershipsOf(batch) {
		var indexes []int
		for _, item := range m.items {
			if i, ok := free[strings.ToLower(item.At(0).Text)]; ok && item.Len() == 1 {
				indexes = append(indexes, i)
			}
		}
		if len(indexes) < len(m.items) || len(indexes) <= MaxListed {
			continue
		}
		values := make([]any, len(indexes))
		for n, i := range indexes {
			values[n], gone[named[i].Name] = named[i].Value, n > 0
		}
		named[indexes[0]].Value = values
		edits.Overwrite(m.items[0].End(), m.items[len(m.items)-1].End(), "")
	}
	if !edits.Any() {
		return edits, args
	}
	return edits, slices.DeleteFunc(named, func(arg driver.NamedValue) bool { return gone[arg.Name] })
}
