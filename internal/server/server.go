// Package server is the service as a process: its settings, its listeners and its signals.
package server

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
)

// Main runs the service until a signal stops it, and returns the exit status. The version is the linker's, or empty.
func Main(version string, args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	return run(ctx, version, args, os.LookupEnv, os.Stdout, os.Stderr)
}

// run returns the exit status: 0 after a clean stop, 1 for a failure, 2 for a bad setting.
func run(ctx context.Context, version string, args []string, lookup func(string) (string, bool), stdout, stderr io.Writer) int {
	s, err := readSettings(args, lookup, stdout, stderr)
	if err == nil {
		s.handler.Version = cmp.Or(version, s.handler.Version)
	}
	switch {
	case errors.Is(err, flag.ErrHelp):
		return 0
	case err != nil:
		fmt.Fprintf(stderr, "ratecurve: %v (see -help)\n", err)
		return 2
	case s.showVersion:
		fmt.Fprintln(stdout, "ratecurve", s.handler.Version)
	case s.healthcheck:
		err = healthcheck(ctx, s.addr)
	default:
		err = serve(ctx, s)
	}
	if err != nil {
		fmt.Fprintln(stderr, "ratecurve:", err)
		return 1
	}
	return 0
}

// buildVersion is the one that go build recorded.
func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
