package conformance_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mssqlx/mssqlx"
	"github.com/mssqlx/mssqlx/internal/testkit/testdb"
)

// Babelfish's bulk copy reads past the end of a decimal of 38 digits, into memory that other values have used. The
// notes leave digits there.
func TestDecimalsOfEveryDigitAreLoadedExactly(t *testing.T) {
	type row struct {
		ID           int
		Note, Amount string
	}
	const digits = "12345678901234567890123456789012345678"
	for _, writers := range []int{1, 2} {
		for _, scale := range []int{0, 2, 18} {
			t.Run(fmt.Sprintf("%d writers, scale %d", writers, scale), func(t *testing.T) {
				f := testdb.New(t, fmt.Sprint("mssql_copy_parallel_writers=", writers))
				f.Setup(fmt.Sprintf("CREATE TABLE {t} (id int, note nvarchar(60), amount decimal(38,%d))", scale))
				amount := strings.TrimSuffix(digits[:38-scale]+"."+digits[38-scale:], ".")
				rows, want := make([]row, largeRows), make([][]string, largeRows)
				for i := range rows {
					rows[i] = row{i, strings.Repeat("7", 20+i%40), []string{"", "-"}[i%2] + amount}
					want[i] = []string{rows[i].Amount}
				}
				testdb.Equal(t, int64(largeRows), f.Exec("COPY {t} FROM @p1", mssqlx.FromSlice(rows)))
				testdb.Equal(t, want, f.Rows("SELECT CAST(amount AS varchar(60)) FROM {t} ORDER BY id"))
			})
		}
	}
}
