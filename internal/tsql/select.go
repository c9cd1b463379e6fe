package tsql

// Select is the head of a SELECT.
type Select struct {
	List             Span // empty if there is no SELECT
	Distinct, HasTop bool
}

// FirstSelect returns the SELECT that gives a query's columns their names. The query has no common table expressions.
func (s Span) FirstSelect() (first Select) {
	for inside, ok := s.Inside(0); ok; inside, ok = s.Inside(0) {
		s = inside
	}
	c := Cursor{Span: s}
	if !c.Accept("SELECT") {
		return first
	}
	first.Distinct = !c.Accept("ALL") && c.Accept("DISTINCT")
	if first.HasTop = c.Accept("TOP"); first.HasTop && !c.Done() {
		c.Skip()
		c.Accept("PERCENT")
		c.Accept("WITH", "TIES")
	}
	start := c.Pos
	for !c.Done() && !s.StartsFrom(c.Pos) && !s.Has(c.Pos+1, "BY") && !c.Peek().IsAny("INTO", "WHERE", "HAVING", "UNION", "EXCEPT", "INTERSECT") {
		c.Skip()
	}
	first.List = s.Sub(start, c.Pos)
	return first
}
