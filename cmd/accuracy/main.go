// Command accuracy compares a real server with the best moving average, and with
// whichever of R's mgcv, prophet and smashr are installed, on generated data.
// It also scores incidents, forecasts and quantiles or, with -folder, the user's own series. It runs from the project's root.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// study is the size of a run.
type study struct {
	seed  uint64
	draws int
	peers bool
	// path is a folder of the user's files, and options the query that reads them.
	path, options string
}

func main() {
	var s study
	flag.Uint64Var(&s.seed, "seed", 1, "seed of the data")
	flag.IntVar(&s.draws, "draws", 5, "draws of each case")
	flag.BoolVar(&s.peers, "peers", true, "run the R packages that are installed")
	flag.StringVar(&s.path, "folder", "", "score the files in this `folder` in place of generated data")
	flag.StringVar(&s.options, "options", "family=auto", "the `query` with which those files are sent")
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
	if s.path != "" {
		return errors.Join(s.folder(ctx, out, server.Addr), server.Stop())
	}
	fmt.Fprint(out, "| Data | 95% bands cover | Worst case | Peer | Error over the peer's | Worst case |\n|---|---|---|---|---|---|\n")
	for _, suite := range suites {
		if err := s.compare(ctx, out, suite, server.Addr, dir); err != nil {
			return err
		}
	}
	return errors.Join(s.incidents(ctx, out, server.Addr), s.forecasts(ctx, out, server.Addr), s.quantiles(ctx, out, binary), server.Stop())
}

func (s study) compare(ctx context.Context, out io.Writer, suite suite, addr, dir string) error {
	var draws []draw
	for r, i := synth.Source(s.seed), 0; i < s.draws; i++ {
		draws = append(draws, suite.draw(r)...)
	}
	curves, covered := make([][]float64, len(draws)), coverage{}
	for i, d := range draws {
		a, err := ask(ctx, addr, fmt.Sprint("family=poisson&confidence=0.95&trend=", suite.column == "trend"), d)
		if err != nil {
			return err
		}
		if suite.column == "trend" {
			a.Estimate, a.Lower, a.Upper = a.Trend, a.TrendLower, a.TrendUpper
		}
		curves[i] = a.Estimate
		covered.add(d.name, d.truth, a.Lower, a.Upper)
	}
	ours := score(draws, curves)
	fmt.Fprintf(out, "| %s | %s | Moving average | %s |\n", suite.title, covered, ours.over(bestMovingAverage(draws, suite.column == "trend")))
	for _, p := range suite.peers {
		if !s.peers || !p.installed(ctx) {
			fmt.Fprintf(out, "| | | | %s | not run | |\n", p)
			continue
		}
		theirs, err := p.fit(ctx, dir, suite.column, draws)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| | | | %s | %s |\n", p, ours.over(score(draws, theirs)))
	}
	return nil
}
