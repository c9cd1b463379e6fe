package dialect

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

func (p *parser) atZone(e, zone expr) expr {
	if zone.form != stringLiteral || !containsName([]string{"utc", "gmt", "z", "etc/utc"}, zone.value) {
		if strings.HasSuffix(zone.value, " Time") { // a name of SQL Server's
			there := expr{text: e.within(levelAtom) + " AT TIME ZONE " + zone.text, level: levelSum, kind: sqltype.DateTimeOffset}
			if p.known(e).kind == sqltype.DateTimeOffset { // An instant becomes the time on that zone's clocks.
				return fill(sqltype.DateTime2, "CAST($1 AS datetime2)", there)
			}
			return there
		}
		return p.unsupported(zone.at, "a time zone other than UTC", "give SQL Server's name for it, such as 'Central European Standard Time'")
	}
	if e = p.known(e); e.kind == sqltype.DateTimeOffset {
		return inUTC(e)
	}
	return fill(sqltype.DateTimeOffset, "TODATETIMEOFFSET($1, '+00:00')", e)
}

// withClock returns a time whose fields can all be read: a date gets midnight, and an argument its kind.
func (p *parser) withClock(e expr) expr {
	if e.kind == sqltype.Date {
		return fill(sqltype.DateTime2, "CAST($1 AS datetime2)", e)
	}
	return p.known(e)
}

// extract gives a field of a time.
func (p *parser) extract(field, e expr) expr {
	e = p.withClock(e)
	switch part := datePart(field.value); {
	case field.form != stringLiteral:
	case strings.EqualFold(field.value, "epoch"):
		return toExactEpoch(e)
	case part == "year", part == "month", part == "day", part == "hour", part == "minute":
		return fill(sqltype.Int, "DATEPART("+part+", $1)", inUTC(e))
	}
	return p.unsupported(field.at, "the field "+field.text, "use T-SQL's DATEPART")
}

// truncate cuts a time back to the start of a year, month, day, hour, minute or second.
func (p *parser) truncate(field, e expr) expr {
	cut, known := map[string]string{
		"year": "4 -01-01", "month": "7 -01", "day": "10 ", "hour": "13 :00:00", "minute": "16 :00", "second": "19 ",
	}[datePart(field.value)]
	if !known || field.form != stringLiteral {
		return p.unsupported(field.at, "the field "+field.text, "use T-SQL's DATETRUNC")
	}
	length, rest, _ := strings.Cut(cut, " ")
	kind := sqltype.DateTime2
	if e = p.withClock(e); e.kind == sqltype.DateTimeOffset {
		kind = e.kind
	}
	return fill(kind, "CAST(CONVERT(nvarchar("+length+"), $1, 120)"+when(rest != "", " + '"+rest+"'")+" AS "+kind.String()+")", inUTC(e))
}

// moment applies the arguments of one of SQLite's time functions: a time, and modifiers. subsec reports that modifier.
func (p *parser) moment(args []expr) (e expr, subsec bool) {
	if len(args) == 0 {
		return utcNow, false
	}
	e, modifiers := args[0], args[1:]
	switch {
	case len(modifiers) > 0 && strings.EqualFold(modifiers[0].value, "unixepoch"):
		e, modifiers = fromEpoch(e), modifiers[1:]
	case e.form == stringLiteral && strings.EqualFold(e.value, "now"), e.text == fill(0, dateTimeText, utcNow).text:
		e = utcNow
	case e.form == stringLiteral && strings.HasPrefix(strings.ToLower(e.value), "subsec"):
		e, subsec = utcNow, true
	case isNumeric(e.kind):
		return p.unsupported(e.at, "a Julian day", "add the modifier 'unixepoch' if it counts seconds"), false
	case e.form == stringLiteral:
		e = p.castTo(e, sqltype.Type{Kind: sqltype.DateTime2, Scale: sqltype.MaxTimeScale})
	case e.kind.IsTemporal():
		e = inUTC(p.withClock(e))
	default: // SQLite gives NULL for text that is no time, and T-SQL the year 1900 for ''
		e = inUTC(fill(sqltype.DateTimeOffset, "CAST(NULLIF($1, '') AS datetimeoffset)", e))
	}
	for _, modifier := range modifiers {
		word := strings.ToLower(modifier.value)
		switch start, starts := strings.CutPrefix(word, "start of "); {
		case modifier.form != stringLiteral:
			return p.unsupported(modifier.at, "a modifier that is not a literal", "use T-SQL's DATEADD"), false
		case strings.HasPrefix(word, "subsec"):
			subsec = true
		case word == "localtime" && e.text == utcNow.text:
			e = localNow
		case word == "utc" && e.text == utcNow.text: // it is already
		case starts:
			e = p.truncate(stringOf(start), e)
		default:
			e = p.shift(e, modifier, 1, nil)
		}
	}
	return e, subsec
}

// timeFields says where each of strftime's fields stands in 2006-01-02 15:04:05.000, from 0, and how long it is.
var timeFields = map[byte][2]int{
	'Y': {0, 4}, 'm': {5, 2}, 'd': {8, 2}, 'H': {11, 2}, 'M': {14, 2}, 'S': {17, 2}, 'f': {17, 6}, 'F': {0, 10}, 'T': {11, 8}, 'R': {11, 5},
}

func (p *parser) strftime(format expr, args []expr) expr {
	switch e, subsec := p.moment(args); {
	case format.value == "%s" && subsec:
		return toExactEpoch(e)
	case format.value == "%s":
		return toEpoch(e)
	default:
		return p.formatTime(e, format)
	}
}

var (
	charFields = strings.NewReplacer("YYYY", "%Y", "MM", "%m", "DD", "%d", "HH24", "%H", "MI", "%M", "SS.MS", "%f", "SS", "%S", `"T"`, "T", `"Z"`, "Z")
	charFormat = regexp.MustCompile(`^(YYYY|MM|DD|HH24|MI|SS\.MS|SS|"T"|"Z"|[-/:., _])*$`)
)

func (p *parser) toChar(args []expr) expr {
	e, format := args[0], args[1]
	if format.value = strings.ToUpper(format.value); !charFormat.MatchString(format.value) || isNumeric(e.kind) {
		return p.unsupported(format.at, "to_char with this format", "use T-SQL's FORMAT")
	}
	format.value = charFields.Replace(format.value)
	return p.formatTime(inUTC(p.withClock(e)), format)
}

// formatTime joins pieces of the time's ISO text, each as long as it can be.
func (p *parser) formatTime(e, format expr) expr {
	const iso = "....-..-.. ..:..:......"
	if format.form != stringLiteral || format.value == "" {
		return p.unsupported(format.at, "a format that is empty, or not a literal,", "use T-SQL's CONVERT")
	}
	var pieces []string
	from, to, literal := 0, 0, ""
	flush := func() {
		if to > from {
			pieces = append(pieces, fill(0, "SUBSTRING(CONVERT(nvarchar(23), CAST($1 AS datetime2), 121), "+strconv.Itoa(from+1)+", "+strconv.Itoa(to-from)+")", e).text)
		}
		if literal != "" {
			pieces = append(pieces, stringOf(literal).text)
		}
		from, to, literal = 0, 0, ""
	}
	for text := format.value; text != ""; text = text[1:] {
		if text[0] != '%' || strings.HasPrefix(text, "%%") {
			if literal += text[:1]; text[0] == '%' {
				text = text[1:]
			}
			continue
		}
		text = text[1:]
		field, known := timeFields[(text + " ")[0]]
		if !known {
			return p.unsupported(format.at, "the format "+format.text, "use T-SQL's CONVERT or DATEPART")
		}
		if to == 0 || field[0] < to || literal != iso[to:field[0]] {
			flush()
			from = field[0]
		}
		to, literal = field[0]+field[1], ""
	}
	flush()
	return expr{text: strings.Join(pieces, " + "), level: levelSum, kind: sqltype.NVarChar}
}
