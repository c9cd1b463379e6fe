package session

import (
	"context"
	"log/slog"
	"time"

	"github.com/mssqlx/mssqlx/internal/tsql"
)

// Note logs something that the user may want to know, such as a statement that had nothing to do. It must hold no data.
func (s *Session) Note(ctx context.Context, message string, attrs ...slog.Attr) {
	if s.shared.Logger != nil && !s.Explaining() {
		s.shared.Logger.LogAttrs(ctx, slog.LevelInfo, "mssqlx: "+message, attrs...)
	}
}

func (s *Session) tracing(ctx context.Context) bool {
	return s.shared.Logger != nil && s.shared.Logger.Enabled(ctx, slog.LevelDebug)
}

// Clock returns the time at which something that may be traced starts. Without a logger that is not worth reading.
func (s *Session) Clock() (now time.Time) {
	if s.shared.Logger != nil {
		now = time.Now()
	}
	return now
}

// TraceStep logs a request to the server. Strings in the text are masked; it must hold no other data.
func (s *Session) TraceStep(ctx context.Context, text string, start time.Time, err error) {
	s.trace(ctx, "mssqlx: sent", text, start, err)
}

// TraceStatement logs a statement of the user's that the driver took over, after the steps that it became.
func (s *Session) TraceStatement(ctx context.Context, text string, start time.Time, err error) {
	s.tookOver = true
	if !s.Explaining() {
		s.trace(ctx, "mssqlx: intercepted", text, start, err)
	}
}

// trace leaves out an error's text, where the server quotes the offending values.
func (s *Session) trace(ctx context.Context, message, text string, start time.Time, err error) {
	if !s.tracing(ctx) {
		return
	}
	attrs := []slog.Attr{slog.String("sql", masked(text)), slog.Duration("duration", time.Since(start))}
	if err != nil {
		attrs = append(attrs, slog.Bool("failed", true))
	}
	if server := ServerErrors(err); len(server) > 0 {
		attrs = append(attrs, slog.Int("number", int(server[0].Number)))
	}
	s.shared.Logger.LogAttrs(ctx, slog.LevelDebug, message, attrs...)
}

func (s *Session) logged(ctx context.Context, r *Request, shown string) (Reply, error) {
	if !s.tracing(ctx) {
		return s.roundTrip(ctx, r)
	}
	start := time.Now()
	reply, err := s.roundTrip(ctx, r)
	s.TraceStep(ctx, shown, start, err)
	return reply, err
}

// masked hides literals, which may be data or a password.
func masked(text string) string {
	span, err := tsql.Lex(text)
	if err != nil {
		return "(unterminated text)"
	}
	return span.Masked()
}

// Tracing reports whether there is a logger.
func (s *Session) Tracing() bool { return s.shared.Logger != nil }
