package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"ratecurve/internal/synth"
)

// request is a GET, or a POST if it has a body.
type request struct {
	path     string
	body     []byte
	patience time.Duration // after which the caller leaves
}

// fit asks for the curve of n generated counts.
func fit(n int, options string) request {
	body, _ := json.Marshal(synth.Poisson(synth.Source(1), synth.Curve(synth.Doppler).Sample(n, 3, 20))) // they are finite
	return request{path: "/smooth?family=poisson" + options, body: body}
}

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 1024, DisableCompression: true}}

// unanswered stands for the status of a request without a whole answer.
const unanswered = 0

func send(ctx context.Context, base string, r request, answer io.Writer) (status int) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(r.patience, 2*time.Minute))
	defer cancel()
	method := http.MethodPost
	if r.body == nil {
		method = http.MethodGet
	}
	outgoing, err := http.NewRequestWithContext(ctx, method, base+r.path, bytes.NewReader(r.body))
	if err != nil {
		return unanswered
	}
	reply, err := client.Do(outgoing)
	if err != nil {
		return unanswered
	}
	defer reply.Body.Close()
	if _, err := io.Copy(cmp.Or(answer, io.Discard), reply.Body); err != nil {
		return unanswered
	}
	return reply.StatusCode
}

// tally is a stream of requests, and what became of them.
type tally struct {
	callers sync.WaitGroup

	mu       sync.Mutex
	statuses map[int]int
	times    []time.Duration // of the successes
}

func (t *tally) send(ctx context.Context, base string, r request) {
	start := time.Now()
	status := send(context.WithoutCancel(ctx), base, r, nil) // one that has begun is seen through
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.statuses == nil {
		t.statuses = map[int]int{}
	}
	if t.statuses[status]++; status == http.StatusOK {
		t.times = append(t.times, time.Since(start))
	}
}

// closedLoop has each caller send the requests in turn until the context ends.
func closedLoop(ctx context.Context, base string, callers int, requests ...request) *tally {
	t := new(tally)
	for caller := range callers {
		t.callers.Go(func() {
			for i := caller; ctx.Err() == nil; i++ {
				t.send(ctx, base, requests[i%len(requests)])
			}
		})
	}
	return t
}

// openLoop sends at a rate until the context ends, whether or not answers come.
func openLoop(ctx context.Context, base string, perSecond float64, r request) *tally {
	const mostInFlight = 2000
	t, slots, start := new(tally), make(chan struct{}, mostInFlight), time.Now()
	t.callers.Go(func() {
		for i := 0.0; ctx.Err() == nil; i++ {
			slots <- struct{}{}
			t.callers.Go(func() { t.send(ctx, base, r); <-slots })
			time.Sleep(time.Until(start.Add(time.Duration((i + 1) / perSecond * float64(time.Second)))))
		}
	})
	return t
}

// sent waits for the stream to end, and counts its requests.
func (t *tally) sent() (count int) {
	t.callers.Wait()
	for _, n := range t.statuses {
		count += n
	}
	return count
}

// only fails unless some requests succeeded and the others have the given statuses.
func (t *tally) only(what string, statuses ...int) error {
	others := t.sent() - len(t.times)
	for _, status := range statuses {
		others -= t.statuses[status]
	}
	if others > 0 || len(t.times) == 0 {
		return fmt.Errorf("%s: %v", what, t)
	}
	return nil
}

func (t *tally) String() string {
	sent := t.sent()
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(t.statuses)) {
		parts = append(parts, fmt.Sprintf("%d %s", t.statuses[status], cmp.Or(http.StatusText(status), "unanswered")))
	}
	text := fmt.Sprintf("%d sent: %s", sent, strings.Join(parts, ", "))
	if slices.Sort(t.times); len(t.times) > 0 {
		text += fmt.Sprintf("; %.1f%% succeed, with a p99 of %v", 100*float64(len(t.times))/float64(sent), t.times[len(t.times)*99/100].Round(time.Millisecond))
	}
	return text
}
