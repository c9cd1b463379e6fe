package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/session"
	"github.com/mssqlx/mssqlx/internal/source"
	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Staged is a batch in which temporary tables stand for the sources.
type Staged struct {
	Batch tsql.Span
	Args  session.Args // named, and without the sources

	original   tsql.Span
	uses       []use
	tables     []*stagedTable
	textLength int // as for [ColumnsFor]
}

type stagedTable struct {
	Table
	source *source.Source
}

// HasSource reports whether any argument is a source.
func HasSource(args session.Args) bool {
	for i := range args {
		if _, ok := source.Of(args[i].Value); ok {
			return true
		}
	}
	return false
}

// Stage loads each source among args into a temporary table. After success the caller must call [Staged.Drop].
func Stage(ctx context.Context, s *session.Session, batch tsql.Span, args session.Args, textLength int) (*Staged, error) {
	args = args.Named()
	uses, err := findUses(batch, args)
	if err != nil {
		return nil, err
	}
	staged := &Staged{original: batch, uses: uses, textLength: textLength}
	err = s.WithUsualOptions(ctx, func() error {
		for _, use := range uses {
			if staged.tableOf(use.source) != nil {
				continue
			}
			if err := staged.add(ctx, s, use.source); err != nil {
				return err
			}
		}
		staged.Batch, err = tsql.Lex(staged.splice(nil))
		return err
	})
	if err != nil {
		if len(staged.tables) > 0 {
			staged.Drop(ctx, s)
		}
		return nil, err
	}
	for _, arg := range args {
		if _, ok := source.Of(arg.Value); !ok {
			staged.Args = append(staged.Args, arg)
		}
	}
	return staged, nil
}

// Drop removes the temporary tables, unless a rollback already has.
func (st *Staged) Drop(ctx context.Context, s *session.Session) {
	names := make([]string, len(st.tables))
	for i, t := range st.tables {
		names[i] = t.Name.String()
	}
	tidy(ctx, s, "DROP TABLE IF EXISTS "+strings.Join(names, ", "))
}

func (st *Staged) tableOf(src *source.Source) *stagedTable {
	for _, t := range st.tables {
		if t.source == src {
			return t
		}
	}
	return nil
}

func (st *Staged) add(ctx context.Context, s *session.Session, src *source.Source) error {
	r, err := src.Open(ctx, s.Inner())
	if err != nil {
		return err
	}
	defer r.Close(ctx)
	columns, err := ColumnsFor(ctx, s, r, nil, st.textLength)
	if err != nil {
		return err
	}
	t, create := newTemp(s, columns)
	st.tables = append(st.tables, &stagedTable{t, src})
	can, err := s.Server(ctx)
	if err != nil {
		return err
	}
	t.fitTo(can)
	small, ok := t.asSmallInsert(ctx, s, r, t.allowFor(can, byBulkCopy))
	if !ok && slices.ContainsFunc(t.Columns, Column.hasCodePage) { // Only text beyond ASCII needs to know the code page.
		if err := t.fillCodePages(ctx, s); err != nil {
			return err
		}
		small, ok = t.asSmallInsert(ctx, s, r, t.allowFor(can, byBulkCopy))
	}
	if ok {
		Progress(ctx)(small.rows)
		return s.FillWithData(ctx, create, t.insertSummary(), small.text)
	}
	if err := stepEvenIfExplaining(ctx, s, create); err != nil {
		return err
	}
	_, err = Loader{Session: s}.into(ctx, t, r)
	return err
}

// use is a place in a batch that names a source.
type use struct {
	token  tsql.Token
	source *source.Source
}

func findUses(batch tsql.Span, args session.Args) ([]use, error) {
	var uses []use
	used := make([]bool, len(args))
	for i, token := range batch.Tokens {
		if token.Kind != tsql.Variable {
			continue
		}
		index := args.Index(token.Text)
		if index < 0 {
			continue
		}
		src, ok := source.Of(args[index].Value)
		if !ok {
			continue
		}
		if !standsForTable(batch, i) {
			return nil, batch.Errorf(i, "%s is a source: expected it where a table is read, such as after FROM, JOIN or USING", token.Text)
		}
		uses, used[index] = append(uses, use{token, src}), true
	}
	for i, arg := range args {
		if _, ok := source.Of(arg.Value); ok && !used[i] {
			return nil, fmt.Errorf("mssqlx: @%s is a source, and the statement does not read it", arg.Name)
		}
	}
	return uses, nil
}

func standsForTable(batch tsql.Span, i int) bool {
	for batch.At(i - 1).Is("(") { // as in FROM (@a JOIN b ON …)
		i--
	}
	return batch.At(i-1).IsAny("FROM", "JOIN", "USING", "APPLY", ",")
}

// splice returns the batch with each source's table in its place, or that table's stand-in if it has one.
func (st *Staged) splice(standIns map[*stagedTable]string) string {
	var edits tsql.Edits
	for _, use := range st.uses {
		t := st.tableOf(use.source)
		edits.Overwrite(use.token.Pos, use.token.End(), cmp.Or(standIns[t], t.Name.String()))
	}
	return edits.Apply(st.original, false)
}
