package dialect

import (
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

// exactly makes a range such as [a-z] one of code points.
const exactly = " COLLATE " + Exact

// match reads the pattern of LIKE, ILIKE, GLOB or a regular expression.
func (p *parser) match(subject expr, operator string, binds int) expr {
	operator, negated := strings.CutPrefix(operator, "!")
	if !subject.kind.IsText() { // A pattern sees the padding of a char(n).
		subject = p.text(subject)
	}
	pattern := p.operand(binds).collatedAs(subject)
	var test expr
	switch operator {
	case "GLOB":
		test = p.glob(subject, pattern)
	case "~", "~*":
		test = p.regexp(subject, pattern, operator == "~*")
	default:
		test = p.likePattern(subject, pattern, p.Dialect == SQLite || operator == "ILIKE" || operator == "~~*")
	}
	if negated {
		return not(test)
	}
	return test
}

// plainly returns a character as a pattern of T-SQL's that matches only it.
func plainly(r rune) string {
	if strings.ContainsRune("%_[", r) {
		return "[" + string(r) + "]"
	}
	return string(r)
}

func (p *parser) likePattern(subject, pattern expr, ignoresCase bool) expr {
	escape := when(p.Dialect == Postgres, `\`)
	if p.Accept("ESCAPE") {
		given := p.operand(bindsPredicate)
		if escape = given.value; given.form != stringLiteral {
			return p.unsupported(given.at, "an ESCAPE that is not a literal", "write the character")
		}
	}
	var clause string
	if pattern.form == stringLiteral {
		var b strings.Builder
		escaped := false
		for _, r := range pattern.value {
			switch {
			case !escaped && string(r) == escape:
				escaped = true
				continue
			case escaped, r == '[':
				b.WriteString(plainly(r))
			default:
				b.WriteRune(r)
			}
			escaped = false
		}
		pattern = stringOf(b.String())
	} else {
		pattern = fill(sqltype.NVarChar, "REPLACE($1, '[', '[[]')", pattern)
		clause = when(escape != "", " ESCAPE "+stringOf(escape).text)
	}
	if ignoresCase {
		lower := changeCase("LOWER")
		subject, pattern = lower(p, []expr{subject}), lower(p, []expr{pattern})
	}
	return comparison(subject.within(levelSum), "LIKE", pattern.text+clause)
}

func (p *parser) glob(subject, pattern expr) expr {
	if pattern.form != stringLiteral {
		return p.unsupported(pattern.at, "GLOB with a pattern that is not a literal", "use LIKE")
	}
	var b strings.Builder
	inClass := false
	for _, r := range pattern.value {
		switch {
		case inClass, r == '[':
			inClass = r != ']'
			b.WriteRune(r)
		case r == '*':
			b.WriteByte('%')
		case r == '?':
			b.WriteByte('_')
		default:
			b.WriteString(plainly(r))
		}
	}
	return comparison(subject.within(levelAtom)+exactly, "LIKE", stringOf(b.String()).text)
}

// regexp translates the regular expressions that checks mostly hold: characters and classes, of which one may repeat
// freely if both ends are anchored.
func (p *parser) regexp(subject, pattern expr, ignoresCase bool) expr {
	flags := syntax.Perl | syntax.DotNL
	if ignoresCase {
		flags |= syntax.FoldCase
	}
	tree, err := syntax.Parse(pattern.value, flags)
	var shape regexpShape
	if err != nil || pattern.form != stringLiteral || !shape.add(tree) || !shape.settle() {
		return p.unsupported(pattern.at, "this regular expression", "SQL Server has only LIKE, so use that or check the value in Go")
	}
	text := subject.within(levelAtom) + exactly
	before, after := strings.Join(shape.before, ""), strings.Join(shape.after, "")
	if shape.run == nil {
		return comparison(text, "LIKE", stringOf(when(!shape.starts, "%")+before+when(!shape.ends, "%")).text)
	}
	fixed, size := len(shape.before)+len(shape.after), length(subject)
	test := comparison(text, "LIKE", stringOf(before+strings.Repeat("_", shape.least)+"%"+after).text)
	if other, _ := class(shape.run, true); other != "" {
		others := strings.Repeat("_", len(shape.before)) + "%" + other + "%" + strings.Repeat("_", len(shape.after))
		test = and(test, not(comparison(text, "LIKE", stringOf(others).text)))
	}
	if shape.most >= 0 {
		test = and(test, comparison(size.text, "<=", strconv.Itoa(fixed+shape.most)))
	}
	return test
}

// regexpShape is a pattern for each character before and after a run of one class.
type regexpShape struct {
	starts, ends  bool
	before, after []string
	run           *syntax.Regexp
	least, most   int
}

// settle reports whether the run is between anchors, or else at a free end, where its least length is all that counts.
func (s *regexpShape) settle() bool {
	if s.run != nil && (!s.ends && s.after == nil || !s.starts && s.before == nil) {
		one, _ := class(s.run, false)
		s.before, s.after, s.run = slices.Concat(s.before, slices.Repeat([]string{one}, s.least), s.after), nil, nil
	}
	return s.run == nil || s.starts && s.ends
}

func (s *regexpShape) add(re *syntax.Regexp) bool {
	if s.ends {
		return false
	}
	least, most := 1, 1
	switch re.Op {
	case syntax.OpConcat, syntax.OpCapture:
		for _, sub := range re.Sub {
			if !s.add(sub) {
				return false
			}
		}
		return true
	case syntax.OpBeginText:
		s.starts = len(s.before) == 0 && s.run == nil
		return s.starts
	case syntax.OpEndText:
		s.ends = true
		return true
	case syntax.OpLiteral:
		if len(re.Rune) > 1 {
			letters := &syntax.Regexp{Op: syntax.OpConcat}
			for _, r := range re.Rune {
				letters.Sub = append(letters.Sub, &syntax.Regexp{Op: re.Op, Flags: re.Flags, Rune: []rune{r}})
			}
			return s.add(letters)
		}
	case syntax.OpStar:
		re, least, most = re.Sub[0], 0, -1
	case syntax.OpPlus:
		re, most = re.Sub[0], -1
	case syntax.OpQuest:
		re, least = re.Sub[0], 0
	case syntax.OpRepeat:
		re, least, most = re.Sub[0], re.Min, re.Max
	default:
	}
	one, ok := class(re, false)
	if least != most {
		ok, s.run, s.least, s.most = ok && s.run == nil, re, least, most
		return ok
	}
	side := &s.before
	if s.run != nil {
		side = &s.after
	}
	for range least {
		*side = append(*side, one)
	}
	return ok
}

// class returns the pattern for one character that re matches, or that it does not.
func class(re *syntax.Regexp, complement bool) (string, bool) {
	ranges := re.Rune
	switch {
	case re.Op == syntax.OpAnyChar:
		return when(!complement, "_"), true
	case re.Op == syntax.OpLiteral && len(ranges) == 1:
		r, other := ranges[0], ranges[0]
		if re.Flags&syntax.FoldCase != 0 {
			r, other = unicode.ToUpper(r), unicode.ToLower(r)
		}
		if r == other && !complement {
			return plainly(r), true
		}
		ranges = []rune{r, r, other, other}
	case re.Op != syntax.OpCharClass || len(ranges) == 0:
		return "", false
	case ranges[0] == 0 && ranges[len(ranges)-1] == unicode.MaxRune:
		complement, ranges = !complement, nil
		for i := 1; i+1 < len(re.Rune); i += 2 {
			ranges = append(ranges, re.Rune[i]+1, re.Rune[i+1]-1)
		}
	}
	var dash, members string
	for i := 0; i < len(ranges); i += 2 {
		low, high := ranges[i], ranges[i+1]
		if low == '-' {
			dash, low = "-", low+1
		} else if high == '-' {
			dash, high = "-", high-1
		}
		switch {
		case low == '\u017f', low == '\u212a', low > high: // the first two are only other cases of s and k
		case low <= ']' && ']' <= high && (low == ']' || high == ']'), low == '^' && members == "", high > 0xffff:
			return "", false
		case low == high:
			members += string(low)
		default:
			members += string(low) + "-" + string(high)
		}
	}
	return "[" + when(complement, "^") + dash + members + "]", true
}
