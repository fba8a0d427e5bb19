package effect

import (
	"math"
	"testing"

	"ratecurve/internal/calendar"
	"ratecurve/internal/synth"
)

// book enters days on which 1,000 is usual and a day of rest has 400, with a noise of 3%.
type book struct {
	Ledger
	number int
}

func dayOf(occasions ...calendar.Occasion) *calendar.Day {
	d := new(calendar.Day)
	copy(d.Occasions[:], occasions)
	return d
}

var weekday, sunday = [Bases]float64{1000, 400}, [Bases]float64{400, 400}

func (b *book) enter(y float64, base [Bases]float64, occasions ...calendar.Occasion) {
	var tally Tally
	tally.Add(y, 1, &base, &base)
	date, _ := tally.Date(0.03 * 0.03)
	day := dayOf(occasions...)
	b.number++
	day.Number = b.number
	b.Add(day, date)
}

func (b *book) want(t *testing.T, what string, low, high float64, occasions ...calendar.Occasion) {
	t.Helper()
	e := b.On(dayOf(occasions...))
	if got := e.Apply(weekday, weekday); !(got >= low && got <= high) {
		t.Errorf("%s: %.0f, want %.0f to %.0f", what, got, low, high)
	}
}

func holiday(name string) calendar.Occasion {
	return calendar.Occasion{Name: name, Kind: calendar.Holiday}
}

func TestAnUnseenHolidayBorrowsFromItsKind(t *testing.T) {
	var minor, unmoved, moved book
	minor.enter(980, weekday, calendar.Occasion{Name: "minor", Kind: calendar.MinorHoliday})
	minor.want(t, "after a minor one that changed little", 400, 780, holiday("new"))
	for _, name := range []string{"a", "b", "c", "d"} {
		unmoved.enter(1010, weekday, holiday(name))
		moved.enter(390, weekday, holiday(name))
	}
	unmoved.want(t, "after four that changed nothing", 990, 1010, holiday("new"))
	moved.want(t, "after four days of rest", 380, 520, holiday("new"))
	for range 3 {
		unmoved.enter(200, weekday, holiday("alone"))
	}
	unmoved.want(t, "one that has its own dates", 190, 220, holiday("alone"))
}

func TestOneWorkingDayOutweighsTwoWeekends(t *testing.T) {
	var b book
	eve := calendar.Occasion{Name: "eve", Kind: calendar.Eve}
	b.enter(340, weekday, eve)
	b.enter(340, sunday, eve)
	b.enter(340, sunday, eve)
	b.want(t, "the next on a working day", 320, 380, eve)
}

func TestAnOutageOnOneDateIsNoPartOfTheEffect(t *testing.T) {
	var b book
	sale := calendar.Occasion{Name: "sale", Kind: calendar.OwnDate}
	for _, y := range []float64{1800, 1780, 100, 1830} {
		b.enter(y, weekday, sale)
	}
	b.want(t, "the next", 1770, 1830, sale)
	if all := b.Summaries(); len(all) != 1 || all[0].Dates != 4 || math.Abs(all[0].Factor-1.8) > 0.03 {
		t.Errorf("%+v", all)
	}
}

func TestADayOfTheMonthNeedsThreeDatesAndYieldsToABetterExplanation(t *testing.T) {
	var b book
	last, day31 := calendar.Occasion{Name: "last business day", Kind: calendar.DayOfMonth}, calendar.Occasion{Name: "31", Kind: calendar.DayOfMonth}
	b.enter(3000, weekday, day31, last)
	b.enter(3000, weekday, day31, last)
	b.want(t, "after two", 1000, 1000, day31, last)
	twin := book{b.Clone(), b.number}
	for range 3 {
		b.enter(3000, weekday, day31, last)
		b.enter(3000, weekday, last)
	}
	b.want(t, "the last business day", 2900, 3050, day31, last)
	b.want(t, "a 31st that is not", 1000, 1000, day31)
	twin.want(t, "a clone", 1000, 1000, last)
}

func TestACloneAndItsLedgerKeepTheirOwnDates(t *testing.T) {
	var b book
	for range 3 { // the list of dates then has room for a fourth
		b.enter(400, weekday, holiday("a"))
	}
	clone := book{b.Clone(), b.number}
	b.enter(410, weekday, holiday("a"))
	clone.enter(900, weekday, holiday("a"))
	if own, other := b.entries[0].dates[3].change, clone.entries[0].dates[3].change; own > -0.5 || other < -0.2 {
		t.Error(own, other)
	}
}

func TestNoOccasionThatIsTakenForHopelessHasGoodOdds(t *testing.T) {
	r, hopeless := synth.Source(1), 0
	for range 2000 {
		var b book
		for size, count := 0.1*r.Float64(), 3+r.IntN(9); count > 0; count-- {
			b.enter(1000*(1+size+0.03*r.NormFloat64()), weekday, calendar.Occasion{Kind: calendar.DayOfMonth})
		}
		p := priors[calendar.DayOfMonth]
		if isHopeless(b.entries[0].dates, &p, Own) {
			hopeless++
			p.pooled = true // which is always fitted
			if f := fitDates(b.entries[0].dates, &p); f.odds(p) > 0.02 {
				t.Fatalf("odds of %v for %+v", f.odds(p), b.entries[0].dates)
			}
		}
	}
	if hopeless < 500 {
		t.Errorf("only %d were spared a fit", hopeless)
	}
}
