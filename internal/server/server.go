// Package server knows what each kind of server can do. It is the only package that tells them apart, and does no I/O.
package server

// Capability is something that SQL Server does and another server may not.
type Capability uint32

// The capabilities.
const (
	Merge              Capability = 1 << iota
	WithValues                    // ADD … WITH VALUES; without it, a new column always takes its default
	AlterNullability              // ALTER COLUMN takes NULL, NOT NULL and COLLATE, and resets them otherwise
	DefaultConstraints            // a default is a constraint that can be dropped; without it, a new one replaces it
	BlockingDependents            // indexes and constraints block a column's change; without it, the server carries them along
	IndexDetails                  // the catalog shows an index's name as it was given, and its filter
	WholeOutput                   // OUTPUT takes any expression and any INSERT, and leaves @@ROWCOUNT right
	LockHints                     // UPDLOCK and HOLDLOCK lock what they read
	BulkCopyRules                 // bulk copy fires triggers, checks foreign keys, gives defaults and moves the identity on
	BulkCopyPrecision             // bulk copy reads a decimal of any length, and a time to its last digit
	BulkCopyRecovery              // a bulk copy works after one that was rejected
	QuickCatalog                  // the sys views answer in well under a millisecond; without it, pg_catalog does
	TempColumns                   // tempdb.sys shows the columns of temporary tables
	SeventhTimeDigit              // times keep 100 ns; without it, microseconds
	LongRenames                   // sp_rename takes a name of more than 63 bytes
	ScopedOptions                 // a SET ends with a request that has parameters; without it, only with an EXEC in the text
	Compression                   // a table can be a columnstore, or compressed
	QuickMetadata                 // functions such as COL_LENGTH cost next to nothing; without it, PostgreSQL's own catalog is quicker and tells more
	AlterView                     // ALTER VIEW
	TextConversions               // CONVERT writes hexadecimal, and collations give UTF-8 and count whole characters
	NoCheck                       // a constraint can be added without checking the rows that exist
	PlanCache                     // a text that was sent before is not parsed again; without it, every token costs time
	CollatedKeys                  // a foreign key works on text whose collation is not the usual one
	IdentityFunction              // SELECT … INTO takes IDENTITY(); without it, a SNAPSHOT transaction allows the ALTER TABLE that adds one
	ComputedScales                // a computed decimal has a precision and a scale; without it, the catalog may show (38,38) for what is read as (38,8)
)

// MayHaveSnapshotRules is a T-SQL condition that is false on a server whose SNAPSHOT transactions allow any DDL.
const MayHaveSnapshotRules = "SERVERPROPERTY('Babelfish') IS NULL"

// HasQuickMetadata is a T-SQL condition that is true on a server with [QuickMetadata].
const HasQuickMetadata = MayHaveSnapshotRules

// Properties is a select list that gives the arguments of [Identify].
const Properties = "CAST(SERVERPROPERTY('ProductMajorVersion') AS int), CAST(SERVERPROPERTY('EngineEdition') AS int), " +
	"CAST(SERVERPROPERTY('Babelfish') AS int)"

// UnscopedOptions selects ROWCOUNT and FMTONLY, which only a server without [ScopedOptions] can tell.
const UnscopedOptions = "current_setting('babelfishpg_tsql.rowcount'), current_setting('babelfishpg_tsql.fmtonly')"

// DatabaseCodePage is an expression for the code page of the current database.
const DatabaseCodePage = "CAST(COLLATIONPROPERTY(CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128)), 'CodePage') AS int)"

// Profile is what a server can do. The zero value is that of a SQL Server.
type Profile struct {
	Version, Edition int64 // ProductMajorVersion, which is 12 in the cloud whatever the age, and EngineEdition
	Lacks            Capability
}

// Identify returns the profile for the values of [Properties].
func Identify(version, edition int64, babelfish bool) Profile {
	if babelfish {
		return Profile{version, edition, ^Capability(0)}
	}
	return Profile{Version: version, Edition: edition}
}

// Has reports whether the server has the capability.
func (p Profile) Has(c Capability) bool { return p.Lacks&c == 0 }

// HasOwnCTAS reports whether CREATE TABLE … WITH (…) AS is the server's own statement, as on Synapse and Fabric.
func (p Profile) HasOwnCTAS() bool { return p.Edition == 6 || p.Edition == 11 }
