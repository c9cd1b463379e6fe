package dialect

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/mssqlx/mssqlx/internal/sqltype"
)

func present(kind sqltype.Kind, text string) expr {
	return expr{text: text, level: levelAtom, kind: kind, form: clockForm, notNull: true}
}

var (
	zonedNow = present(sqltype.DateTimeOffset, "SYSDATETIMEOFFSET()")
	utcNow   = present(sqltype.DateTime2, "SYSUTCDATETIME()")
	localNow = present(sqltype.DateTime2, "SYSDATETIME()")
)

// The forms in which the dialects write times.
const (
	dateTimeText = "CONVERT(nvarchar(19), $1, 120)"
	dateText     = "CONVERT(nvarchar(10), $1, 120)"
	timeText     = "SUBSTRING(" + dateTimeText + ", 12, 8)"
)

// clock reads a keyword that stands for the present. It is in UTC, and in SQLite it gives text.
func (p *parser) clock() (expr, bool) {
	token := p.Peek()
	var e expr
	switch postgres := p.Dialect == Postgres; {
	case token.Is("CURRENT_TIMESTAMP") && postgres:
		e = zonedNow
	case token.Is("LOCALTIMESTAMP") && postgres:
		e = utcNow
	case token.Is("CURRENT_DATE") && postgres:
		e = fill(sqltype.Date, "CAST($1 AS date)", utcNow)
	case token.IsAny("CURRENT_TIME", "LOCALTIME") && postgres:
		e = fill(sqltype.Time, "CAST($1 AS time)", utcNow)
	case token.Is("CURRENT_TIMESTAMP"):
		e = fill(sqltype.NVarChar, dateTimeText, utcNow)
	case token.Is("CURRENT_DATE"):
		e = fill(sqltype.NVarChar, dateText, utcNow)
	case token.Is("CURRENT_TIME"):
		e = fill(sqltype.NVarChar, timeText, utcNow)
	default:
		return expr{}, false
	}
	p.Pos++
	if digits := p.Span.At(p.Pos + 1); p.Sees("(") && p.Span.Has(p.Pos+2, ")") && len(digits.Text) == 1 && isDigit(digits.Text[0]) {
		p.Pos += 3
		e.text = "CAST(" + e.text + " AS " + e.kind.String() + "(" + digits.Text + "))"
	}
	return e, true
}

// readsClock reports whether e is made from the present, and so from no stored value that could be lost.
func readsClock(e expr) bool { return strings.Contains(e.text, utcNow.text) }

func inUTC(e expr) expr {
	switch {
	case e.text == zonedNow.text:
		return utcNow
	case e.kind == sqltype.DateTimeOffset:
		return fill(sqltype.DateTime2, "CAST(SWITCHOFFSET($1, '+00:00') AS datetime2)", e)
	default:
		return e
	}
}

// timeText writes the present in whole seconds, and a stored time with its fraction, if it has one.
func (p *parser) timeText(e expr) expr {
	const withFraction = "CASE WHEN DATEPART(nanosecond, $1) = 0 THEN " + dateTimeText + " ELSE " + dateTimeText +
		" + REPLACE(RTRIM(REPLACE(SUBSTRING(CONVERT(nvarchar(27), $1, 121), 20, 8), '0', ' ')), ' ', '0') END"
	switch {
	case e.form == clockForm:
		return fill(sqltype.NVarChar, dateTimeText, inUTC(e))
	case e.kind == sqltype.Date:
		return fill(sqltype.NVarChar, dateText, e)
	case e.kind == sqltype.Time:
		return fill(sqltype.NVarChar, "SUBSTRING("+withFraction+", 12, 16)", fill(sqltype.DateTime2, "CAST($1 AS datetime2)", e))
	case e.kind == sqltype.DateTimeOffset && p.Dialect == Postgres:
		return fill(sqltype.NVarChar, "("+withFraction+" + '+00')", inUTC(e))
	default:
		return fill(sqltype.NVarChar, withFraction, inUTC(e))
	}
}

var isoTime = regexp.MustCompile(`(?i)^(\d{4}-\d\d?-\d\d?|\d{8})?[ T]*(?:(\d\d?:\d\d)(:\d\d(?:\.\d+)?)?)? ?(?:Z|UTC|GMT|([-+]\d\d?):?(\d\d)?(?: [A-Z]+(?: m=\S+)?)?)?$`)

// timeLiteral spells a time so that T-SQL reads it as the dialect does, whatever the session's language.
func (p *parser) timeLiteral(text string, kind sqltype.Kind) (expr, bool) {
	switch text = strings.TrimSpace(text); strings.ToLower(text) {
	case "now":
		return p.assign(zonedNow, sqltype.Type{Kind: kind}), p.Dialect == Postgres
	case "epoch":
		text = "1970-01-01"
	case "-infinity":
		text = "0001-01-01"
	case "infinity":
		text = "9999-12-31 23:59:59"
	}
	m := isoTime.FindStringSubmatch(text)
	if m == nil || m[1] == "" && (kind != sqltype.Time || m[2] == "") {
		return null, false
	}
	day, clock := m[1], "0:00:00"
	if day == "" {
		day = "1900-01-01"
	} else if !strings.Contains(day, "-") {
		day = day[:4] + "-" + day[4:6] + "-" + day[6:]
	}
	if m[2] != "" {
		clock = m[2] + m[3] + when(m[3] == "", ":00")
	}
	hours, _ := strconv.Atoi(m[4])
	minutes, _ := strconv.Atoi(m[5])
	if strings.HasPrefix(m[4], "-") {
		minutes = -minutes
	}
	t, err := time.ParseInLocation("2006-1-2 15:04:05", day+" "+clock, time.FixedZone("", (hours*60+minutes)*60))
	if p.Dialect == SQLite && kind != sqltype.DateTimeOffset && kind != sqltype.Date {
		t = t.UTC() // PostgreSQL ignores the offset
	}
	// SQLite keeps the time of day of a DATE.
	kept := kind != sqltype.Date || p.Dialect == Postgres || t.Hour()+t.Minute()+t.Second()+t.Nanosecond() == 0
	return timeOf(t, kind), err == nil && t.Year() > 0 && kept
}

func timeOf(t time.Time, kind sqltype.Kind) expr {
	layout := map[sqltype.Kind]string{
		sqltype.Date: time.DateOnly, sqltype.Time: "15:04:05.9999999", sqltype.DateTimeOffset: "2006-01-02 15:04:05.9999999-07:00",
		sqltype.DateTime: "2006-01-02T15:04:05.999", sqltype.SmallDateTime: "2006-01-02T15:04:05",
	}[kind]
	if layout == "" {
		layout = "2006-01-02 15:04:05.9999999"
	}
	return stringOf(t.Round(100 * time.Nanosecond).Format(layout))
}

// epochLiteral reads a whole number in one of SQLite's time columns as its drivers do: as seconds since 1970, or if it is
// too large for that as milliseconds.
func epochLiteral(text string) (expr, bool) {
	n, err := strconv.ParseInt(text, 10, 64)
	t := time.Unix(n, 0)
	if n > 1e12 {
		t = time.UnixMilli(n)
	}
	return timeOf(t.UTC(), sqltype.DateTime2), err == nil && t.Year() > 0 && t.Year() <= 9999
}

const epoch = "CAST('1970-01-01' AS datetime2)"

// fromEpoch adds days, seconds and their fraction apart, since DATEADD takes only an int.
func fromEpoch(seconds expr) expr {
	if seconds.text == toEpoch(utcNow).text {
		return utcNow
	}
	if seconds.kind.IsInteger() {
		return fill(sqltype.DateTime2, "DATEADD(second, CAST($1 % 86400 AS int), DATEADD(day, CAST($1 / 86400 AS int), "+epoch+"))", seconds)
	}
	exact := fill(sqltype.Decimal, "CAST($1 AS decimal(20,6))", seconds)
	return fill(sqltype.DateTime2, "DATEADD(microsecond, CAST($1 % 1 * 1000000 AS int), $2)", exact, fromEpoch(fill(sqltype.BigInt, "CAST(ROUND($1, 0, 1) AS bigint)", exact)))
}

func toEpoch(e expr) expr {
	return fill(sqltype.BigInt, "DATEDIFF_BIG(second, '1970-01-01', $1)", inUTC(e))
}

func toExactEpoch(e expr) expr {
	return fill(sqltype.Decimal, "(DATEDIFF_BIG(microsecond, '1970-01-01', $1) * 0.000001)", inUTC(e))
}
