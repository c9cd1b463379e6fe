package session

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strconv"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/golang-sql/sqlexp"

	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/internal/value"
)

// Args are a statement's arguments as the user gave them. The inner driver sees them only when the statement is
// sent, because it keeps output parameters on the connection for whichever request comes next.
type Args []driver.NamedValue

// Named returns an argument for the parameter @name.
func Named(name string, value driver.Value) driver.NamedValue {
	return driver.NamedValue{Name: name, Value: value}
}

// isDirective reports whether go-mssqldb takes the argument out of the list, so that it does not count as a @pN.
func isDirective(arg driver.NamedValue) bool {
	switch arg.Value.(type) {
	case *mssql.ReturnStatus, *sqlexp.ReturnMessage:
		return true
	default:
		return false
	}
}

// Named returns a copy in which each parameter has the name that the text knows it by: p1, p2 and so on for positional
// ones. Arguments can then be added and removed without renumbering the others.
func (a Args) Named() Args {
	named := make(Args, len(a))
	n := 0
	for i, arg := range a {
		if !isDirective(arg) {
			n++
			if arg.Name == "" {
				arg.Name = "p" + strconv.Itoa(n)
			}
		}
		named[i] = arg
	}
	return named
}

// Positional counts the arguments that have no name.
func (a Args) Positional() (n int) {
	for _, arg := range a {
		if arg.Name == "" && !isDirective(arg) {
			n++
		}
	}
	return n
}

// PositionalNames returns the names that the text knows the unnamed parameters by.
func (a Args) PositionalNames() (names []string) {
	for i, arg := range a.Named() {
		if a[i].Name == "" && !isDirective(arg) {
			names = append(names, arg.Name)
		}
	}
	return names
}

// Value returns the plain value of the argument for a variable, and whether there is such an argument.
func (a Args) Value(variable string) (driver.Value, bool) {
	i := a.Index(variable)
	if i < 0 {
		return nil, false
	}
	v, err := value.Plain(a[i].Value)
	return v, err == nil
}

// Number is [Args.Value] for a whole number. It gives NULL as -1.
func (a Args) Number(variable string) (n int64, known bool) {
	v, given := a.Value(variable)
	if n, known = v.(int64); given && v == nil {
		return -1, true
	}
	return n, known
}

// Index returns the index of the argument for a variable such as @p1, or -1.
func (a Args) Index(variable string) int {
	name := strings.TrimPrefix(variable, "@")
	position := -1
	if len(name) > 1 && name[0]|0x20 == 'p' && name[1] != '0' {
		position, _ = strconv.Atoi(name[1:])
	}
	found, n := -1, 0
	for i, arg := range a {
		if isDirective(arg) {
			continue
		}
		n++
		switch {
		case arg.Name == name, arg.Name == "" && n == position:
			return i
		case strings.EqualFold(arg.Name, name):
			found = i // unless another matches in case too
		}
	}
	return found
}

// For returns, by name, the arguments that s refers to. Without any, s runs as a plain batch, so that the temporary
// tables and SET options that it makes outlive it.
func (a Args) For(s tsql.Span) Args {
	if len(a) == 0 {
		return nil
	}
	used := map[string]bool{}
	for _, token := range s.Tokens {
		if token.Kind == tsql.Variable {
			used[strings.ToLower(token.Text[1:])] = true
		}
	}
	var subset Args
	for _, arg := range a.Named() {
		if used[strings.ToLower(arg.Name)] {
			subset = append(subset, arg)
		}
	}
	return subset
}

// Messages reports whether the caller reads the result through a message queue, where Columns blocks and errors
// arrive as messages.
func (a Args) Messages() bool {
	for _, arg := range a {
		if _, ok := arg.Value.(*sqlexp.ReturnMessage); ok {
			return true
		}
	}
	return false
}

// AreInputs reports whether every argument is a parameter that only carries a value to the server.
func (a Args) AreInputs() bool {
	for _, arg := range a {
		if _, out := arg.Value.(sql.Out); out || isDirective(arg) {
			return false
		}
	}
	return true
}

// HoldDDL reports whether any argument is a string that looks like DDL.
func (a Args) HoldDDL() bool {
	for _, arg := range a {
		if text, ok := arg.Value.(string); ok && tsql.Sniff(text).Has(tsql.Defines) {
			return true
		}
	}
	return false
}

// check converts args in place for the inner driver, as database/sql would have, and with its error texts.
func check(checker driver.NamedValueChecker, args Args) (Args, error) {
	n := 0
	for i := range args {
		if n < i {
			args[n] = args[i]
		}
		arg := &args[n]
		arg.Ordinal = n + 1
		err := driver.ErrSkip
		if checker != nil {
			err = checker.CheckNamedValue(arg)
		}
		if err != nil && errors.Is(err, driver.ErrSkip) {
			arg.Value, err = driver.DefaultParameterConverter.ConvertValue(arg.Value)
		}
		switch {
		case err == nil:
			n++
		case errors.Is(err, driver.ErrRemoveArgument):
		case arg.Name != "":
			return nil, fmt.Errorf("sql: converting argument with name %q type: %w", arg.Name, err)
		default:
			return nil, fmt.Errorf("sql: converting argument $%d type: %w", arg.Ordinal, err)
		}
	}
	return args[:n], nil
}
