package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"ratecurve/internal/synth"
)

// forecastCase is a weekly profile on a level that grows and wanders.
type forecastCase struct {
	name                 string
	perDay, days, ahead  int
	mean, growth, wander float64 // the last two are shares of the level, in a day
}

var forecastCases = []forecastCase{
	{"A year of days at about 2 counts, 28 ahead", 1, 364, 28, 2, 0, 0},
	{"A year of days at about 500, growing, 28 ahead", 1, 364, 28, 500, 0.002, 0.002},
	{"The same, wandering by 2% a day", 1, 364, 28, 500, 0.002, 0.02},
	{"Six weeks of hours at about 200, 48 ahead", 24, 42, 2, 200, 0, 0.02},
}

// forecasts compares each with the repeat of the last week.
func (s study) forecasts(ctx context.Context, out io.Writer, addr string) error {
	const seriesInDraw = 20
	fmt.Fprint(out, "\n| Forecast | Absolute error over last week's | 80% ranges cover |\n|---|---|---|\n")
	r := synth.Source(s.seed)
	for _, c := range forecastCases {
		n, steps, week := c.days*c.perDay, c.ahead*c.perDay, 7*c.perDay
		var ours, naive, covered, count float64
		for range seriesInDraw * s.draws {
			truth, level := synth.Weekly(r, n+steps, c.perDay), c.mean
			for i := range truth {
				level *= math.Exp(c.growth/float64(c.perDay) + c.wander*r.NormFloat64()/math.Sqrt(float64(c.perDay)))
				truth[i] *= level
			}
			y := synth.Poisson(r, truth)
			a, err := ask(ctx, addr, fmt.Sprint("family=poisson&forecast=", steps), draw{values: y[:n], step: 86400 / c.perDay})
			if err != nil {
				return err
			}
			for i, x := range y[n:] {
				ours, naive, count = ours+math.Abs(x-a.Forecast.Expected[i]), naive+math.Abs(x-y[n-week+i%week]), count+1
				if x >= a.Forecast.Lower[i] && x <= a.Forecast.Upper[i] {
					covered++
				}
			}
		}
		fmt.Fprintf(out, "| %s | %.2f | %.0f%% |\n", c.name, ours/naive, 100*covered/count)
	}
	return nil
}
