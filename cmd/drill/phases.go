package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ratecurve/internal/launch"
)

var dashboard = fit(1440, "&confidence=0.95")

const busy, late = http.StatusTooManyRequests, http.StatusServiceUnavailable

// reportPeak prints the highest peak of memory, and fails if it is over the default setting.
func reportPeak(replicas ...*launch.Server) error {
	var most float64
	for _, replica := range replicas {
		peak, err := replica.PeakMiB()
		if err != nil {
			return err
		}
		most = max(most, peak)
	}
	if fmt.Printf("  peak memory:    %.0f MiB\n", most); most >= 1024 {
		return errors.New("a replica used 1 GiB")
	}
	return nil
}

// bystanders sends small requests, and probes one replica directly, until the
// context ends. The function returned reports on them.
func bystanders(ctx context.Context, base string, replica *launch.Server) func() error {
	small, direct := openLoop(ctx, base, 20, dashboard), "http://"+replica.Addr
	probes, metrics := openLoop(ctx, direct, 10, request{path: "/readyz"}), openLoop(ctx, direct, 1, request{path: "/metrics"})
	return func() error {
		fmt.Printf("  small requests: %v\n  probes:         %v\n", small, probes)
		return errors.Join(small.only("small requests"), probes.only("probes"), metrics.only("scrapes"))
	}
}

func flood(ctx context.Context, binary string) error {
	fmt.Println("64 callers each send one default replica a million points at once, five times")
	replica, err := launch.Start(ctx, binary)
	if err != nil {
		return err
	}
	base, large, r := "http://"+replica.Addr, new(tally), fit(1_000_000, "&confidence=0.95")
	during, end := context.WithCancel(ctx)
	report := bystanders(during, base, replica)
	for range 5 {
		for range 64 {
			large.callers.Go(func() { large.send(ctx, base, r) })
		}
		large.callers.Wait()
	}
	end()
	fmt.Printf("  large requests: %v\n", large)
	return errors.Join(large.only("the flood", busy, late), report(), reportPeak(replica), replica.Stop())
}

func rollingRestart(ctx context.Context, c *cluster, l lengths) (err error) {
	fmt.Println("Each replica is restarted twice, under 8 callers who never pause")
	during, end := context.WithCancel(ctx)
	load := closedLoop(during, c.url, 8, append(slices.Repeat([]request{dashboard}, 20), fit(100_000, ""))...)
	for turn := 0; turn < 4 && err == nil; turn++ {
		time.Sleep(l.pause)
		old := c.replicas[turn%2]
		err = errors.Join(old.Stop(), c.start(ctx, turn%2, old.Addr))
	}
	time.Sleep(l.pause)
	end()
	fmt.Printf("  requests:       %v\n", load)
	return errors.Join(err, load.only("the rolling restart"))
}

func overload(ctx context.Context, c *cluster, l lengths) error {
	r, start := fit(100_000, "&confidence=0.95"), time.Now()
	during, end := context.WithTimeout(ctx, 2*l.pause)
	defer end()
	capacity := float64(closedLoop(during, c.url, 8, r).sent()) / time.Since(start).Seconds()
	fmt.Printf("Ten times the capacity of %.0f requests a second, of 100,000 points with a band, for %v\n", capacity, l.overload)

	during, end = context.WithTimeout(ctx, l.overload)
	defer end()
	start = time.Now()
	load, report := openLoop(during, c.url, 10*capacity, r), bystanders(during, c.url, c.replicas[0])
	fmt.Printf("  large requests: %v\n", load)
	fmt.Printf("  served:         %.0f a second, of %.0f offered\n", float64(len(load.times))/time.Since(start).Seconds(), float64(load.sent())/l.overload.Seconds())
	return errors.Join(load.only("the overload", busy, late), report(), reportPeak(c.replicas[:]...))
}
