package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/teesql/ast"

	"github.com/mssqlx/mssqlx/internal/testkit/testserver/sqlerr"
	"github.com/mssqlx/mssqlx/internal/testkit/testserver/syntax"
	"github.com/mssqlx/mssqlx/internal/testkit/testserver/value"
)

// relation is a compiled query. Its SQL names the columns c0, c1 and so on.
type relation struct {
	sql    string
	fields []field
	sorted bool // by an ORDER BY that limits nothing
}

func selectList(fields []field) string {
	i := -1
	return joinSQL(fields, func(f field) string { i++; return f.ordered() + " AS c" + strconv.Itoa(i) })
}

func (c *compiler) queryExpression(node ast.QueryExpression, outer *scope) relation {
	switch q := node.(type) {
	case *ast.QuerySpecification:
		if keys := rollupKeys(q.GroupByClause); keys != nil {
			return c.rollup(q, len(keys), outer)
		}
		return c.specification(q, 0, outer)
	case *ast.QueryParenthesisExpression:
		return c.queryExpression(q.QueryExpression, outer)
	case *ast.BinaryQueryExpression:
		return c.setOperation(q, outer)
	}
	panic(unsupported(node))
}

// nested compiles a query inside another.
func (c *compiler) nested(node ast.QueryExpression, outer *scope) relation {
	r := c.queryExpression(node, outer)
	if r.sorted {
		panic(sqlerr.New(1033, "The ORDER BY clause is invalid in views, inline functions, derived tables, subqueries, "+
			"and common table expressions, unless TOP, OFFSET or FOR XML is also specified."))
	}
	return r
}

// specification compiles a SELECT, with the given number of its last GROUP BY expressions rolled up.
func (c *compiler) specification(q *ast.QuerySpecification, rolledUp int, outer *scope) relation {
	if q.ForClause != nil {
		panic(unsupported(q.ForClause))
	}
	f := c.fromClause(q.FromClause, outer)
	sc := f.scope(outer)
	var rest string
	if f.sql != "" {
		rest = " FROM " + f.sql
	}
	rest += c.where(q.WhereClause, sc) + c.groupBy(q.GroupByClause, rolledUp, sc)
	sc.loose = nil
	fields := c.selected(q.SelectElements, sc)
	if q.HavingClause != nil {
		rest += " HAVING " + c.condition(q.HavingClause.SearchCondition, sc)
	}
	if len(f.sources) > 1 || sc.aggregated {
		for i := range fields {
			if fields[i].sql != newIdentity {
				fields[i].identity = nil
			}
		}
	}
	r := c.finishQuery(queryParts{fields, q.UniqueRowFilter == "Distinct", rest, q.OrderByClause, q.TopRowFilter}, sc)
	if sc.aggregated && len(sc.loose) > 0 {
		panic(sqlerr.New(8120, "Column '%s' is invalid in the select list because it is not contained in either "+
			"an aggregate function or the GROUP BY clause.", sc.loose[0]))
	}
	return r
}

func (c *compiler) selected(elements []ast.SelectElement, sc *scope) (fields []field) {
	for _, element := range elements {
		switch e := element.(type) {
		case *ast.SelectStarExpression:
			fields = append(fields, c.star(identifiers(e.Qualifier), sc)...)
		case *ast.SelectScalarExpression:
			fields = append(fields, field{fieldName(e), c.selectedValue(e.Expression, sc)})
		case *ast.SelectSetVariable:
			x := c.scalar(assigned(e.Variable, e.AssignmentKind, e.Expression), sc)
			fields = append(fields, field{"", c.convert(x, c.frame.scalar(e.Variable.Name).typ)})
		default:
			panic(unsupported(element))
		}
	}
	return fields
}

// newIdentity is the value of IDENTITY(), whose property a join does not drop.
const newIdentity = "NULL /* IDENTITY */"

// selectedValue knows IDENTITY() only as a column of a SELECT … INTO that gives no rows.
func (c *compiler) selectedValue(node ast.ScalarExpression, sc *scope) expr {
	call, ok := node.(*ast.IdentityFunctionCall)
	if !ok {
		return c.scalar(node, sc)
	}
	typ, _ := c.dataType(call.DataType, 1)
	id := &identity{seed: 1, step: 1}
	if call.Seed != nil {
		id.seed, id.step = value.Int(c.evaluate(call.Seed, bigint)), value.Int(c.evaluate(call.Increment, bigint))
	}
	return expr{sql: newIdentity, typ: typ, identity: id}
}

func fieldName(e *ast.SelectScalarExpression) string {
	if n := e.ColumnName; n != nil {
		return cmp.Or(syntax.Name(n.Identifier), n.Value)
	}
	switch x := e.Expression.(type) {
	case *ast.ParenthesisExpression:
		return fieldName(&ast.SelectScalarExpression{Expression: x.Expression})
	case *ast.ColumnReferenceExpression:
		return cmp.Or(columnName(x), "$action")
	}
	return ""
}

func (c *compiler) setOperation(q *ast.BinaryQueryExpression, outer *scope) relation {
	// teesql gives INTERSECT no precedence.
	if left, ok := q.FirstQueryExpression.(*ast.BinaryQueryExpression); ok && q.BinaryQueryExpressionType == "Intersect" &&
		left.BinaryQueryExpressionType != "Intersect" {
		top, right := *left, *q
		right.FirstQueryExpression, right.OrderByClause = left.SecondQueryExpression, nil
		top.SecondQueryExpression, top.OrderByClause = &right, q.OrderByClause
		q = &top
	}
	op := q.BinaryQueryExpressionType
	if q.All {
		op += " ALL"
	}
	r := c.combine(op, c.nested(q.FirstQueryExpression, outer), c.nested(q.SecondQueryExpression, outer))
	return c.sortCombined(r, q.OrderByClause, outer)
}

// sortCombined takes keys that are in the select list, but may be written as in the first query.
func (c *compiler) sortCombined(r relation, order *ast.OrderByClause, outer *scope) relation {
	if order == nil {
		return r
	}
	f := c.derived(r, name{})
	return c.finishQuery(queryParts{fields: f.sources[0].fields, rest: " FROM " + f.sql, order: unqualified(order)}, &scope{outer: outer})
}

func unqualified(o *ast.OrderByClause) *ast.OrderByClause {
	out := &ast.OrderByClause{}
	for _, key := range o.OrderByElements {
		if ref, ok := key.Expression.(*ast.ColumnReferenceExpression); ok {
			last := &ast.MultiPartIdentifier{Identifiers: []*ast.Identifier{{Value: columnName(ref)}}}
			key = &ast.ExpressionWithSortOrder{SortOrder: key.SortOrder, Expression: &ast.ColumnReferenceExpression{MultiPartIdentifier: last}}
		}
		out.OrderByElements = append(out.OrderByElements, key)
	}
	return out
}

// combine joins queries by a set operator.
func (c *compiler) combine(op string, parts ...relation) relation {
	fields := slices.Clone(parts[0].fields)
	sides := make([]from, len(parts))
	for i, part := range parts {
		if len(part.fields) != len(fields) {
			panic(sqlerr.New(205, "All queries combined using a UNION, INTERSECT or EXCEPT operator must have an equal number "+
				"of expressions in their target lists."))
		}
		sides[i] = c.derived(part, name{})
	}
	for j := range fields {
		es := make([]expr, len(sides))
		for i, side := range sides {
			es[i] = side.sources[0].fields[j].expr
			es[i].strength = parts[i].fields[j].strength
		}
		fields[j].expr = c.unify(es)
		for i, side := range sides {
			side.sources[0].fields[j].expr = es[i]
		}
	}
	selects := make([]string, len(sides))
	for i, side := range sides {
		selects[i] = "SELECT " + selectList(side.sources[0].fields) + " FROM " + side.sql
	}
	return relation{sql: strings.Join(selects, " "+op+" "), fields: fields}
}
