package inlist

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"math/bits"
	"reflect"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/google/uuid"
	mssql "github.com/microsoft/go-mssqldb"
	"golang.org/x/text/unicode/norm"

	"github.com/mssqlx/mssqlx/internal/sqltype"
	"github.com/mssqlx/mssqlx/internal/value"
)

// list is a slice argument. Each of its values is compared as it would be if it were an argument by itself.
type list struct {
	slice any
	plain bool // some use of it takes no subquery

	done   bool
	packed bool     // the items are what follows a SELECT
	items  []string // otherwise expressions
	// lookAlikes is set if some packed texts differ only in what the database's collation may ignore.
	lookAlikes bool
}

// maxPlainListed is [MaxListed] for a list that cannot be packed, and would otherwise make a new text each time.
const maxPlainListed = 1024

// spread works out the items, once. The batch has room for so many more parameters.
func (l *list) spread(room int, parameter func(driver.Value) string) error {
	if l.done {
		return nil
	}
	l.done = true
	n, all := Elements(l.slice)
	few := n <= MaxListed && MaxListed <= room || l.plain && n <= maxPlainListed && maxPlainListed <= room
	switch {
	case n > MaxValues:
		return fmt.Errorf("IN takes at most %d values, and was given %d; pass them as a source and join it", MaxValues, n)
	case n > MaxInline && l.plain:
		return fmt.Errorf("in an aggregate, GROUP BY or OUTPUT, IN takes at most %d values, and was given %d; "+
			"test them in a derived table or in WHERE", MaxInline, n)
	}
	var (
		packs   packs
		i       int
		hasNull bool
	)
	seed, seen := maphash.MakeSeed(), map[uint64]string{}
	for element := range all {
		i++
		element = indirect(element)
		v, err := typedAsArgument(element)
		switch {
		case err != nil:
			return fmt.Errorf("element %d: %w", i, err)
		case v.Go == nil:
			hasNull = true
		case few, IsSubnormal(v), v.Target.Type == value.AnyText:
			l.items = append(l.items, asParameter(element, v, parameter))
		case l.plain:
			l.items = append(l.items, asLiteral(v))
		default:
			packs.of(v.Target.Type).Add(v)
			if text, ok := v.Go.(string); ok && v.Target.Type.Kind.IsText() && !l.lookAlikes {
				folded := maphash.String(seed, strings.ToLower(norm.NFKC.String(strings.TrimRight(text, " "))))
				l.lookAlikes = seen[folded] != "" && seen[folded] != text
				seen[folded] = text
			}
		}
	}
	if few {
		l.pad(parameter, all)
	}
	for _, p := range packs {
		l.items, l.packed = append(l.items, p.selection(parameter)), true
	}
	if hasNull {
		l.items = append(l.items, "NULL")
	}
	return nil
}

// pad repeats a value until there is a power of two of them, which keeps the number of different texts small.
func (l *list) pad(parameter func(driver.Value) string, all iter.Seq[any]) {
	for element := range all {
		element = indirect(element)
		if v, _ := typedAsArgument(element); v.Go != nil {
			for bits.OnesCount(uint(len(l.items))) > 1 {
				l.items = append(l.items, asParameter(element, v, parameter))
			}
			return
		}
	}
}

var (
	shortText = sqltype.Type{Kind: sqltype.NVarChar, Length: sqltype.NVarChar.MaxLength()}
	ansiText  = sqltype.Type{Kind: sqltype.VarChar, Length: shortText.Length}
)

// indirect follows pointers, but not one whose Value method would be lost.
func indirect(element any) any {
	const most = 8 // a pointer can lead back to itself
	for range most {
		v := reflect.ValueOf(element)
		if v.Kind() != reflect.Pointer || v.IsNil() {
			break
		}
		target := v.Elem().Interface()
		_, valued := element.(driver.Valuer)
		if _, kept := target.(driver.Valuer); valued && !kept {
			break
		}
		element = target
	}
	return element
}

// typedAsArgument returns an element in the type that go-mssqldb would send it as, but for the length and the scale.
func typedAsArgument(element any) (value.Value, error) {
	v, err := value.Plain(element)
	if v == nil {
		return value.Value{}, err
	}
	t, err := value.TypeOf(v)
	switch x := v.(type) {
	case string:
		if _, ansi := element.(mssql.VarChar); ansi && len(x) <= ansiText.Length && isASCII(x) {
			t = ansiText
		} else if len(x) <= shortText.Length || len(utf16.Encode([]rune(x))) <= shortText.Length {
			t = shortText
		}
	case value.GUID:
		switch element.(type) {
		case mssql.UniqueIdentifier, mssql.NullUniqueIdentifier:
		case driver.Valuer:
			v, t = uuid.UUID(x).String(), shortText
		default:
			err = fmt.Errorf("a Go %T could be a uniqueidentifier or binary: pass a uuid.UUID or a []byte", element)
		}
	case value.Number:
		// With few digits before the point, a comparison with any decimal column has room for all after it.
		whole, fraction, _ := strings.Cut(strings.TrimPrefix(string(x), "-"), ".")
		t.Scale = min(roundUp(len(fraction)), sqltype.MaxPrecision-len(whole))
		t.Precision = min(roundUp(len(whole))+t.Scale, sqltype.MaxPrecision)
	case time.Time:
		// Without an offset it stands for the same instant, and Babelfish misses fewer rows.
		v, t = x.UTC().Truncate(100*time.Nanosecond), sqltype.Type{Kind: sqltype.DateTime2, Scale: t.Scale}
		if _, old := element.(mssql.DateTime1); old {
			v, t = x, sqltype.Type{Kind: sqltype.DateTime}
		}
	}
	if err != nil {
		return value.Value{}, err
	}
	converted, err := value.Convert(v, value.Target{Type: t})
	if err == nil && converted.Rounded && t.Kind == sqltype.Decimal {
		err = errors.New("no decimal holds all its digits")
	}
	return converted, err
}

// roundUp keeps the number of different types small.
func roundUp(digits int) int { return (digits + 9) / 10 * 10 }

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= 0x80 })
}

// asParameter gives text one declared length, since the server keeps a plan for each combination of lengths.
func asParameter(element any, v value.Value, parameter func(driver.Value) string) string {
	text, _ := v.Go.(string)
	switch t := v.Target.Type; {
	case t == shortText:
		return "CAST(" + parameter(mssql.NVarCharMax(text)) + " AS " + t.String() + ")"
	case t == ansiText, t.Kind == sqltype.Decimal:
		return "CAST(" + parameter(mssql.VarCharMax(text)) + " AS " + t.String() + ")"
	case t.Kind.IsInteger(), t.Kind.IsBinary():
		return parameter(v.Go)
	case t.Kind == sqltype.UniqueIdentifier, t.Kind == sqltype.DateTime:
		return parameter(element) // whose Go type says so
	default:
		plain, _ := value.Plain(element) // as it was for v
		return parameter(plain)
	}
}

// asLiteral puts a number in quotes, so that the log masks it.
func asLiteral(v value.Value) string {
	switch t, text := v.Target.Type, v.Literal(); {
	case t.Kind.IsUnicode(), t.Kind.IsBinary():
		return text
	case t.Kind.IsText():
		return "CAST(" + text + " AS " + t.String() + ")"
	default:
		return "CAST('" + strings.Trim(text, "'") + "' AS " + t.String() + ")"
	}
}

// pack holds the values of one type. A slice rarely has more than one.
type pack struct {
	Packed
	t sqltype.Type
}

type packs []*pack

func (ps *packs) of(t sqltype.Type) *pack {
	for _, p := range *ps {
		if p.t == t {
			return p
		}
	}
	*ps = append(*ps, &pack{t: t})
	return (*ps)[len(*ps)-1]
}

func (p *pack) selection(parameter func(driver.Value) string) string {
	carried := p.t
	if p.t.Kind.IsText() {
		carried = shortText
	}
	from, columns := p.Table("in$", []sqltype.Type{carried}, parameter)
	column := columns[0]
	if p.t.Kind.IsText() {
		// What is cast from a sql_variant takes the collation of the column that it is compared with, as an argument does.
		column = "CAST(CAST(" + column + " COLLATE DATABASE_DEFAULT AS sql_variant) AS " + p.t.String() + ")"
	}
	return column + " FROM " + from
}
