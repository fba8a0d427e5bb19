package normal

import (
	"math"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/synth"
)

func TestAnOutageAfterOtherTroubleIsADip(t *testing.T) {
	for name, before := range map[string][]func(int) float64{
		"after a spike of nearly a span": {times(1.6, 405, 427)},
		"after a closure and a spike":    {times(0, 400, 418), times(1.6, 418, 427)},
		"after a closure that lasted":    {times(0, 385, 415)},
	} {
		m, _ := follow(t, daily, even(synth.Poisson(synth.Source(1), product(431, 2000, append(before, week, times(0, 427, 431))...))))
		if one, open := m.Ongoing(); !open || one.Kind != detector.Dip || one.First != 427 {
			t.Errorf("%s: %+v", name, m.Incidents())
		}
	}
}

func TestAPartialFallIsNoReturnFromAShift(t *testing.T) {
	y := synth.Poisson(synth.Source(2), product(900, 100, hours, times(4, 600, 900), times(0.55, 780, 828)))
	if got := incidentsOf(t, hourly, even(y), 12); !slices.Equal(got, []string{"shift 600-600", "dip 780-828"}) {
		t.Errorf("%q", got)
	}
}

func TestAShiftInFewCountsIsSeldomBrokenOff(t *testing.T) {
	const draws = 300
	all := inDraws(t, draws, hourly, product(720, 1.5, hours, times(4, 600, 720)))
	spikes := slices.DeleteFunc(all, func(one string) bool { return !strings.HasPrefix(one, "spike") })
	within(t, "spikes in a draw", float64(len(spikes))/draws, 0, 0.07)
}

func TestSteadyGrowthIsExpectedFromTheFirstPoints(t *testing.T) {
	const n, draws = 400, 20
	truth, bias := product(n, 100, week, func(i int) float64 { return math.Exp(float64(i) / 150) }), 0.0
	for seed := range uint64(draws) {
		_, track := follow(t, daily, even(synth.NegativeBinomial(synth.Source(seed), truth, 100)))
		for i := 20; i < 60; i++ {
			bias += (track.Expected[i]/truth[i] - 1) / 40 / draws
		}
	}
	within(t, "the bias in the second month", bias, -0.03, 0.03)
}

func TestTheReturnFromASmallShiftIsNoDip(t *testing.T) {
	y := synth.Poisson(synth.Source(1), product(760, 2000, hours, times(1.3, 600, 710)))
	if got := incidentsOf(t, hourly, even(y), 5); !slices.Equal(got, []string{"shift 600-600", "shift 710-710"}) {
		t.Errorf("%q", got)
	}
}
