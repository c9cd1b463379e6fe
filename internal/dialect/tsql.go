package dialect

import (
	"slices"
	"strings"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Migration tools send T-SQL of their own on the handle that runs the migrations. This file tells the two apart.

var (
	// verbs start the dialects' statements. Whatever starts otherwise is left to the server.
	verbs = words(`ABORT ALTER ANALYZE ANALYSE ATTACH BEGIN CALL CLUSTER COMMENT COMMIT COPY CREATE DELETE DETACH DISCARD DO DROP END
		EXPLAIN GRANT IMPORT INSERT LISTEN LOCK NOTIFY PRAGMA PREPARE REASSIGN REFRESH REINDEX RELEASE REPLACE RESET REVOKE ROLLBACK
		SAVEPOINT SECURITY SELECT SET SHOW START TRUNCATE UNLISTEN UPDATE VACUUM VALUES WITH`)
	// loneVerbs are statements by themselves. Any other single word is the name of a procedure.
	loneVerbs = words("ABORT ANALYZE BEGIN COMMIT END REINDEX ROLLBACK VACUUM")

	// serverObjects follow CREATE, ALTER or DROP only in T-SQL.
	serverObjects = words(`APPLICATION ASSEMBLY ASYMMETRIC AUTHORIZATION AVAILABILITY BROKER CERTIFICATE CLUSTERED COLUMN COLUMNSTORE
		CONTRACT CREDENTIAL ENDPOINT EXTERNAL FULLTEXT JSON LOGIN MASTER MESSAGE NONCLUSTERED PARTITION PRIMARY PROC QUEUE
		RESOURCE ROUTE SECURITY SERVICE SPATIAL SYMMETRIC SYNONYM VECTOR WORKLOAD XML`)
	serverTypes = words("DATETIME2 DATETIMEOFFSET SMALLDATETIME UNIQUEIDENTIFIER ROWVERSION SQL_VARIANT SYSNAME SMALLMONEY HIERARCHYID")
	// serverFunctions are in neither dialect.
	serverFunctions = words(`CHARINDEX CHECKSUM CHOOSE COL_LENGTH CONVERT COUNT_BIG DATALENGTH DATEADD DATEDIFF DATEDIFF_BIG DATEFROMPARTS
		DATENAME DATEPART DATETRUNC DAY DB_ID DB_NAME EOMONTH GETDATE GETUTCDATE HASHBYTES HOST_NAME IDENT_CURRENT ISJSON ISNULL ISNUMERIC
		JSON_MODIFY JSON_QUERY JSON_VALUE LEN MONTH NCHAR NEWID NEWSEQUENTIALID OBJECT_ID OBJECT_NAME OPENJSON OPENQUERY OPENROWSET PATINDEX
		QUOTENAME RAND REPLICATE ROWCOUNT_BIG SCHEMA_NAME SCOPE_IDENTITY SESSION_CONTEXT SPACE STR STRING_SPLIT STUFF SUSER_NAME SUSER_SNAME
		SWITCHOFFSET SYSDATETIME SYSDATETIMEOFFSET SYSUTCDATETIME TODATETIMEOFFSET TRY_CAST TRY_CONVERT TRY_PARSE USER_NAME YEAR
		APP_NAME BINARY_CHECKSUM COMPRESS CRYPT_GEN_RANDOM DATETIME2FROMPARTS DATETIMEFROMPARTS DECOMPRESS ERROR_MESSAGE FORMATMESSAGE
		ISDATE ORIGINAL_LOGIN PARSE PARSENAME SERVERPROPERTY STRING_ESCAPE USER_ID`)
	tableHints = words("HOLDLOCK NOLOCK PAGLOCK READCOMMITTED READPAST ROWLOCK SERIALIZABLE TABLOCK TABLOCKX UPDLOCK XLOCK")
	// starters begin a statement of T-SQL's that needs no semicolon before it.
	starters = words("COMMIT CREATE DECLARE DELETE EXEC EXECUTE INSERT PRINT RAISERROR UPDATE")

	foreignTypes = words("SERIAL BIGSERIAL SMALLSERIAL BOOL BOOLEAN BYTEA BLOB JSONB TIMESTAMPTZ UUID CITEXT INT2 INT4 INT8 FLOAT4 FLOAT8")
	foreignWords = words("TRUE FALSE ILIKE AUTOINCREMENT CURRENT_DATE CURRENT_TIME")
)

// takesRest reports whether s is T-SQL that the rest of the text belongs to, or may depend on.
func takesRest(s tsql.Span, d Dialect) bool {
	if s.Has(0, "DECLARE") && (s.At(1).Kind == tsql.Variable || d != Postgres) {
		return true
	}
	for i, token := range s.Top() {
		if token.Is("GO") && (i == 0 || onNewLine(s, i)) && (i+1 == s.Len() || onNewLine(s, i+1)) {
			return true
		}
	}
	kind := 1
	if s.Has(1, "OR") {
		kind = 3
	}
	switch {
	case !s.At(0).IsAny("CREATE", "ALTER"), s.Has(1, "OR", "REPLACE"):
		return false
	case s.At(kind).Is("TRIGGER"):
		_, end, _ := s.NameAt(kind + 1)
		return s.Has(end, "ON") && s.Has(0, "CREATE") || s.Index("AS") > 0 && !s.Has(0, "CREATE", "TRIGGER")
	case s.At(kind).IsAny("FUNCTION", "PROCEDURE", "PROC"):
		as := s.Index("AS")
		return as > 0 && s.At(as+1).Kind != tsql.String
	default:
		return false
	}
}

func onNewLine(s tsql.Span, i int) bool {
	return strings.HasSuffix(strings.TrimRight(s.Source[:s.At(i).Pos], " \t"), "\n")
}

// isTSQL reports whether a statement is the server's own. Some marks make that certain, and others hold unless the
// statement also has one of the dialect's. respelled says that the lexer saw such a one.
func isTSQL(s tsql.Span, d Dialect, respelled bool) (is, certain bool) {
	if d == None || startsAsTSQL(s, d) {
		return true, true
	}
	defines := s.At(0).IsAny("CREATE", "ALTER", "DROP")
	likely := leansToTSQL(s)
	for i := range s.Tokens {
		if onlyInTSQL(s, i, defines) {
			return true, true
		}
		likely = likely || suggestsTSQL(s, i, d)
	}
	likely = likely || lacksSemicolon(s)
	return likely && !respelled && !hasForeignMark(s, d), false
}

func startsAsTSQL(s tsql.Span, d Dialect) bool {
	first, second := s.At(0), s.At(1)
	switch {
	case first.Is(`\`):
		return false
	case !verbs.has(first), s.Len() == 1 && !loneVerbs.has(first), second.IsAny(".", "TRAN") || second.Kind == tsql.Variable && !first.Is("SELECT"):
		return true
	}
	switch first.Keyword() {
	case "BEGIN":
		return s.Len() > 1 && !second.IsAny("TRANSACTION", "WORK", "DEFERRED", "IMMEDIATE", "EXCLUSIVE", "ISOLATION", "READ") ||
			second.Is("TRANSACTION") && s.Len() > 2 && !s.At(2).IsAny("ISOLATION", "READ")
	case "COMMIT", "ROLLBACK":
		return second.Is("TRANSACTION") && s.Len() > 2 && !s.Has(2, "TO")
	case "SET":
		return d == SQLite || s.Index("=") < 0 && s.Index("TO") < 0 &&
			!second.IsAny("LOCAL", "SESSION", "TIME", "CONSTRAINTS", "ROLE", "SCHEMA", "NAMES")
	case "INSERT":
		return !second.IsAny("INTO", "OR") || s.Index("EXEC") > 0 || s.Index("EXECUTE") > 0
	case "DELETE":
		return !second.Is("FROM") || s.From(2).Index("FROM") >= 0 && s.Index("DISTINCT") < 0
	case "UPDATE":
		return second.Is("STATISTICS") && !s.Has(2, "SET")
	case "TRUNCATE":
		return d == SQLite
	case "WITH":
		return second.Is("XMLNAMESPACES") || s.Index("MERGE") > 0
	case "CREATE", "ALTER", "DROP":
		return definesAsTSQL(s)
	default:
		return s.Has(0, "COPY") && s.Index("FROM", "stdin") < 0
	}
}

func hasAny(s tsql.Span, words ...string) bool {
	return slices.ContainsFunc(s.Tokens, func(token tsql.Token) bool { return token.IsAny(words...) })
}

func definesAsTSQL(s tsql.Span) bool {
	switch second := s.At(1); {
	case second.Is("DATABASE"):
		return !hasAny(s.From(3), "OWNER", "TEMPLATE", "ENCODING", "LOCALE", "LC_COLLATE", "RENAME", "search_path")
	case serverObjects.has(second), s.Has(1, "OR", "ALTER"):
		return true
	case second.Is("INDEX"):
		return !s.Has(0, "CREATE") && s.Index("ON") > 0
	case second.Is("TYPE"):
		return s.Index("FROM") > 0 || s.Index("AS", "TABLE") > 0
	case second.Is("SCHEMA"):
		return s.Index("TRANSFER") > 2
	case second.Is("VIEW"):
		return s.Has(0, "ALTER") && s.Index("AS") > 0 || s.Index("WITH", "SCHEMABINDING") > 0
	case second.Is("TABLE"):
		return s.Index("NOCHECK") > 0 || s.Index("CHECK", "CONSTRAINT") > 0 || s.Index("WITH", "CHECK") > 0 || s.Index("SWITCH", "TO") > 0 ||
			s.Index("SYSTEM_VERSIONING") > 0 || s.Has(s.Len()-1, "REBUILD") || s.Index("REBUILD", "WITH") > 0
	default:
		return false
	}
}

// leansToTSQL reports whether the statement is of a kind that is T-SQL unless it shows otherwise, as queries are.
func leansToTSQL(s tsql.Span) bool {
	switch first := s.At(0); {
	case s.At(s.Verb()).IsAny("SELECT", "("):
		return true
	case first.Is("UPDATE") && s.Has(2, "SET") && s.Index("FROM") > 0: // whose target is one of the tables in FROM
		from := s.From(s.Index("FROM"))
		if where := from.Index("WHERE"); where > 0 {
			from = from.Sub(0, where)
		}
		for i, token := range from.Top() {
			aliased := from.Has(i+1, "AS") || from.At(i+1).IsIdent() && !endsAlias.has(from.At(i+1))
			if strings.EqualFold(token.Ident(), s.At(1).Ident()) && !from.Has(i+1, ".") && !aliased {
				return true
			}
		}
		return false
	case first.IsAny("GRANT", "REVOKE"):
		on := s.Index("ON")
		return s.Index("::") > 0 || !s.Has(1, "ALL") && !s.At(on+1).IsAny("TABLE", "SCHEMA", "SEQUENCE", "FUNCTION", "ALL", "DATABASE")
	case first.IsAny("CREATE", "ALTER", "DROP") && s.At(1).IsAny("USER", "ROLE"):
		return (s.Index("PASSWORD") < 0 || s.Index("PASSWORD", "=") > 0) && s.Index("WITH", "LOGIN") != s.Len()-2 &&
			!hasAny(s.From(3), "NOLOGIN", "SUPERUSER", "NOSUPERUSER", "CREATEDB", "NOINHERIT", "search_path")
	case first.Is("DROP") && s.At(1).IsAny("FUNCTION", "PROCEDURE", "TRIGGER"):
		return s.Index("(") < 0 && s.Index("CASCADE") < 0 && (s.Index("ON") < 0 || s.At(s.Index("ON")+1).IsAny("DATABASE", "ALL"))
	default:
		return false
	}
}

func onlyInTSQL(s tsql.Span, i int, defines bool) bool {
	token, previous, next := s.At(i), s.At(i-1), s.At(i+1)
	switch token.Kind {
	case tsql.Variable:
		return strings.HasPrefix(token.Text, "@@") || previous.IsAny("INTO", "UPDATE") || previous.IsAny("SELECT", "SET") && next.Is("=")
	case tsql.Symbol:
		return token.IsAny("+=", "-=", "*=", "/=", "|=", "&=", "{")
	case tsql.Word:
	default:
		return false
	}
	if defines {
		return token.Is("IDENTITY") && (previous.IsAny("INT", "INTEGER", "BIGINT", "SMALLINT", "TINYINT", "NULL", "KEY", ")")) ||
			token.IsAny("CLUSTERED", "NONCLUSTERED") && previous.IsAny("KEY", "UNIQUE") ||
			token.IsAny("PERSISTED", "ROWGUIDCOL", "SPARSE") && !previous.IsAny("(", ",", "COLUMN", "ADD", "DROP", "TO") && next.IsAny(",", ")", "NULL", "NOT") ||
			s.Has(i, "WITH", "VALUES") || s.Has(i, "FOR", "SYSTEM_TIME") || s.Has(i, "FOR", "REPLICATION") ||
			token.Is("ON") && next.Kind == tsql.Quoted && strings.EqualFold(next.Ident(), "PRIMARY")
	}
	return token.Is("TOP") && !previous.IsAny("INTO", ".") && (next.Is("(") || next.Kind == tsql.Number) ||
		token.Is("OUTPUT") && next.IsAny("inserted", "deleted") || token.Is("APPLY") && previous.IsAny("CROSS", "OUTER") ||
		s.Has(i, "WITH", "(") && tableHints.has(s.At(i+2)) || s.Has(i, "OPTION", "(") && s.Next(i+1) == s.Len() && !previous.Is("INTO") ||
		token.Is("FOR") && next.IsAny("JSON", "XML", "SYSTEM_TIME") || s.Has(i, "NEXT", "VALUE", "FOR")
}

func suggestsTSQL(s tsql.Span, i int, d Dialect) bool {
	token := s.At(i)
	switch token.Kind {
	case tsql.Quoted:
		return d == Postgres && s.Source[token.Pos] == '['
	case tsql.Word:
		named := s.At(i-1).IsAny("TABLE", "EXISTS", "INTO", "REFERENCES", "ON")
		declared := s.At(i-1).Kind == tsql.Quoted || s.At(i-1).Kind == tsql.Word && !named
		return token.Text[0] == '#' || s.Has(i-1, "(", "max", ")") || token.IsAny("sys", "INFORMATION_SCHEMA") && s.Has(i+1, ".") ||
			s.Has(i+1, "(") && serverFunctions.has(token) && !named && (!token.Is("NCHAR") || !s.At(0).IsAny("CREATE", "ALTER")) ||
			s.Has(i, "FORMAT", "(") && s.At(i+2).Kind != tsql.String || s.Has(i-1, ".") && s.Has(i+1, "(") && s.At(i-3).IsAny("FROM", "JOIN") ||
			token.IsAny("PIVOT", "UNPIVOT") && s.Has(i+1, "(") ||
			declared && d == Postgres && (serverTypes.has(token) || token.Is("nvarchar"))
	default:
		return false
	}
}

// lacksSemicolon reports whether another statement starts within s.
func lacksSemicolon(s tsql.Span) bool {
	if s.Has(0, "WITH") || s.Has(0, "ALTER", "DEFAULT") || s.Has(0, "CREATE") && !s.At(1).IsAny("TABLE", "INDEX", "UNIQUE") {
		return false
	}
	for i, token := range s.Top() {
		starts := starters.has(token) || s.Has(i, "DROP", "TABLE") || s.Has(i, "ALTER", "TABLE") ||
			token.Is("SELECT") && !s.At(0).IsAny("CREATE", "INSERT", "REPLACE")
		if previous := s.At(i - 1); starts && i > 2 && (previous.Is(")") || previous.Kind == tsql.Number || previous.Kind == tsql.String) {
			return true
		}
	}
	return false
}

// hasForeignMark reports whether the statement holds something that T-SQL lacks, or would read in another way.
func hasForeignMark(s tsql.Span, d Dialect) bool {
	defines := s.At(0).IsAny("CREATE", "ALTER")
	for i, token := range s.Tokens {
		previous, next := s.At(i-1), s.At(i+1)
		var marked bool
		switch token.Kind {
		case tsql.Symbol:
			marked = token.IsAny("||", "==", "->", "->>") ||
				token.Is("::") && !s.Has(i+2, "(", ")") && !s.At(0).IsAny("GRANT", "REVOKE") && !previous.IsAny("geography", "geometry", "hierarchyid")
		case tsql.Quoted:
			marked = next.Is(".") && d.ownSchema(token.Ident()) && d == Postgres
		case tsql.Word:
			marked = next.Is(".") && d.ownSchema(token.Text) && (d == Postgres || previous.IsAny("FROM", "JOIN", "INTO", "UPDATE", "TABLE")) ||
				foreignWords.has(token) && !previous.IsAny(".", "AS") ||
				defines && (foreignTypes.has(token) && previous.IsIdent() || s.Has(i, "IF", "NOT", "EXISTS") || s.Has(i, "ADD", "COLUMN")) ||
				next.Is("(") && !previous.IsAny(".", "WITH", "AS") && !namesTable(previous, defines) && isForeignFunction(token, d) ||
				!defines && isReservedName(s, i)
		}
		if marked {
			return true
		}
	}
	return false
}

// namesTable reports whether a word between previous and a parenthesis is a table's name, and no function's.
func namesTable(previous tsql.Token, defines bool) bool {
	return previous.IsAny("TABLE", "INTO", "REFERENCES") || defines && previous.Is("ON")
}

// commonNames are the reserved words that people most use as names, and that T-SQL has no use for in a query.
var commonNames = words("KEY FILE PUBLIC PLAN INDEX VIEW SCHEMA RULE READ OPEN CLOSE DATABASE FUNCTION TRANSACTION BACKUP EXTERNAL")

func isReservedName(s tsql.Span, i int) bool {
	previous := s.At(i - 1)
	return commonNames.has(s.At(i)) && previous.IsAny("SELECT", ",", ".", "WHERE", "AND", "OR", "BY", "FROM", "JOIN") && !s.Has(i+1, "(") &&
		!s.At(0).IsAny("GRANT", "REVOKE") || s.At(i).Is("USER") && previous.IsAny("FROM", "JOIN", ".")
}
