package mssqlx

import (
	"database/sql/driver"
	"slices"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/tsql"
	"github.com/mssqlx/mssqlx/rowid"
)

// Bounds on the readings that a connection keeps: a text's length and arguments, and the length of all texts.
const (
	longestKept  = 4 << 10
	mostArgsKept = 64
	textKept     = 32 << 10
)

// reading is what a connection has made of a text. Programs send the same few again and again, and beside a statement
// by key even the lexing shows.
type reading struct {
	// It holds for arguments of these names, under these options.
	argNames               []string
	dollars, quotedStrings bool

	text   string // with its placeholders named
	tokens tsql.Span
	own    *ownText // if it is one statement of the driver's, and no catalog or setting had a say in that
	rowid  rowid.Memory
}

type readings struct {
	byText map[string]*reading
	length int
}

// recall returns the request as a batch, if its text has been read under the same conditions.
func (c *conn) recall(traits tsql.Traits, r session.Request) (batch, bool) {
	known := c.readings.byText[r.Text]
	if known == nil || known.quotedStrings != c.quotedStrings || known.dollars != c.readsDollars(traits) || !r.Args.AreInputs() ||
		!slices.EqualFunc(r.Args, known.argNames, func(arg driver.NamedValue, name string) bool { return arg.Name == name }) {
		return batch{}, false
	}
	if known.text != r.Text {
		r.Text, r.Prepared = known.text, nil
	}
	return batch{Request: r, tokens: known.tokens, traits: traits, known: known}, true
}

func (c *conn) readsDollars(traits tsql.Traits) bool {
	return traits.Has(tsql.Dollars) && c.session.Settings().DollarPlaceholders
}

// remember keeps the batch that a request has been read as. It returns nil for one that is large, or unlikely to come again.
func (c *conn) remember(r session.Request, b batch) *reading {
	if len(r.Text) > longestKept || len(r.Args) > mostArgsKept || !r.Args.AreInputs() || b.traits.Has(tsql.Defines|tsql.Moves) {
		return nil
	}
	known := &reading{dollars: c.readsDollars(b.traits), quotedStrings: c.quotedStrings, text: b.Text, tokens: b.tokens}
	for _, arg := range r.Args {
		known.argNames = append(known.argNames, arg.Name)
	}
	if c.readings.length += len(r.Text); c.readings.byText == nil || c.readings.length > textKept {
		c.readings = readings{map[string]*reading{}, len(r.Text)}
	}
	c.readings.byText[r.Text] = known
	return known
}

func (known *reading) rowidMemory() *rowid.Memory {
	if known == nil {
		return nil
	}
	return &known.rowid
}
