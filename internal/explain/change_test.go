package explain

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

type unlimited struct{}

func (unlimited) Charge(int64) error { return nil }

func (unlimited) Floats(n int) []float64 { return make([]float64, n) }

func explained(t *testing.T, query, body string) *Change {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	budget := quota.NewBudget(t.Context(), quota.Limits{Points: 1e6, Series: 1e3, Bytes: 1e7}, unlimited{})
	q, err := series.ParseQuery(query, options.Explain)
	must(err)
	request, err := ingest.Read([]byte(body), ingest.Media{}, q, options.Explain, budget)
	must(err)
	j, err := series.Join(request.Series, budget)
	must(err)
	slicing, err := NewSlices(j.Labels(), nil)
	must(err)
	c, err := Explain(t.Context(), j, slicing, new(vec.Arena))
	must(err)
	return c
}

// long has a row for each store on each day from 5 January 2026, unless its cells are empty.
func long(header string, days int, stores map[string]func(day int) string) string {
	var text strings.Builder
	text.WriteString("date,store," + header + "\n")
	for day := range days {
		for _, name := range slices.Sorted(maps.Keys(stores)) {
			if cells := stores[name](day); cells != "" {
				fmt.Fprintf(&text, "%s,%s,%s\n", time.Date(2026, 1, 5+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), name, cells)
			}
		}
	}
	return text.String()
}

func draw(r *rand.Rand, mean float64) float64 { return synth.Poisson(r, []float64{mean})[0] }

// store has one mean before a day, and another from then on.
func store(r *rand.Rand, before float64, day int, after float64) func(int) string {
	return func(d int) string { return fmt.Sprint(draw(r, map[bool]float64{true: before, false: after}[d < day])) }
}

func checkAddsUp(t *testing.T, c *Change) {
	t.Helper()
	left := c.Observed - c.Expected
	for _, one := range c.Contributions[0].Rows {
		if left -= one.Difference; one.Others && len(c.Parts) <= mostContributions {
			t.Errorf("%g belongs to no store", one.Difference)
		}
	}
	if math.Abs(left) > 1e-9 {
		t.Errorf("%g is left of %+v", left, c.Contributions)
	}
}

func TestAnEarlierPeriodGivesItsOwnFigures(t *testing.T) {
	stores := map[string]func(int) string{}
	for k := range 25 {
		stores[fmt.Sprint("s", k)] = func(day int) string { return fmt.Sprint(k * (day + 1)) }
	}
	body := long("n", 378, stores)
	for against, days := range map[string]float64{"previous": 7, "last_year": 364} {
		c := explained(t, "family=poisson&since=7d&against="+against, body)
		rows := c.Contributions[0].Rows
		if c.Observed != 300*7*375 || c.Observed-c.Expected != 300*7*days || len(rows) != 21 || rows[0].Value != "s24" || rows[0].Difference != 24*7*days || rows[20].Difference != 10*7*days {
			t.Errorf("%s: %s %+v", against, c.Summary(), rows)
		}
		checkAddsUp(t, c)
	}
}

func TestADayThatOnlyOneWeekHasIsLeftOutOfBoth(t *testing.T) {
	steady := func(day int) string { return map[bool]string{false: "100"}[day == 58] }
	c := explained(t, "family=poisson&since=7d&against=previous", long("n", 70, map[string]func(int) string{"a": steady, "b": steady}))
	if c.Observed != 1200 || c.Expected != 1200 || !strings.Contains(c.Summary(), "only one of the two periods") {
		t.Error(c.Summary())
	}
}

func TestTheContributionsOfARatioAddUp(t *testing.T) {
	// a stays at 1% and b at 10%, but b's traffic doubles: the ratio goes from 5.5% to 7%.
	body := long("n,trials", 70, map[string]func(int) string{
		"a": func(int) string { return "10,1000" },
		"b": func(day int) string { return map[bool]string{true: "100,1000", false: "200,2000"}[day < 63] },
	})
	for _, against := range []string{"previous", "expected"} {
		c := explained(t, "family=binomial&since=7d&against="+against, body)
		if checkAddsUp(t, c); math.Abs(c.Contributions[0].Rows[0].Difference-0.0075) > 1e-4 {
			t.Errorf("%s: %+v", against, c.Contributions)
		}
	}
}

func TestCausesComeInTheOrderOfTheirPart(t *testing.T) {
	r := synth.Source(3)
	c := explained(t, "family=poisson&since=7d", long("n", 105, map[string]func(int) string{
		"large": store(r, 3000, 98, 2550), "b": store(r, 2400, 0, 2400), "c": store(r, 2200, 0, 2200), "d": store(r, 2000, 0, 2000),
		"closes": store(r, 200, 98, 0), "closed": store(r, 500, 70, 0),
	}))
	var names []string
	for _, one := range c.Causes {
		names = append(names, one.Labels[0].Value)
	}
	if checkAddsUp(t, c); !slices.Equal(names, []string{"large", "closes"}) || !strings.Contains(c.Summary(), "unexplained") {
		t.Error(names, c.Summary())
	}
}

func TestTwoVariantsHaveTheRangeOfATestOfTwoProportions(t *testing.T) {
	c := explained(t, "family=binomial&control=store%3Da", long("n,trials", 20, map[string]func(int) string{
		"a": func(int) string { return "100,1000" }, "b": func(int) string { return "114,1000" },
	}))
	margin := 1.96 * math.Sqrt((0.1*0.9+0.114*0.886)/20000)
	if c.Expected != 0.1 || c.Observed != 0.114 || math.Abs((c.Upper-c.Expected)/margin-1) > 0.01 || !c.Unusual() || len(c.ControlCurve) != 20 {
		t.Error(c.Summary(), margin)
	}
}

func TestRangesHoldTheTruthAndLittleMore(t *testing.T) {
	const draws = 60
	r := synth.Source(4)
	var held, seen, lifted float64
	for range draws {
		weather := []float64{1}
		for range 105 {
			weather = append(weather, weather[len(weather)-1]*math.Exp(0.04*r.NormFloat64()))
		}
		c := explained(t, "family=poisson&since=7d&control=store%3Db", long("n", 105, map[string]func(int) string{
			"a": func(day int) string { return store(r, 3000*weather[day], 98, 2700*weather[day])(day) },
			"b": func(day int) string { return store(r, 0, 0, 2000*weather[day])(day) },
		}))
		if _, lower, upper := c.Range(); lower < -0.1 && -0.1 < upper {
			held++
		}
		if c.Unusual() {
			seen++
		}
		if explained(t, "family=poisson&since=28d", long("n", 105, map[string]func(int) string{"a": store(r, 50, 77, 56)})).Unusual() {
			lifted++
		}
	}
	if held < 0.88*draws || seen < draws || lifted < 0.8*draws {
		t.Errorf("of %d, %g ranges hold a fall of 10%%, %g show it, and %g show a lift of 12%%", draws, held, seen, lifted)
	}
}

func TestTheFirstOrderOfAStoreIsNoCause(t *testing.T) {
	r, body := synth.Source(5), "date,store,amount\n"
	for day := range 70 {
		date := time.Date(2026, 1, 5+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		for k := range int(draw(r, 60)) {
			body += fmt.Sprintf("%s,%c,%.2f\n", date, 'a'+k%3, 50*r.ExpFloat64())
		}
	}
	c := explained(t, "family=auto&aggregate=sum&step=1d&since=7d", body+"2026-03-14,new,900.50\n")
	if checkAddsUp(t, c); c.Causes != nil {
		t.Errorf("%+v", c.Causes)
	}
}
