// Command drill runs two replicas behind nginx on loopback, puts them under load
// and faults, and reports how they hold up. It needs Linux and nginx, and runs
// from the project's root. It fails if a request is lost or memory is not bounded.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"ratecurve/internal/launch"
)

// lengths are how long the phases last, and how many series an alert watches.
type lengths struct {
	pause, overload, soak time.Duration
	fleet                 int
}

func main() {
	quick := flag.Bool("quick", false, "run each phase for seconds only")
	flag.Parse()
	l := lengths{pause: 3 * time.Second, overload: 30 * time.Second, soak: 3 * time.Minute, fleet: 1000}
	if *quick {
		l = lengths{pause: time.Second / 2, overload: 3 * time.Second, soak: 18 * time.Second, fleet: 40}
	}
	log.SetFlags(0)
	if err := run(l); err != nil {
		log.Fatal("FAILED: ", err)
	}
}

func run(l lengths) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "ratecurve-drill")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := launch.Build(ctx, dir)
	if err != nil {
		return err
	}
	failures := []error{flood(ctx, binary), upstreamFaults(ctx, binary, l), dashboardRefresh(ctx, binary), keptModels(ctx, binary, l)}
	for _, phase := range []func(context.Context, *cluster, lengths) error{rollingRestart, overload, soak} {
		failures = append(failures, inCluster(ctx, binary, dir, func(c *cluster) error { return phase(ctx, c, l) }))
	}
	return errors.Join(append(failures, plantedLeak(ctx, dir, l))...)
}
