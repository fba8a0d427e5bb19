package cycle

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

func tabulate(n int, f func(i int) float64) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = f(i)
	}
	return y
}

// countsOf draws counts. A mean that is NaN is a gap.
func countsOf(seed uint64, means []float64) Data {
	d := Data{Weights: make([]float64, len(means)), Unit: 1}
	means = slices.Clone(means)
	for i, mean := range means {
		if math.IsNaN(mean) {
			means[i] = 0
		} else {
			d.Weights[i] = 1
		}
	}
	d.Totals = synth.Poisson(synth.Source(seed), means)
	return d
}

func sine(n int, period float64) []float64 {
	return tabulate(n, func(i int) float64 { return 80 + 40*math.Sin(2*math.Pi*float64(i)/period) })
}

var week = []float64{30, 32, 33, 31, 28, 12, 9}

func TestFind(t *testing.T) {
	days, minutes := []float64{7, 365.2425}, []float64{60, 1440}
	gapped := slices.Repeat(week, 6000)
	vec.Fill(gapped[10_000:32_000], math.NaN())
	coincidence := make([]float64, 48)
	coincidence[5], coincidence[17], coincidence[34] = 40, 40, 9
	burst := slices.Repeat(week, 8)
	burst[20] = 5000
	for name, c := range map[string]struct{ means, calendar, want []float64 }{
		"noise":                           {slices.Repeat([]float64{20}, 500), days, nil},
		"growth":                          {tabulate(200, func(i int) float64 { return 1e6 * math.Exp(float64(i)/60) }), days, nil},
		"three weeks":                     {slices.Repeat(week, 3), days, []float64{7}},
		"two weeks":                       {slices.Repeat(week, 2), days, nil},
		"weeks with a burst":              {burst, days, []float64{7}},
		"weeks without times":             {slices.Repeat(week, 12), nil, []float64{7}},
		"weeks around a long gap":         {gapped, nil, []float64{7}},
		"two lumps a year apart":          {coincidence, []float64{12}, nil},
		"a job each quarter of an hour":   {tabulate(600, func(i int) float64 { return 5 + 60*float64(1-min(i%15, 1)) }), minutes, []float64{15}},
		"a period that is not whole":      {sine(400, 8.37), nil, []float64{8.37}},
		"three waves":                     {sine(1000, 310), nil, nil},
		"six waves":                       {sine(1900, 310), nil, []float64{310}},
		"six waves that are not the year": {sine(1900, 290), days, nil},
		"twelve of those":                 {sine(3500, 290), days, []float64{290}},
	} {
		var got []float64
		if found := Find(t.Context(), countsOf(1, c.means), c.calendar, new(vec.Arena)); found != nil {
			got = found.Periods()
		}
		if len(got) != len(c.want) || !floats.EqualApprox(got, c.want, 0.01) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestTheProfileIsThatOfTheCycleWithoutItsIncidents(t *testing.T) {
	means := slices.Repeat(week, 12)
	floats.Scale(100, means)
	means[30] *= 3
	c := Stated(countsOf(2, means), []float64{7}, new(vec.Arena))
	c.Refine(t.Context(), slices.Repeat([]float64{2500}, len(means)))
	for i, factor := range c.Profile {
		if want := week[i%7] / 25; math.Abs(factor/want-1) > 0.05 {
			t.Fatalf("point %d: %.3f, want %.3f", i, factor, want)
		}
	}
}

func TestTheProfileFollowsADrift(t *testing.T) {
	const n = 7 * 60
	profile := tabulate(n, func(i int) float64 { return 1 + (week[i%7]/25-1)*float64(i)/n })
	means := slices.Clone(profile)
	floats.Scale(1e4, means)
	c := Stated(countsOf(3, means), []float64{7}, new(vec.Arena))
	c.Refine(t.Context(), slices.Repeat([]float64{1e4}, n))
	if off := floats.Distance(c.Profile, profile, math.Inf(1)); off > 0.04 {
		t.Errorf("off by %.3f", off)
	}
}

func TestAPhaseWithoutDataIsNotSeen(t *testing.T) {
	means := slices.Repeat(week, 10)
	if seen := Stated(countsOf(4, means), []float64{7}, new(vec.Arena)).Seen(); seen != nil {
		t.Errorf("without gaps: %v", seen)
	}
	means[1] = math.NaN()
	for i := 6; i < len(means); i += 7 {
		means[i] = math.NaN()
	}
	for i, seen := range Stated(countsOf(4, means), []float64{7}, new(vec.Arena)).Seen() {
		if (seen == 0) != (i%7 == 6) {
			t.Errorf("point %d: %g", i, seen)
		}
	}
}

func TestACycleIsFoundUnderTrafficWithWavesOfItsOwn(t *testing.T) {
	const period = 200
	traffic := tabulate(7*period, func(i int) float64 { return math.Exp(-1 + 2.5*math.Sin(2*math.Pi*float64(i)/470)) })
	means := sine(len(traffic), period)
	vec.Mul(means, means, traffic)
	for seed := range uint64(5) {
		d := countsOf(seed, means)
		d.Weights = traffic
		if c := Find(t.Context(), d, nil, new(vec.Arena)); c == nil || math.Abs(c.Periods()[0]-period) > 3 || !slices.Equal(c.Weights, traffic) {
			t.Errorf("seed %d: the cycle is not found, or has other data", seed)
		}
	}
}

func TestALevelLosesItsRippleAndKeepsItsStepAndItsGrowth(t *testing.T) {
	const n, period = 1008, 168
	truth := tabulate(n, func(i int) float64 { return 100 * math.Exp(float64(i)/n) * float64(1+i/600) })
	c := newCycle(Data{Totals: truth}, new(vec.Arena))
	r := synth.Source(9)
	for i, x := range truth {
		c.Level[i] = x * math.Exp(0.05*math.Sin(2*math.Pi*float64(i)/period)+1e-4*r.NormFloat64())
	}
	c.dropRipple(period)
	for i, x := range c.Level {
		if math.Abs(x/truth[i]-1) > 0.002 {
			t.Fatalf("point %d is %v, want %v", i, x, truth[i])
		}
	}
}
