// Command server runs the ratecurve service.
package main

import (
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

// version is set by the linker in a release.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.LookupEnv, os.Stdout, os.Stderr))
}

// run returns the exit status: 0 after a clean stop, 1 for a failure, 2 for a bad setting.
func run(ctx context.Context, args []string, lookup func(string) (string, bool), stdout, stderr io.Writer) int {
	s, err := readSettings(args, lookup, stdout, stderr)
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

// buildVersion is the linker's version, or else the one that go build recorded.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
