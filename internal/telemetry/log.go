package telemetry

import (
	"fmt"
	"io"

	"github.com/rs/zerolog"
)

// NewLogger makes a logger for a level (debug, info, warn, error or off) and a format (json or console).
func NewLogger(out io.Writer, level, format string) (zerolog.Logger, error) {
	threshold, ok := map[string]zerolog.Level{
		"debug": zerolog.DebugLevel, "info": zerolog.InfoLevel, "warn": zerolog.WarnLevel, "error": zerolog.ErrorLevel, "off": zerolog.Disabled,
	}[level]
	if !ok {
		return zerolog.Nop(), fmt.Errorf("log-level is %q; use debug, info, warn, error or off", level)
	}
	switch format {
	case "json":
	case "console":
		out = zerolog.ConsoleWriter{Out: out}
	default:
		return zerolog.Nop(), fmt.Errorf("log-format is %q; use json or console", format)
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(threshold).With().Timestamp().Logger(), nil
}
