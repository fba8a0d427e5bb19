package law

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheDevianceIsPoissonsWithoutExcessAndGammasWithoutCounting(t *testing.T) {
	poisson, gamma := Law{Counting: 1}, Law{Scale: Positive, Excess: 0.1}
	for name, c := range map[string][2]float64{
		"below":  {poisson.Deviance(5, 20, poisson.Variance(20, 1, 1)), 2 * (5*math.Log(0.25) + 15)},
		"above":  {poisson.Deviance(40, 20, poisson.Variance(20, 1, 1)), 2 * (40*math.Log(2) - 20)},
		"zero":   {poisson.Deviance(0, 20, poisson.Variance(20, 1, 1)), 40},
		"a fall": {gamma.Deviance(5, 20, gamma.Variance(20, 1, 1)), 2 * (0.25 - 1 - math.Log(0.25)) / 0.1},
	} {
		if math.Abs(c[0]/c[1]-1) > 1e-5 {
			t.Errorf("%s: %v, want %v", name, c[0], c[1])
		}
	}
}

func TestTheRangeIsNearTheLawsOwnQuantiles(t *testing.T) {
	l := Law{Scale: Positive, High: math.Inf(1), Excess: 0.25}
	m := l.Moments(8, l.Variance(8, 1, 1), 1)
	lower, upper := l.Range(&m, 1.96, 2.576)
	if exact := (distuv.Gamma{Alpha: 4, Beta: 0.5}); math.Abs(lower-exact.Quantile(0.025)) > 0.1 || math.Abs(upper-exact.Quantile(0.995)) > 0.1 {
		t.Error(lower, upper)
	}
}

func TestASuccessRateHasItsLongTailBelow(t *testing.T) {
	l := Law{Scale: Proportions, High: 1, Counting: 1, Flipped: true}
	m := l.Moments(0.01, l.Variance(0.01, 300, 1), 300)
	if lower, upper := l.Range(&m, 2, 2); m.Mean != 0.99 || m.Mean-lower < 1.2*(upper-m.Mean) {
		t.Error(lower, m.Mean, upper)
	}
}
