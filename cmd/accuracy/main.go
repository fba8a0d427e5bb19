// Command accuracy compares a real server with the best moving average, and with
// whichever of R's mgcv, prophet and smashr are installed, on generated data.
// It runs from the project's root.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// study is the size of a run.
type study struct {
	seed  uint64
	draws int
	peers bool
}

func main() {
	var s study
	flag.Uint64Var(&s.seed, "seed", 1, "seed of the data")
	flag.IntVar(&s.draws, "draws", 5, "draws of each case")
	flag.BoolVar(&s.peers, "peers", true, "run the R packages that are installed")
	flag.Parse()
	log.SetFlags(0)
	if s.draws < 1 {
		log.Fatal("It needs at least one draw.")
	}
	if err := s.run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func (s study) run(ctx context.Context, out io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	dir, err := os.MkdirTemp("", "ratecurve-accuracy")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := launch.Build(ctx, dir)
	if err != nil {
		return err
	}
	server, err := launch.Start(ctx, binary)
	if err != nil {
		return err
	}
	fmt.Fprint(out, "| Data | 95% bands cover | Peer | Error over the peer's | Worst case |\n|---|---|---|---|---|\n")
	for _, suite := range suites {
		if err := s.compare(ctx, out, suite, server.Addr, dir); err != nil {
			return err
		}
	}
	return server.Stop()
}

func (s study) compare(ctx context.Context, out io.Writer, suite suite, addr, dir string) error {
	var draws []draw
	for r, i := synth.Source(s.seed), 0; i < s.draws; i++ {
		draws = append(draws, suite.draw(r)...)
	}
	curves, coverage := make([][]float64, len(draws)), 0.0
	for i, d := range draws {
		curve, lower, upper, err := ask(ctx, addr, d, suite.column == "trend")
		if err != nil {
			return err
		}
		curves[i] = curve
		for k, truth := range d.truth {
			if lower[k] <= truth && truth <= upper[k] {
				coverage += 100 / float64(len(draws)*len(d.truth))
			}
		}
	}
	ours := score(draws, curves)
	fmt.Fprintf(out, "| %s | %.0f%% | Moving average | %s |\n", suite.title, coverage, ours.over(bestMovingAverage(draws, suite.column == "trend")))
	for _, p := range suite.peers {
		if !s.peers || !p.installed(ctx) {
			fmt.Fprintf(out, "| | | %s | not run | |\n", p)
			continue
		}
		theirs, err := p.fit(ctx, dir, suite.column, draws)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| | | %s | %s |\n", p, ours.over(score(draws, theirs)))
	}
	return nil
}

// ask sends only the data, their times and the family.
func ask(ctx context.Context, addr string, d draw, trend bool) (curve, lower, upper []float64, err error) {
	sent := struct {
		Values []float64 `json:"values"`
		Times  []int     `json:"times,omitempty"`
	}{Values: d.values}
	for i := 0; i < len(d.values) && d.step > 0; i++ {
		sent.Times = append(sent.Times, 1_800_000_000+i*d.step)
	}
	body, err := json.Marshal(sent)
	if err != nil {
		return nil, nil, nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, fmt.Sprint("http://", addr, "/smooth?family=poisson&confidence=0.95&trend=", trend), bytes.NewReader(body))
	if err != nil {
		return nil, nil, nil, err
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, nil, nil, err
	}
	defer reply.Body.Close()
	var answer struct {
		Estimate, Lower, Upper, Trend []float64
		TrendLower                    []float64 `json:"trend_lower"`
		TrendUpper                    []float64 `json:"trend_upper"`
	}
	if err = json.NewDecoder(reply.Body).Decode(&answer); reply.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", d.name, reply.Status)
	}
	if trend {
		return answer.Trend, answer.TrendLower, answer.TrendUpper, err
	}
	return answer.Estimate, answer.Lower, answer.Upper, err
}
