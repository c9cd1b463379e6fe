package csvfile_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"github.com/mssqlx/mssqlx/internal/csvfile"
	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/value"
)

type options = csvfile.Options

// read returns a line of "name type" for the columns and a line for each row. With no types given, they are inferred.
func read(r io.Reader, o options, declared ...string) (lines []string, err error) {
	ctx, f := context.Background(), csvfile.New(r, o)
	names, err := f.Names()
	if err != nil {
		return nil, err
	}
	types := make([]sqltype.Type, len(names))
	for i := 0; i < len(declared) && err == nil; i++ {
		types[i], err = sqltype.Parse(declared[i])
	}
	if len(declared) == 0 {
		types, err = f.Types(ctx)
	}
	if err != nil {
		return nil, err
	}
	wants, cells := make([]csvfile.Want, len(names)), make([]string, len(names))
	for i, t := range types {
		wants[i] = csvfile.Want{Column: i, Type: t, Inferred: len(declared) == 0}
		cells[i] = names[i] + " " + strings.NewReplacer("nvarchar(max)", "text", "(38,18)", "", "(7)", "").Replace(t.String())
	}
	lines = append(lines, strings.Join(cells, "|"))
	var unfit error
	err = f.Rows(ctx, wants, func(row []any, _ int) bool {
		for i, v := range row {
			if stored, err := value.Convert(v, value.Target{Type: types[i]}); err != nil || stored.Rounded {
				unfit = fmt.Errorf("%s does not hold %v", types[i], v)
			}
			text, _ := value.Convert(v, value.Target{Type: value.AnyText})
			cells[i] = fmt.Sprint(text.Go)
		}
		lines = append(lines, strings.Join(cells, "|"))
		return true
	})
	return lines, errors.Join(err, unfit)
}

// check reads text as a file and as a stream that comes a byte at a time. A want that starts with ! is part of an error.
func check(t *testing.T, text string, o options, want string, declared ...string) {
	t.Helper()
	for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
		lines, err := read(r, o, declared...)
		if cause, fails := strings.CutPrefix(want, "!"); fails {
			for part := range strings.SplitSeq(cause, "…") {
				if err == nil || !strings.Contains(err.Error(), part) {
					t.Errorf("%.200q as %T gave %.200q, %v; want an error with %q", text, r, lines, err, part)
				}
			}
		} else if got := strings.Join(lines, " / "); err != nil || got != want {
			t.Errorf("%.200q as %T\n got %q, %v\nwant %q", text, r, got, err, want)
		}
	}
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	out, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func TestEveryWayOfSavingGivesTheSameTable(t *testing.T) {
	const (
		clean = "id,name,zip,price,day\n1,Müller,01067,1234.5,2024-03-14\n2,\"€ a\nb\",,-0.25,2024-04-03\n"
		want  = "id bigint|name text|zip text|price decimal|day date / 1|Müller|01067|1234.5|2024-03-14 / 2|€ a\nb|<nil>|-0.25|2024-04-03"
	)
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	german := with(",", ";", "1234.5", "1.234,5", "0.25", "0,25", "2024-03-14", "14.03.2024", "2024-04-03", "03.04.2024", "\n", "\r\n")
	for name, text := range map[string]string{
		"clean":                clean,
		"byte-order mark":      "\uFEFF" + with("id", `"id"`),
		"UTF-16":               encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"UTF-16, big-endian":   encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 with no mark":  encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-32":               encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"German Excel":         encoded(t, charmap.Windows1252, german),
		"French Excel":         with(",", ";", "1234.5", "1\u202f234,5", "0.25", "0,25", "2024-03-14", "14/03/2024", "2024-04-03", "03/04/2024"),
		"American Excel":       with("1234.5", `"1,234.5"`, "-0.25", "(0.25)", "2024-03-14", "3/14/2024", "2024-04-03", "4/3/2024"),
		"Swiss Excel":          with(",", ";", "1234.5", "1'234.5"),
		"month names":          with("2024-03-14", "14-Mar-2024", "2024-04-03", `"April 3, 2024"`),
		"year first":           with("2024-03-14", "2024/3/14", "2024-04-03", "2024. 04. 03."),
		"gzip":                 zipped(encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), german)),
		"pipes":                with(",", "|"),
		"sep line":             "sep=^\r\n" + with(",", "^"),
		"carriage returns":     with("\n", "\r"),
		"mixed line ends":      with("day\n", "day\r", "14\n", "14\r\n"),
		"no last line end":     strings.TrimSuffix(clean, "\n"),
		"end mark of DOS":      clean + "\x1a",
		"empty rows":           "\n\n" + with("14\n", "14\n\n  \n,,,,\n") + ",,,,\n\n",
		"title":                "Orders\n" + clean,
		"title with a comma":   "Orders, March 2024\n" + german,
		"title with quotes":    "\"Orders\" of March\n\n" + clean,
		"padded title":         "Orders,,,,\nExported,2024-05-01,,,\n,,,,\n" + clean,
		"notes":                "Account:;123\nFrom:;01.03.2024\nTo:;30.04.2024\nCurrency:;EUR\n\n" + german,
		"comments":             "# a, b, c, d, e, f\n# g\n" + clean,
		"groups of columns":    "Who,,,What,\n" + clean,
		"spaces in the header": with("id,name,zip", " id , name\u00a0,zip "),
		"spaced separators":    with(",", ", "),
		"last separator":       with("day\n", "day,\n", "14\n", "14,\n", "03\n", "03,\n"),
		"last one in rows":     with("14\n", "14,\n", "03\n", "03,\n"),
		"last one in header":   with("day\n", "day,\n"),
		"empty first column":   with("id", ",id", "\n1", "\n,1", "\n2", "\n,2"),
	} {
		t.Run(name, func(t *testing.T) { check(t, text, options{}, want) })
	}
}

func TestTypesLoseNothing(t *testing.T) {
	for fields, want := range map[string]string{
		"1;-9223372036854775808":               "bigint / 1 / -9223372036854775808",
		"1;9223372036854775808":                "decimal(38,0) / 1 / 9223372036854775808",
		"1;2.50":                               "decimal / 1 / 2.50",
		"1e-20;1.5E3":                          "decimal(38,20) / 1e-20 / 1.5E3",
		"1e-200;1.5":                           "float / 1e-200 / 1.5",
		"1.234;2":                              "decimal / 1.234 / 2",
		"1,234;2,5":                            "decimal / 1.234 / 2.5",
		"1,234;1,234,567":                      "bigint / 1234 / 1234567",
		"1,23,456.5;−1":                        "decimal / 123456.5 / -1",
		"+1.5;2.5-":                            "decimal / 1.5 / -2.5",
		"TRUE;falsch":                          "bit / 1 / 0",
		"2024-03-14;2024-03-14T01:02":          "datetime2 / 2024-03-14 / 2024-03-14T01:02:00Z",
		"2024-03-14 01:02Z;2024-03-14 1:02+02": "datetimeoffset / 2024-03-14T01:02:00Z / 2024-03-14T01:02:00+02:00",
		"3/14/2024 12:05 AM;3/4/2024 1:05pm":   "datetime2 / 2024-03-14T00:05:00Z / 2024-03-04T13:05:00Z",
		"01:02:03;12:30 PM":                    "time / 01:02:03 / 12:30:00",
		"01/01/2024;02/02/2024":                "date / 2024-01-01 / 2024-02-02",
	} {
		check(t, "v\n\""+strings.ReplaceAll(fields, ";", "\"\n\"")+"\"", options{HeaderLine: 1, Separator: ','}, "v "+want)
	}
	for _, fields := range []string{
		"10115;01067", "1;+4930123", "1;12E3", "1;123 456 789", "192.168.100.200", "1.;2.", "1;NaN", "1;5%", "1.5;2,5", "0x1F", "1;true",
		strings.Repeat("9", 39), "1e-200;0.12345678901234567890123", "1e999;1e-999", "1:30", "25:00:00", "2024.3.1", "14.03.24", "2024-02-30",
		"0000-01-01", "13/01/2024;01/13/2024", "2024-03-14;01:02:03", "2024-03-14 01:02Z;2024-03-14 01:02", "2024-03-14 01:02:03.123456789",
		"1 Mayor 2024", "1/2/2024/3", "1-2-3456 7",
	} {
		check(t, "v\n\""+strings.ReplaceAll(fields, ";", "\"\n\"")+"\"", options{HeaderLine: 1, Separator: ','}, "v text / "+strings.ReplaceAll(fields, ";", " / "))
	}
}

func TestFieldsArriveAsTheyStand(t *testing.T) {
	for text, want := range map[string]string{
		"a,b,c\n,\"\",x\n":                  "a text|b text|c text / <nil>||x",
		"a,b\n1,x\n\"\",y\n":                "a text|b text / 1|x / |y",
		"a,b\n\"1\",\"x\"\n\"\",\"\"\n":     "a bigint|b text / 1|x / <nil>|",
		"a,b\n x ,\" y \"\n":                "a text|b text /  x | y ",
		"a,b\n5\" nail,\"say \"\"x\"\"\"":   `a text|b text / 5" nail|say "x"`,
		"a,b\nx,\"1\r\n2\r3\n\n4\"\n":       "a text|b text / x|1\r\n2\r3\n\n4",
		"a,b\nx\x00y,NULL\n":                "a text|b text / x\x00y|NULL",
		"a,b\n":                             "a text|b text",
		",a\n0,x\n1,y\n":                    "column1 bigint|a text / 0|x / 1|y",
		"\"Unit\nprice\",b\n1,x\n":          "Unit price bigint|b text / 1|x",
		"Report\nland,2023,2024\nFR,1,2\n":  "land text|2023 bigint|2024 bigint / FR|1|2",
		"Sales, March\nid,n\n1,2\n":         "id bigint|n bigint / 1|2",
		"Report\n\nid\n1\n2\n":              "id bigint / 1 / 2",
		"name\n\nAl\nBo\n":                  "name text / Al / Bo",
		"Sales, March\na,b,c\nx,y,z\n":      "a text|b text|c text / x|y|z",
		"Sales; draft\n\nid;n\n1;2\n":       "id bigint|n bigint / 1|2",
		"Date:,2024-03-14\nid,n\n1,2\n":     "id bigint|n bigint / 1|2",
		"Report,,\na,b,c\n":                 "a text|b text|c text",
		"price\n1,5\n2,25\n":                "price decimal / 1.5 / 2.25",
		"mail\na;b\nc\nd\n":                 "mail text / a;b / c / d",
		"a, b;c\nx, y;1,5\n":                "a, b text|c decimal / x, y|1.5",
		"a,b\n1,\"x\np|q|r\n1|2|3\n4|5|6\"": "a bigint|b text / 1|x\np|q|r\n1|2|3\n4|5|6",
		"name,city,\nAl,,\n\nBo,Rome,x\n":   "name text|city text|column3 text / Al|<nil>|<nil> / Bo|Rome|x",
		"a,b\n\xfc,gro\xdf\x93\n":           "a text|b text / ü|groß“",
	} {
		check(t, text, options{}, want)
	}
}

func TestAmbiguityIsAnErrorUnlessTheFileSettlesIt(t *testing.T) {
	for text, want := range map[string]string{
		"id,day\n1,\n2,03/04/2024\n":              `!line 3, column "day"…CSVDayFirst or CSVMonthFirst`,
		"id,n,x\n1,\"1,234\",2.5\n":               `!line 2, column "n"…CSVDecimalPoint or CSVDecimalComma`,
		"id;n\n1;1,234\n":                         `!line 2, column "n"…ambiguous`,
		"id;n\n1;1.234\n":                         `!line 2, column "n"…ambiguous`,
		"x\tn\n2,5\t1.234\n":                      `!line 2, column "n"…ambiguous`,
		"x;n;m\n2,5;1.234;1,234\n":                "x decimal|n bigint|m decimal / 2.5|1234|1.234",
		"x;n\n2.5;1.234\n":                        "x decimal|n decimal / 2.5|1.234",
		"a,b\n03/04/2024,12/25/2024\n":            "a date|b date / 2024-03-04|2024-12-25",
		"a,b,c\n3/4/2024,12/25/2024,25/12/2024\n": `!line 2, column "a"…ambiguous`,
	} {
		check(t, text, options{}, want)
	}
}

func TestFieldsAreReadForTheirColumns(t *testing.T) {
	const text = "a;b;c;d;e\n1,50;03/04/2024;007;yes;0x0041\n\"\";\"\"; 8 ;N;\\x\n"
	check(t, text, options{}, "a text|b text|c bigint|d bit|e varbinary(2) / 1,50|03/04/2024|7|1|\x00A / ||8|0|",
		"nvarchar(max)", "nvarchar(max)", "bigint", "bit", "varbinary(2)")
	check(t, "a,b\n1,x\nn/a,y\n", options{}, `!line 3, column "a"…CSVNull`, "int", "text")
	check(t, "a,b\nx,14.03.24\n", options{}, `!line 2, column "b"…CSVTimeLayout`, "text", "date")
	check(t, "a,b\nx,13/1/2024\nx,1/13/2024", options{}, `!line 3, column "b"…order`, "text", "date")
	check(t, "a;b\nx;1,5\nx;1.5", options{}, `!line 3, column "b"…decimal mark`, "text", "float")
	check(t, "a,b\nx,FF\n", options{}, "!hexadecimal", "text", "image")
}

func TestLateRowsCountAsMuchAsEarlyOnes(t *testing.T) {
	for _, c := range []struct{ early, late, declared, wantType, wantFirst, stream string }{
		{"10115", "01067", "", "text", "10115", "made the column bigint"},
		{"1", "1.5", "", "decimal", "1", "made the column bigint"},
		{"1.5", "1e-30", "", "decimal(38,30)", "1.5", "made the column decimal"},
		{"1", `""`, "", "text", "1", "made the column bigint"},
		{"true", "2", "", "text", "true", "made the column bit"},
		{"2024-03-14", "2024-03-14 01:02", "", "datetime2", "2024-03-14", "made the column date"},
		{"2024-03-14 01:02", "2024-03-14 01:02+02", "", "text", "2024-03-14 01:02", "made the column datetime2"},
		{"03/04/2024", "13/04/2024", "date", "date", "2024-04-03", "ambiguous"},
		{"1.234", `"1.234,5"`, "float", "float", "1234", "decimal mark"},
	} {
		padding := "," + strings.Repeat("x", 2000) + "\n"
		text := "v,pad\n" + strings.Repeat(c.early+padding, 2500) + c.late + padding
		var declared []string
		if c.declared != "" {
			declared = []string{c.declared, "text"}
		}
		lines, err := read(strings.NewReader(text), options{}, declared...)
		if c.declared == "float" { // By then its first rows have been sent as a comma-separated file's usually are.
			if err == nil || !strings.Contains(err.Error(), "line 2502") {
				t.Errorf("%s after %s gave %v", c.late, c.early, err)
			}
		} else if err != nil || len(lines) != 2502 || !strings.HasPrefix(lines[0], "v "+c.wantType+"|") || !strings.HasPrefix(lines[1], c.wantFirst+"|") {
			t.Errorf("%s after %s gave %.40q, %v", c.late, c.early, lines[:min(2, len(lines))], err)
		}
		_, err = read(io.MultiReader(strings.NewReader(text)), options{}, declared...)
		if err == nil || !strings.Contains(err.Error(), c.stream) || !strings.Contains(err.Error(), `column "v"`) {
			t.Errorf("in a stream, %s after %s gave %v", c.late, c.early, err)
		}
	}
}

func TestLookingAheadRepeatsNoRow(t *testing.T) {
	check(t, "n,day\n1,\n2,03/04/2024\n3,13/04/2024\n", options{}, "n int|day date / 1|<nil> / 2|2024-04-03 / 3|2024-04-13", "int", "date")
}

func TestFaultyFileIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "!empty",
		"\uFEFF\r\n \n":                "!empty",
		"a,b,c\n1,2\n3,4\n":            "!line 2…too short",
		"a,b\n1,2,3\n4,5,6\n":          "!line 2…too long",
		"a,b\nx,y,z\np,q,r\n":          "!line 2…too long",
		"a,b\nx,y\n\np,q,r,s,t\n":      "!line 4…too long",
		"a,b\n1,2\n3,4,\n":             "!line 3…too long",
		"a,b,\n1,2,\n3,\n":             "!line 3…too short",
		"T\r\ra,b\r\"x\ry\",1\r\rz\r":  "!line 7…too short",
		"name\nSmith, Ann\nDoe, Bob\n": "!line 2…too long",
		"name\nAnn\nBob\nSmith,Al\n":   "!line 4…too long",
		"a,b\n1,\"x\n2,y\n":            "!line 2…never closed",
		"a,b\n1,\"x\"y\n2,\"z\"\n":     "!line 2…closing quote",
		"\"a,\"b\"\nx,y\np,q\n":        "!line 1…closing quote",
		"1,x\n2,y\n":                   "!line 1…CSVNoHeader",
		"a,b\né,x\ny,\xe9\n":           `!line 3, column "b"…partly UTF-8`,
		"a,b\n\xe9,x\ny,é\n":           `!line 3, column "b"…partly UTF-8`,
		"\xff\xfea\x00\n\x00\x00\xd8":  "!line 2…not valid",
		"PK\x03\x04":                   "!Excel workbook",
		zipped("a,b\n1,2\n")[:25]:      "!unexpected EOF",
		"a,b,\n" + strings.Repeat("1,2,\n", 300) + "1,2,3\n": "!line 302…CSVColumns",
		"a,b\n1,2\n" + strings.Repeat(",", 1<<17):            "!line 3…more than",
	} {
		check(t, text, options{}, want)
	}
}

func TestOtherCodePagesAreRefusedUntilNamed(t *testing.T) {
	for word, e := range map[string]encoding.Encoding{
		"Москва": charmap.Windows1251, "Głogów": charmap.Windows1250, "Číslo": charmap.Windows1250,
		"東京都": japanese.ShiftJIS, "Müller": charmap.CodePage850, "Bäcker": charmap.Macintosh,
	} {
		text := encoded(t, e, "a,b\n1,"+word)
		check(t, text, options{}, `!line 2, column "b"…CSVEncoding`)
		check(t, text, options{Encoding: e}, "a bigint|b text / 1|"+word)
	}
	const western = "São João, l’été, Hämeenlinna, Þórður, größer, città, Søren, 5 m², ½ € – “x”"
	check(t, encoded(t, charmap.Windows1252, "a;b\n1;"+western), options{}, "a bigint|b text / 1|"+western)
}

func TestOptionsSettleWhatTheFileDoesNot(t *testing.T) {
	for _, c := range []struct {
		options    options
		text, want string
	}{
		{options{Separator: ':'}, "a:b\n1,5:x", "a decimal|b text / 1.5|x"},
		{options{HeaderLine: 1}, "name,\nada,x\nbob,y\n", "name text|column2 text / ada|x / bob|y"},
		{options{HeaderLine: 3}, "x,y\n\"\n1,2\n3,4", "1 bigint|2 bigint / 3|4"},
		{options{NoHeader: true}, "1,x\n2,y", "column1 bigint|column2 text / 1|x / 2|y"},
		{options{NoHeader: true, HeaderLine: 2, Names: []string{"n", "s"}}, "T\n1;x;", "n bigint|s text / 1|x"},
		{options{NoHeader: true, Names: []string{"n"}}, "", "n text"},
		{options{Names: []string{"n", "m"}}, "a,a\n1,2", "n bigint|m bigint / 1|2"},
		{options{Names: []string{"n"}}, "a,b\n1,2", "!CSVColumns names 1"},
		{options{FooterRows: 2}, "a,b\n1,2\nTotal,2\n\nSource: us\n\n", "a bigint|b bigint / 1|2"},
		{options{Decimal: csvfile.DecimalPoint}, "a;b\n1,234;1.234", "a bigint|b decimal / 1234|1.234"},
		{options{Decimal: csvfile.DecimalComma}, "a;b\n1,234;1.234", "a decimal|b bigint / 1.234|1234"},
		{options{Dates: csvfile.DayFirst}, "a\n03/04/2024", "a date / 2024-04-03"},
		{options{Dates: csvfile.MonthFirst}, "a,b\n03/04/2024,03.04.2024", "a date|b date / 2024-03-04|2024-03-04"},
		{options{TimeLayouts: []string{"02.01.06", "20060102 1504"}}, "a,b\n14.03.24,20240314 0102", "a date|b datetime2 / 2024-03-14|2024-03-14T01:02:00Z"},
		{options{TimeLayouts: []string{"20060102"}}, "a,b\n20240314,5", "a date|b bigint / 2024-03-14|5"},
		{options{TimeLayouts: []string{"dd.mm.yy"}}, "a", "!a layout of package time"},
		{options{TimeLayouts: []string{"2006 MST"}}, "a", "!abbreviation"},
		{options{Nulls: []string{"NA", `\N`}}, "a,b\n1,\\N\n\"NA\",\"\"", "a bigint|b text / 1|<nil> / <nil>|"},
		{options{TrimSpace: true}, "a,b,c\n x ,\" y \",  ", "a text|b text|c text / x| y |<nil>"},
		{options{MaxRowBytes: 8}, "a,b\r\n1,abcdef\r\n", "a bigint|b text / 1|abcdef"},
		{options{MaxRowBytes: 8}, "a,b\n1,abcdefg\n", "!line 2…limit of 8 bytes"},
		{options{Separator: '"'}, "a", "!CSVSeparator"},
		{options{FooterRows: -1}, "a", "!negative"},
	} {
		check(t, c.text, c.options, c.want)
	}
}

func TestLargeFirstRowLeavesTheHeaderToBeFound(t *testing.T) {
	long := strings.Repeat("x\n", 200_000)
	for _, field := range []string{`"` + long + `"`, strings.ReplaceAll(long, "\n", "y")} {
		lines, err := read(strings.NewReader("Title\n\nid;doc\n1;"+field+"\n"), options{})
		if err != nil || len(lines) != 2 || lines[0] != "id bigint|doc text" || len(lines[1]) != len("1|"+long) {
			t.Errorf("got %.30q, %v", lines, err)
		}
	}
}

// endless counts the bytes that it has given.
type endless struct{ given int }

func (e *endless) Read(p []byte) (int, error) {
	e.given += copy(p, bytes.Repeat([]byte("x"), len(p)))
	return len(p), nil
}

func TestEndlessFieldIsRefusedAtTheLimit(t *testing.T) {
	for _, start := range []string{"", "a,b\n1,", "a,b\n1,2\n3,\""} {
		var rest endless
		_, err := read(io.MultiReader(strings.NewReader(start), &rest), options{MaxRowBytes: 1 << 20})
		if err == nil || !strings.Contains(err.Error(), "limit") || rest.given > 2<<20 {
			t.Errorf("after %q: %v, having read %d bytes", start, err, rest.given)
		}
	}
}

func TestReadersErrorIsNotTakenForTheEnd(t *testing.T) {
	broken := errors.New("broken")
	for _, start := range []string{"", "a", "a,b\n1,2\n", "a,b\n" + strings.Repeat("1,2\n", 500) + "3,4\r"} {
		if _, err := read(io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken)), options{}); !errors.Is(err, broken) {
			t.Errorf("after %.20q: %v", start, err)
		}
	}
}

func TestFileIsReadFromWhereItStands(t *testing.T) {
	r := strings.NewReader("junk,junk,junka,b\n1,2\n")
	_, _ = r.Seek(int64(len("junk,junk,junk")), io.SeekStart)
	if lines, err := read(r, options{}); err != nil || !cmp.Equal(lines, []string{"a bigint|b bigint", "1|2"}) {
		t.Errorf("got %q, %v", lines, err)
	}
}

func TestWhatEncodingCSVWritesReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		w.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator")
		_ = w.Write([]string{"id", "a", "b"})
		want := []string{"id int|a ntext|b ntext"}
		field := rapid.StringOfN(rapid.SampledFrom([]rune("ab1é ,;\t|\"\r\n#")), 1, 8, -1)
		for i := range rapid.IntRange(1, 6).Draw(t, "rows") {
			row := []string{fmt.Sprint(i), field.Draw(t, "a"), field.Draw(t, "b")}
			_ = w.Write(row)
			want = append(want, strings.Join(row, "|"))
		}
		w.Flush()
		got, err := read(bytes.NewReader(text.Bytes()), options{}, "int", "ntext", "ntext")
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Fatalf("%q: %v\n%s", &text, err, diff)
		}
	})
}

// No input may panic, or give a value that its inferred type does not hold.
func FuzzInferredTypesHoldTheirValues(f *testing.F) {
	for _, seed := range []string{"a,b\n1.5e3,\"x\"\"\"\r\n", "T\n\na; b\n1.234,5; 14.03.2024 1:05 PM\n", "sep=|\na|b\n(1)|Jan 2, 2024"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(strings.NewReader(text), options{}); err != nil && strings.Contains(err.Error(), "does not hold") {
			t.Error(err)
		}
	})
}
