package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/ddl"
	"github.com/mssqlx/mssqlx/internal/dialect"
	"github.com/mssqlx/mssqlx/internal/schema"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// alterDialectColumn reads an action from after the column's name. It returns nil for one that it leaves to alterColumn.
func (t *translator) alterDialectColumn(c *tsql.Cursor, name string) []ddl.Operation {
	switch {
	case c.Accept("SET", "DATA", "TYPE"), c.Accept("TYPE"):
		return t.retype(c, name)
	case c.Accept("SET", "DEFAULT"):
		value := c.Rest()
		t.typed(value, dialect.Place{})
		return t.onColumn(ddl.NeedsTable, name, func(table *schema.Table, column *schema.Column) (ddl.Plan, error) {
			planner := t.planner()
			translated, _ := planner.typed(value, dialect.Place{Into: column.SQLType()})
			return change(table.FullName, replaceDefault(table, column, translated)...), planner.refusal
		})
	case c.Sees("SET") && (c.Span.Has(c.Pos+1, "(") || c.Span.At(c.Pos+1).IsAny("STATISTICS", "STORAGE", "COMPRESSION")), c.Sees("RESET"):
		return planned(func(ddl.Facts) (ddl.Plan, error) {
			return skip("how PostgreSQL stores column %s does not apply", tsql.QuoteIdent(name)), nil
		})
	default:
		return t.alterCounter(c, name)
	}
}

// retype reads an action from after TYPE.
func (t *translator) retype(c *tsql.Cursor, name string) []ddl.Operation {
	declared := t.parseType(c)
	if declared.span.Len() == 0 {
		t.refuse(c.Expected("a type"))
	}
	resolved := t.resolveType(declared, false)
	if t.refuseGenerated(declared, resolved); c.Accept("COLLATE") {
		if collation := t.collation(c); declared.words != "citext" {
			resolved.collation = collation
		}
	}
	var using tsql.Span
	if !c.Accept("USING") {
		t.refuse(c.End())
	} else {
		using = c.Rest()
		t.typed(using, dialect.Place{Into: resolved.base, Column: columnsOf(nil)})
	}
	onlyCasts := t.onlyCasts(using, name, resolved)
	return []ddl.Operation{t.withColumn(name, func(f ddl.Facts, column *schema.Column) (ddl.Plan, error) {
		planner, resolved := t.planner(), resolved
		table := *f.Table
		old := filter(dependentsOf(&table, column.Name).checks, func(c schema.Check) bool { return strings.HasPrefix(c.Name, typeCheckPrefix) })
		table.Checks = filter(table.Checks, func(c schema.Check) bool { return !slices.Contains(old, c) })
		check := resolved.complete(f, newNamer(f.Catalog, &table), column.Name)
		to := newType{base: resolved.base, userType: resolved.userType, collation: resolved.collation, flexible: true}
		if ignoresCase(cmp.Or(column.Collation, anyCaseCollation)) == ignoresCase(to.collation) && remakes(&table) && column.SQLType().Kind.IsText() &&
			to.base.Kind.IsText() {
			to.collation = "" // the catalog has another name for it
		}
		using, differs := using, convertsOtherwise(column.SQLType(), to.base)
		if using.Len() == 0 && differs {
			using = spanOf(tsql.QuoteIdent(column.Name))
		}
		// A mere cast is audited like any change, unless PostgreSQL takes more for a Boolean, or SQL Server has no such cast.
		if using.Len() > 0 && (!onlyCasts || differs || to.base.Kind == sqltype.Bit || unconvertible(column.SQLType(), to.base) != "") {
			to.using, _ = planner.typed(using, dialect.Place{Into: resolved.base, Column: columnsOf(&table)})
		}
		plan := change(table.FullName, dependents{table: &table, checks: old}.drop()...)
		plan.Next = ddl.Statement{t.withColumn(name, func(f ddl.Facts, column *schema.Column) (ddl.Plan, error) {
			return planTypeChange(f.Table, column, to)
		})}
		if check.Expression != "" {
			plan.Next = append(plan.Next, always(table.FullName, alterTable(table.FullName, "ADD", constraintName(check.Name), "CHECK", check.Expression)))
		}
		if len(old) > 0 {
			return plan, planner.refusal
		}
		direct, err := plan.Next[0].Plan(f) // the facts still hold
		direct.Next = append(direct.Next, plan.Next[1:]...)
		return direct, cmp.Or(planner.refusal, err)
	})}
}

// convertsOtherwise reports whether ALTER COLUMN would give other values than PostgreSQL: it keeps the padding of a text
// or a number, writes times in its own way, and drops an offset.
func convertsOtherwise(from, to sqltype.Type) bool {
	return to.Kind == sqltype.NVarChar && (from.Kind == sqltype.NChar || from == bareDecimal || from.Kind.IsTemporal() && from.Kind != sqltype.Date) ||
		from.Kind == sqltype.DateTimeOffset && to.Kind == sqltype.DateTime2 && to.Scale >= from.Scale
}

// onlyCasts reports whether USING is the column, cast to nothing but text and its new type.
func (t *translator) onlyCasts(using tsql.Span, column string, to columnType) bool {
	for {
		using = unwrap(using)
		var named tsql.Span
		if inside, _ := using.Inside(1); using.Has(0, "CAST") && using.Next(1) == using.Len() && inside.Index("AS") > 0 {
			using, named = inside.Sub(0, inside.Index("AS")), inside.From(inside.Index("AS")+1)
		} else {
			last := -1
			for i, token := range using.Top() {
				if token.Is("::") {
					last = i
				}
			}
			if last < 0 {
				return using.Len() == 1 && using.At(0).IsIdent() && strings.EqualFold(using.At(0).Ident(), column)
			}
			using, named = using.Sub(0, last), using.From(last+1)
		}
		c := &tsql.Cursor{Span: named}
		if via := t.resolveType(t.parseType(c), false).base; !c.Done() || via != to.base && via != unboundedText {
			return false
		}
	}
}

// asPostgresWrites returns an expression for the text of a value whose type SQL Server writes otherwise, or "".
func asPostgresWrites(value string, from sqltype.Kind) string {
	switch from {
	case sqltype.Bit:
		if bit := significantTokens(value); len(bit) == 1 && bit[0].Kind == tsql.Number {
			return tsql.Literal(strconv.FormatBool(bit[0].Text != "0"))
		}
		return fmt.Sprintf("CASE %s WHEN 1 THEN N'true' WHEN 0 THEN N'false' END", cast(value, sqltype.Type{Kind: sqltype.Bit}))
	case sqltype.UniqueIdentifier:
		return "LOWER(" + cast(value, text(36)) + ")"
	default:
		return ""
	}
}

// planDialectTypeChange plans a change whose values SQL Server's own conversion would not give, and reports whether it is one.
func planDialectTypeChange(users dependents, column *schema.Column, changed schema.Column, using string) (plan ddl.Plan, planned bool, err error) {
	from, to := column.SQLType(), changed.SQLType()
	switch written := asPostgresWrites(tsql.QuoteIdent(column.Name), from.Kind); {
	case to.Kind.IsText() && written != "":
		using = cmp.Or(using, written)
		if column.Default.Name != "" {
			changed.Default.Expression = asPostgresWrites(column.Default.Expression, from.Kind)
		}
	case using == "":
		return plan, false, nil
	case unconvertible(from, to) != "" && column.Default.Name != "" && !unwrap(spanOf(column.Default.Expression)).Has(0, "NULL"):
		return plan, true, fmt.Errorf("mssqlx: cannot change %s to %s: its default cannot be converted; drop that first", describeColumn(users.table, column), to)
	default:
		changed.Default.Expression = convertedDefault(column.Default.Expression, from, to)
	}
	if err := checkTypeChange(users, column, *column); err != nil {
		return plan, true, err
	}
	plan, err = planRefill(users, column, changed, using)
	return plan, true, err
}

// planRefill changes a column's type, and gives it the values of an expression. Those wait in another column meanwhile,
// so that this one keeps its place.
func planRefill(users dependents, column *schema.Column, changed schema.Column, using string) (ddl.Plan, error) {
	table := users.table.FullName
	if remakes(users.table) {
		steps, err := remakeTable(everything(users.table), changed, using)
		return change(table, steps...), err
	}
	name, aside := tsql.QuoteIdent(column.Name), changed
	aside.Name, aside.Nullable = helperPrefix+"new_values", true
	steps := []string{
		alterTable(table, "ADD", tsql.QuoteIdent(aside.Name), declaration(aside), "NULL"),
		fmt.Sprintf("UPDATE %s SET %s = %s", table, tsql.QuoteIdent(aside.Name), using),
	}
	empty := *column
	empty.Nullable = true
	steps = append(steps, alterColumnTo(table, empty, true), fmt.Sprintf("UPDATE %s SET %s = NULL", table, name))
	// Even an empty column can only take a type that its own converts to.
	way := []sqltype.Type{unboundedText}
	if changed.SQLType().Kind.IsBinary() {
		way = append(way, sqltype.Type{Kind: sqltype.Int})
	}
	for _, via := range way {
		steps = append(steps, alterColumnTo(table, schema.Column{Name: column.Name, Nullable: true}.WithType(via), true))
	}
	empty = changed
	empty.Nullable = true
	steps = append(steps, alterColumnTo(table, empty, true), fmt.Sprintf("UPDATE %s SET %s = %s", table, name, tsql.QuoteIdent(aside.Name)),
		alterTable(table, "DROP COLUMN", tsql.QuoteIdent(aside.Name)))
	if !changed.Nullable {
		steps = append(steps, alterColumnTo(table, changed, true))
	}
	remade := users
	users.defaulted, remade.defaulted = column, &changed
	steps, err := users.around(remade, steps...)
	return change(table, steps...), err
}
