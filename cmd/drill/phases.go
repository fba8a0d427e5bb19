package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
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
		// The callers share the machine, so after a stall they may arrive in one burst that fills a queue.
		if 10*len(small.times) < 9*small.sent() {
			return errors.New("small requests were shut out")
		}
		return errors.Join(small.only("small requests", busy), probes.only("probes"), metrics.only("scrapes"))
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

// mixture is good requests of every kind, bad ones, and callers who leave.
func mixture() ([]request, error) {
	table, err := os.ReadFile("examples/regions.csv")
	var expanding bytes.Buffer
	zipper := gzip.NewWriter(&expanding)
	_, _ = zipper.Write(bytes.Repeat([]byte("1\n"), 40<<20)) // a buffer takes any write
	leaving := fit(200_000, "")
	leaving.patience = 15 * time.Millisecond
	err = errors.Join(err, zipper.Close())
	return append(slices.Repeat([]request{
		dashboard, dashboard, dashboard, fit(20_000, "&method=blockjs&format=csv"), fit(100_000, ""), fit(1440, "&format=png"), leaving,
		{path: "/smooth/batch?family=poisson&format=rows", body: table},
		{path: "/vst?family=poisson&value_column=eu", body: table},
		{path: "/smooth?family=gamma", body: table},
		{path: "/smooth?family=poisson", body: bytes.Repeat([]byte("["), 100_000)},
		{path: "/smooth?family=poisson&bins=1e12", body: []byte(`{"events":[1,2]}`)},
		{path: "/nowhere"},
	}, 20), request{path: "/smooth?family=poisson", body: expanding.Bytes()}), err
}

// soak runs the mixture in rounds, and compares the replicas at rest after each.
func soak(ctx context.Context, c *cluster, l lengths) error {
	const rounds = 6
	fmt.Printf("Good and bad requests from 8 callers, for %v; both replicas together after each sixth\n", l.soak)
	requests, err := mixture()
	var memory, objects, goroutines [rounds]float64
	sent := 0
	for round := 0; round < rounds && err == nil; round++ {
		during, end := context.WithTimeout(ctx, l.soak/rounds)
		load := closedLoop(during, c.url, 8, requests...)
		sent += load.sent()
		end()
		time.Sleep(l.pause / 2)
		var first, second, third error
		memory[round], first = c.gauge(ctx, "process_resident_memory_bytes")
		goroutines[round], second = c.gauge(ctx, "go_goroutines")
		objects[round], third = c.gauge(ctx, "go_memstats_heap_objects")
		memory[round] /= 1 << 20
		// The callers who leave are the unanswered ones.
		err = errors.Join(first, second, third, load.only("the soak", unanswered, 400, 404, 413, 422, busy))
	}
	fmt.Printf("  requests:       %d sent\n  memory, MiB:    %.0f\n  live objects:   %.0f\n  goroutines:     %.0f\n", sent, memory, objects, goroutines)
	// Memory swings with the large buffers last used, and goroutines with nginx's idle
	// connections. One object leaked by each request would show in their count.
	leaked := slices.Min(objects[rounds/2:]) - slices.Max(objects[:rounds/2])
	if slices.Min(memory[rounds/2:]) > 2*slices.Max(memory[:rounds/2]) || leaked > max(float64(sent)/(2*rounds), 4000) || goroutines[rounds-1] > goroutines[0]+20 {
		err = errors.Join(err, errors.New("memory, objects or goroutines grew"))
	}
	return err
}
