package tsql

import (
	"strings"
	"unicode/utf8"
)

// QuoteIdent returns name as a delimited identifier.
func QuoteIdent(name string) string {
	return "[" + strings.ReplaceAll(name, "]", "]]") + "]"
}

// QuoteIdents returns names as delimited identifiers with commas between them.
func QuoteIdents(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = QuoteIdent(name)
	}
	return strings.Join(quoted, ", ")
}

// ColumnDefinition returns a column as CREATE TABLE lists it. It states NULL too, whose default depends on the session.
func ColumnDefinition(name, declaredType string, nullable bool) string {
	if nullable {
		return QuoteIdent(name) + " " + declaredType + " NULL"
	}
	return QuoteIdent(name) + " " + declaredType + " NOT NULL"
}

var splitContinuations = strings.NewReplacer("\\\n", "\\' + N'\n", "\\\r", "\\' + N'\r")

// Literal returns an nvarchar expression whose value is text. That is a plain N'…' unless a backslash precedes a line
// break: the server drops such a pair from a literal, so it is concatenated, as nvarchar(max) lest the sum be cut.
func Literal(text string) string {
	plain := "N'" + strings.ReplaceAll(text, "'", "''") + "'"
	if !strings.Contains(text, "\\\n") && !strings.Contains(text, "\\\r") {
		return plain
	}
	return "(CAST(N'' AS nvarchar(max)) + " + splitContinuations.Replace(plain) + ")"
}

// BareLiteral is [Literal] without the N where the text is ASCII, which every code page holds.
func BareLiteral(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return Literal(text)
	}
	return strings.TrimPrefix(Literal(text), "N")
}

// Collated adds COLLATE to an expression or a type. It leaves out a name that is not one plain word, since a
// collation's name cannot be quoted.
func Collated(sql, collation string) string {
	if name := tokenAt(collation, 0); name.Kind != Word || name.Text != collation {
		return sql
	}
	return sql + " COLLATE " + collation
}
