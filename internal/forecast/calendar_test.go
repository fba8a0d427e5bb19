package forecast

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/calendar"
	"ratecurve/internal/synth"
)

// weeks is a calendar that starts on a Monday. Its months have 30 days, and from a point on its clock may be an hour ahead.
type weeks struct {
	perDay, summer int
	monthly        bool
	named          map[int]calendar.Occasion
}

func (w weeks) Day(point int) calendar.Day {
	d := calendar.Day{}
	if w.summer > 0 && point >= w.summer {
		d.Ahead = 1
	}
	d.Number = (point + d.Ahead) / w.perDay
	d.End, d.ToRest = (d.Number+1)*w.perDay-d.Ahead, (6-d.Number%7)*w.perDay
	d.Occasions[0] = w.named[d.Number]
	if w.monthly && d.Occasions[0].Kind == 0 {
		d.Occasions[0] = calendar.Occasion{Name: strconv.Itoa(d.Number % 30), Kind: calendar.DayOfMonth}
		d.Occasions[1] = calendar.Occasion{Name: strconv.Itoa(d.Number%365) + " of the year", Kind: calendar.DayOfYear}
	}
	return d
}

func dated(y []float64, days weeks) Series {
	s := counts(y, float64(days.perDay), float64(7*days.perDay))
	s.Day, s.Days = float64(days.perDay), days
	return s
}

func TestOccasionsHaveTheirEffects(t *testing.T) {
	fair := calendar.Occasion{Name: "fair", Kind: calendar.Holiday}
	days := weeks{perDay: 1, monthly: true, named: map[int]calendar.Occasion{94: fair, 192: fair, 290: fair, 388: fair, 486: fair}}
	truth := product(500, 2000, week, func(i int) float64 { return times(0.3, 94, 95)(i%98) * times(2.5, 27, 28)(i%30) })
	f := predict(t, dated(synth.Poisson(synth.Source(1), truth[:472]), days), 28)
	within(t, "the worst day", worstMiss(f.Expected, truth[472:]), 0, 0.06)
	if e := f.Effects; len(e) != 2 || e[0].Name != "27" || math.Abs(e[0].Factor-2.5) > 0.1 || e[1].Dates != 4 || math.Abs(e[1].Factor-0.3) > 0.03 {
		t.Errorf("%+v", e)
	}
}

func TestNeitherASeasonNorTwoChancePeaksAreDates(t *testing.T) {
	peaks := func(i int) float64 { return times(3.3, 119, 120)(i % 365) }
	season := func(i int) float64 { return times(2.5, 304, 365)(i % 365) }
	for name, y := range map[string][]float64{
		"a season":  synth.Poisson(synth.Source(2), product(1030, 100, season)),
		"two peaks": synth.NegativeBinomial(synth.Source(2), product(800, 100, peaks), 5),
	} {
		if e := predict(t, dated(y, weeks{perDay: 1, monthly: true}), 7).Effects; len(e) > 0 {
			t.Errorf("%s: %+v", name, e)
		}
	}
}

func TestAHolidayInHoursTakesASundaysShape(t *testing.T) {
	const n = 24 * 70
	days := weeks{perDay: 24, named: map[int]calendar.Occasion{}}
	for _, day := range []int{30, 45, 52, 71} {
		days.named[day] = calendar.Occasion{Name: strconv.Itoa(day), Kind: calendar.Holiday}
	}
	truth := product(n+72, 1000, func(i int) float64 {
		peak := 8.0
		if _, off := days.named[i/24]; off || i/24%7 == 6 {
			peak = 15
		}
		return 1 + 5*math.Exp(-math.Pow(float64(i%24)-peak, 2)/8)
	})
	f := predict(t, dated(synth.Poisson(synth.Source(3), truth[:n]), days), 72)
	within(t, "the holiday's afternoon over its morning, where a Sunday has 5.9 and a weekday 0.17", f.Expected[24+15]/f.Expected[24+8], 2, 6)
}

func TestHoursKeepToTheLocalClock(t *testing.T) {
	const n = 24*28 - 5
	for _, summer := range []int{n - 24*6 + 5, n + 24 + 5} {
		days := weeks{perDay: 24, summer: summer}
		truth := product(n+96, 5000, func(i int) float64 { return times(5, 9, 17)((i + days.Day(i).Ahead) % 24) })
		f := predict(t, dated(synth.Poisson(synth.Source(4), truth[:n]), days), 96)
		within(t, "the worst hour", worstMiss(f.Expected, truth[n:]), 0, 0.05)
	}
}

func TestTimesThatNeverHaveAValueAreClosed(t *testing.T) {
	gap := math.NaN()
	var r *rand.Rand
	for want, c := range map[string]struct {
		perDay int
		open   func(int) float64
		total  float64
	}{
		"Saturdays, Sundays":           {1, func(i int) float64 { return times(gap, 5, 7)(i % 7) }, 500},
		"each day from 00:00 to 06:00": {24, func(i int) float64 { return times(gap, 0, 6)(i % 24) }, 18 * 700},
		"":                             {24, func(int) float64 { return times(gap, 0, 3)(r.IntN(10)) }, 24 * 700},
	} {
		r = synth.Source(5)
		y := synth.Poisson(r, product(28*c.perDay, 100))
		floats.Mul(y, product(len(y), 1, c.open))
		f := predict(t, dated(y, weeks{perDay: c.perDay}), 7*c.perDay)
		if f.Closed != want || math.Abs(f.Totals[0].Expected/c.total-1) > 0.06 || math.Abs(floats.Sum(f.Expected)/c.total-1) > 0.06 {
			t.Errorf("closed %q, want %q; the total is %+v, want %v", f.Closed, want, f.Totals[0], c.total)
		}
	}
}

func TestABacktestDoesNotKnowTheEffectOfADateThatIsStillAhead(t *testing.T) {
	const n, steps = 200, 7
	days := weeks{perDay: 1, named: map[int]calendar.Occasion{n - 3: {Name: "sale", Kind: calendar.OwnDate}}}
	y := synth.Poisson(synth.Source(2), product(n, 2000, times(4, n-3, n-2)))
	f, b, err := PredictAndTest(t.Context(), dated(y, days), Request{Steps: steps, Deviations: eighty}, steps, 7)
	if err != nil || len(f.Effects) != 1 {
		t.Fatal(f, err)
	}
	within(t, "the error, with one miss of 6,000 in 21 points", b.Error, 280, 350)
}
