package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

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
	return s.idleHolidays(ctx, out, addr)
}

// idleHolidays measures what naming a country costs, in series that its holidays do not move.
func (s study) idleHolidays(ctx context.Context, out io.Writer, addr string) error {
	const seriesInDraw, steps = 40, 28
	fmt.Fprint(out, "\n| History that holidays do not move | Absolute error with `holidays` over that without |\n|---|---|\n")
	r, countries := synth.Source(s.seed), []string{"US", "DE", "CN", "BR"}
	for _, days := range []int{180, 400, 1100} {
		var errors [2]float64
		for k := range seriesInDraw * s.draws {
			n := days + r.IntN(days/2)
			truth := synth.Weekly(r, n+steps, 1)
			floats.Scale(500, truth)
			y := synth.NegativeBinomial(r, truth, 200)
			for told, query := range [...]string{"", "&holidays=" + countries[k%len(countries)]} {
				a, err := ask(ctx, addr, fmt.Sprint("family=poisson&forecast=", steps, query), draw{values: y[:n], step: 86400})
				if err != nil {
					return err
				}
				errors[told] += floats.Distance(a.Forecast.Expected, y[n:], 1)
			}
		}
		fmt.Fprintf(out, "| %d to %d days | %.3f |\n", days, days*3/2, errors[1]/errors[0])
	}
	return nil
}
