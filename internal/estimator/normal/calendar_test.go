package normal

import (
	"math"
	"slices"
	"testing"

	"ratecurve/internal/calendar"
	"ratecurve/internal/effect"
	"ratecurve/internal/synth"
)

// weeks is a calendar of days that start on a Monday, some of which are occasions.
type weeks struct {
	perDay    int
	occasions map[int]calendar.Occasion
}

func (w weeks) Day(point int) calendar.Day {
	number := point / w.perDay
	return calendar.Day{Number: number, End: (number + 1) * w.perDay, ToRest: (6 - number%7) * w.perDay, Occasions: [calendar.MostOccasions]calendar.Occasion{w.occasions[number]}}
}

func TestANamedDayHasItsFactorAndAnOutageOnItIsFound(t *testing.T) {
	fair := calendar.Occasion{Name: "fair", Kind: calendar.Holiday}
	spec, factor := daily, func(i int) float64 { return times(0.3, 94, 95)(i % 98) }
	spec.Calendar = weeks{1, map[int]calendar.Occasion{94: fair, 192: fair, 290: fair, 388: fair, 486: fair}}
	m, _ := follow(t, spec, even(synth.Poisson(synth.Source(24), product(450, 2000, week, factor, times(0.2, 388, 389)))))
	if all := m.Incidents(); len(all) != 1 || all[0].First != 388 || all[0].Occasion != "fair" {
		t.Errorf("%+v", all)
	}
	if all := m.Effects(); len(all) != 1 || all[0].Dates != 4 || math.Abs(all[0].Factor-0.3) > 0.03 {
		t.Errorf("%+v", all)
	}
}

func TestADayOfTheMonthNeedsEvidence(t *testing.T) {
	occasions := map[int]calendar.Occasion{}
	for i := range 500 {
		occasions[i] = calendar.Occasion{Name: string(rune('A' + i%30)), Kind: calendar.DayOfMonth}
	}
	spec := daily
	spec.Calendar = weeks{1, occasions}
	m, _ := follow(t, spec, even(synth.Poisson(synth.Source(25), product(500, 2000, week, func(i int) float64 { return times(2.5, 27, 28)(i % 30) }))))
	if all := m.Effects(); len(m.Incidents()) > 0 || !slices.EqualFunc(all, []float64{2.5}, func(e effect.Summary, want float64) bool { return math.Abs(e.Factor-want) < 0.1 }) {
		t.Errorf("%+v, %+v", all, m.Incidents())
	}
}
