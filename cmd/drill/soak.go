package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/launch"
)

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

const (
	rounds = 6
	// burst is the cheap requests that end each round. One object leaked by each
	// is then well above cachedObjects, however short the round.
	burst = 10_000
	// cachedObjects is how far the runtime's own caches move the count of live objects.
	cachedObjects = 4000
)

var errGrew = errors.New("memory, objects or goroutines grew")

// cheap is the requests of a burst.
var cheap = []request{
	fit(16, ""), fit(16, "&format=csv&confidence=0.9"), fit(16, "&bins=99"),
	{path: "/smooth/batch?family=poisson", body: []byte("t,a,b\n1,3,4\n2,5,1\n")},
}

// soak runs the mixture in rounds, and compares the replicas at rest after each.
func soak(ctx context.Context, c *cluster, l lengths) error {
	fmt.Printf("Good and bad requests from 8 callers, for %v; both replicas together after each sixth\n", l.soak)
	requests, err := mixture()
	var memory, objects, goroutines [rounds]float64
	sent := 0
	for round := 0; round < rounds && err == nil; round++ {
		during, end := context.WithTimeout(ctx, l.soak/rounds)
		load := closedLoop(during, c.url, 8, requests...)
		load.sent()
		end()
		for caller := range 8 {
			load.callers.Go(func() {
				for i := caller; i < burst && ctx.Err() == nil; i += 8 {
					load.send(ctx, c.url, cheap[i%len(cheap)])
				}
			})
		}
		sent += load.sent()
		time.Sleep(l.pause / 2)
		var gauges []float64
		if gauges, err = c.gauges(ctx, "process_resident_memory_bytes", "go_goroutines", "go_memstats_heap_objects"); err == nil {
			memory[round], goroutines[round], objects[round] = gauges[0]/(1<<20), gauges[1], gauges[2]
			// The callers who leave are the unanswered ones.
			err = load.only("the soak", unanswered, 400, 404, 413, 422, busy)
		}
	}
	fmt.Printf("  requests:       %d sent\n  memory, MiB:    %.0f\n  live objects:   %.0f\n  goroutines:     %.0f\n", sent, memory, objects, goroutines)
	// Memory swings with the large buffers last used, and goroutines with nginx's idle connections.
	leaked := slices.Min(objects[rounds/2:]) - slices.Max(objects[:rounds/2])
	if slices.Min(memory[rounds/2:]) > 2*slices.Max(memory[:rounds/2]) || leaked > cachedObjects || goroutines[rounds-1] > goroutines[0]+20 {
		err = errors.Join(err, errGrew)
	}
	return err
}

// plantedLeak shows that the soak can fail: it must, on a server that keeps one object of each request.
func plantedLeak(ctx context.Context, dir string, l lengths) error {
	const file, line = "internal/handler/observe.go", "next.ServeHTTP(w, r)"
	source, err := os.ReadFile(file)
	leaky := strings.Replace(string(source), line, "leak(); "+line, 1) + `
type leaked struct{ next *leaked }
var leaks = make(chan *leaked, 1)
func init() { leaks <- nil }
func leak() { leaks <- &leaked{<-leaks} }
`
	dir = filepath.Join(dir, "leaky")
	overlay := fmt.Sprintf(`{"Replace": {%q: %q}}`, file, dir+"/observe.go")
	err = errors.Join(err, os.Mkdir(dir, 0o700), os.WriteFile(dir+"/observe.go", []byte(leaky), 0o600), os.WriteFile(dir+"/overlay.json", []byte(overlay), 0o600)) //nolint:gosec // the paths are this program's
	if err != nil {
		return err
	}
	binary, err := launch.Build(ctx, dir, "-overlay", dir+"/overlay.json")
	if err != nil {
		return err
	}
	fmt.Print("With a planted leak, which must be found: ")
	l.soak = 3 * time.Second
	return inCluster(ctx, binary, dir, func(c *cluster) error {
		if err := soak(ctx, c, l); !errors.Is(err, errGrew) {
			return errors.Join(err, errors.New("the planted leak was not found"))
		}
		return nil
	})
}
