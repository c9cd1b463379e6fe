package session

import (
	"database/sql/driver"
	"math"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// preamble turns off the options that cut an answer or a write short, and the one that would make a look-up open a
// transaction. The server cannot be asked what some of them were, so they are set only inside sp_executesql, whose end
// puts them back. It has no line break, which keeps the line numbers of errors.
const preamble = "SET FMTONLY OFF; SET ROWCOUNT 0; SET TEXTSIZE 2147483647; SET IMPLICIT_TRANSACTIONS OFF; "

// Scoped returns the request under the [preamble], unless that is needless.
func (s *Session) Scoped(r Request) Request {
	switch {
	case s.unlimited == math.MaxInt64:
	case s.depth == 0 || s.Explaining(): // the server may be one without [server.ScopedOptions]
		r.Text = nested(r.Text, r.Args)
	default:
		r.Text, r.Args = preamble+r.Text, r.Args.atLeastOne()
	}
	return r
}

// atLeastOne returns arguments with which go-mssqldb calls sp_executesql, as it does if there is any.
func (a Args) atLeastOne() Args {
	if slices.ContainsFunc(a, func(arg driver.NamedValue) bool { return !isDirective(arg) }) {
		return a
	}
	return append(slices.Clip(a), Named("mssqlx", int64(0)))
}

// nested returns a statement that runs text under the [preamble], and hands the arguments on. The driver's own are
// strings and integers. With others, which only a query that gives no rows has, text stays as it is.
func nested(text string, args Args) string {
	var declared, passed []string
	for _, arg := range args.Named() {
		var typ string
		switch v := arg.Value.(type) {
		case int64:
			typ = "bigint"
		case string:
			if typ = "nvarchar(4000)"; len(v) > 4000 {
				typ = "nvarchar(max)"
			}
		default:
			return text
		}
		declared, passed = append(declared, "@"+arg.Name+" "+typ), append(passed, ", @"+arg.Name)
	}
	call := "EXEC sp_executesql " + tsql.Literal(preamble+text)
	if strings.Contains(text, "\\\n") || strings.Contains(text, "\\\r") { // the literal is a sum, which EXEC does not take
		call = "DECLARE @mssqlx nvarchar(max) = " + tsql.Literal(preamble+text) + "; EXEC sp_executesql @mssqlx"
	}
	if len(args) > 0 {
		call += ", " + tsql.Literal(strings.Join(declared, ", ")) + strings.Join(passed, "")
	}
	return call
}

// Call returns a statement that runs text with the given strings as parameters, for a request that can have none.
// The server then compiles text only once.
func Call(text string, args ...driver.NamedValue) string {
	var variables, declared, passed []string
	for _, arg := range args {
		value, _ := arg.Value.(string)
		declared, passed = append(declared, "@"+arg.Name+" nvarchar(4000)"), append(passed, "@"+arg.Name)
		variables = append(variables, declared[len(declared)-1]+" = "+tsql.Literal(value))
	}
	return "DECLARE " + strings.Join(variables, ", ") + ";\nEXEC sp_executesql " + tsql.Literal(text) + ", " +
		tsql.Literal(strings.Join(declared, ", ")) + ", " + strings.Join(passed, ", ")
}

// shielded returns a request of the driver's as it is to be sent: scoped if it reads or writes rows, unless it also
// does something that has to outlive it. Such a text must not depend on the options: see [Session.Fill].
func (s *Session) shielded(r Request) Request {
	if len(r.Args) > 0 {
		return s.Scoped(r)
	}
	batch, err := tsql.Lex(r.Text)
	if err != nil {
		return r
	}
	statements := tsql.Split(batch)
	if slices.ContainsFunc(statements, needsTheSession) || !slices.ContainsFunc(statements, handlesRows) {
		return r
	}
	return s.Scoped(r)
}

func handlesRows(s tsql.Statement) bool {
	return s.At(s.Verb()).IsAny("SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "EXEC", "EXECUTE", "IF", "WHILE", "(")
}

// needsTheSession reports whether sp_executesql would undo or refuse the statement, or the preamble displace it.
func needsTheSession(s tsql.Statement) bool {
	switch {
	case s.Module, s.Has(0, "CREATE", "SCHEMA"), s.At(0).IsAny("COMMIT", "ROLLBACK", "SAVE", "USE"), s.Begins():
		return true
	case s.Has(0, "SET"):
		return s.At(1).Kind != tsql.Variable
	default:
		return (s.Has(0, "CREATE") || s.At(s.Verb()).Is("SELECT")) && slices.ContainsFunc(s.Redefines().Names, tsql.Name.IsTemp)
	}
}
