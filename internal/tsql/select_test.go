package tsql_test

import (
	"testing"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

func TestFirstSelectFindsTheList(t *testing.T) {
	for query, want := range map[string]string{
		"SELECT a, b FROM t":                                    "a, b",
		"((SELECT DISTINCT a) UNION SELECT b)":                  "a",
		"SELECT TOP (5) PERCENT WITH TIES a FROM t ORDER BY a":  "a",
		"SELECT STRING_AGG(a, '') WITHIN GROUP (ORDER BY a), b": "STRING_AGG(a, '') WITHIN GROUP (ORDER BY a), b",
		"SELECT CASE WHEN a IS DISTINCT FROM b THEN 1 END, c":   "CASE WHEN a IS DISTINCT FROM b THEN 1 END, c",
		"SELECT a INTO u FROM t":                                "a",
		"SELECT 1 AS a ORDER BY a":                              "1 AS a",
		"SELECT TOP":                                            "",
		"VALUES (1)":                                            "",
	} {
		s, err := tsql.Lex(query)
		if got := s.FirstSelect().List.Text(); err != nil || got != want {
			t.Errorf("%s has the list %q, error %v; want %q", query, got, err, want)
		}
	}
}
