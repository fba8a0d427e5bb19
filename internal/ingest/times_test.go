package ingest

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
)

// timed is a body whose values count up from 1.
func timed[T string | float64](times ...T) string {
	values := make([]int, len(times))
	for i := range values {
		values[i] = i + 1
	}
	t, _ := json.Marshal(times)
	v, _ := json.Marshal(values)
	return fmt.Sprintf(`{"times":%s,"values":%s}`, t, v)
}

func TestDateSpellings(t *testing.T) {
	moment := time.Date(2024, time.March, 21, 15, 4, 5, 0, time.UTC)
	east := moment.In(time.FixedZone("CET", 3600))
	for text, want := range map[string]time.Time{
		moment.Format(time.RFC3339): moment, east.Format(time.RFC3339): moment, east.Format(time.RFC1123): moment,
		east.Format(time.RFC1123Z): moment, east.Format(time.UnixDate): moment, moment.Format(time.ANSIC): moment,
		east.Format(time.RubyDate): moment, east.String(): moment, moment.Format(time.DateTime): moment,
		"2024-03-21T15:04:05.250Z":    moment.Add(250 * time.Millisecond),
		"2024-03-21 10:04:05-05":      moment,
		"2024-03-21T20:34:05+05:30":   moment,
		"2024/03/21 15:04:05":         moment,
		"20240321T150405Z":            moment,
		"20240321150405":              moment,
		"21.03.2024 15:04:05":         moment,
		"21/03/24 15:04:05":           moment,
		"3/21/2024 3:04:05 PM":        moment,
		"3/21/2024, 3:04:05\u202fpm":  moment,
		"Mar 21, 2024 @ 15:04:05.000": moment,
		"21/Mar/2024:16:04:05 +0100":  moment,
		"March 21st 2024, 15:04:05":   moment,
		"2024-03-21 12:00 AM":         moment.Truncate(24 * time.Hour),
		"21-Mar-24":                   moment.Truncate(24 * time.Hour),
		"Thursday, 21 March 2024":     moment.Truncate(24 * time.Hour),
		"2024-03":                     time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC),
		"Mar 2024":                    time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC),
		"2024-Q2":                     time.Date(2024, 4, 1, 0, 0, 0, 0, time.UTC),
		"2024-W12":                    time.Date(2024, 3, 18, 0, 0, 0, 0, time.UTC),
		"1711033445":                  moment,
		"1711033445000":               moment,
		"1711033445000000":            moment,
		"1711033445000000000":         moment,
		"Thu Mar 21 2024 16:04:05 GMT+0100 (Central European Standard Time)": moment,
	} {
		all, err := ingest(options.Smooth, poisson, timed(text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := all[0].seconds(t)[0]; got != float64(want.UnixMilli())/1e3 {
			t.Errorf("%s: %v, want %v", text, time.Unix(int64(got), 0).UTC(), want)
		}
	}
}

func TestRowsAreLaidOnTheGrid(t *testing.T) {
	for name, c := range map[string]struct {
		query, body string
		step        timeaxis.Step
		want        []float64
		warnings    []string
	}{
		"absent steps":      {"", timed(0., 60, 240, 300), timeaxis.Step{Seconds: 60}, []float64{1, 2, math.NaN(), math.NaN(), 3, 4}, nil},
		"absent as zero":    {"&missing=zero", timed(0., 60, 240), timeaxis.Step{Seconds: 60}, []float64{1, 2, 0, 0, 3}, nil},
		"out of order":      {"", timed(120., 0, 60), timeaxis.Step{Seconds: 60}, []float64{2, 3, 1}, nil},
		"shared step":       {"", timed(0., 60, 60, 120), timeaxis.Step{Seconds: 60}, []float64{1, 5, 4}, []string{"pooled_rows"}},
		"given step":        {"&step=30s", timed(0., 60), timeaxis.Step{Seconds: 30}, []float64{1, math.NaN(), 2}, nil},
		"longer step":       {"&step=2m", timed(0., 60, 120, 180), timeaxis.Step{Seconds: 120}, []float64{3, 7}, []string{"pooled_rows"}},
		"fractions":         {"", timed(1711033445.781, 1711033446.281, 1711033447.281), timeaxis.Step{Seconds: 0.5}, []float64{1, 2, math.NaN(), 3}, nil},
		"milliseconds":      {"", timed(1711033440000., 1711033500000), timeaxis.Step{Seconds: 60}, []float64{1, 2}, nil},
		"months":            {"", timed("2023-12-01", "2024-01-01", "2024-02-01", "2024-03-01", "2024-05-01"), months(1), []float64{1, 2, 3, 4, math.NaN(), 5}, nil},
		"ends of months":    {"", timed("2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"), months(1), []float64{1, 2, 3, 4}, nil},
		"years":             {"", timed("2021-01-01", "2022-01-01", "2024-01-01", "2025-01-01"), months(12), []float64{1, 2, math.NaN(), 3, 4}, nil},
		"weeks":             {"", timed("2024-03-04", "2024-03-11", "2024-03-25"), timeaxis.Step{Seconds: week}, []float64{1, 2, math.NaN(), 3}, nil},
		"compact months":    {"", timed(202411., 202412, 202502), months(1), []float64{1, 2, math.NaN(), 3}, nil},
		"compact days":      {"", timed(20240130., 20240131, 20240201), timeaxis.Step{Seconds: day}, []float64{1, 2, 3}, nil},
		"days of 23 hours":  {"", timed("2024-03-30T00:00+01:00", "2024-03-31T00:00+01:00", "2024-04-01T00:00+02:00", "2024-04-02T00:00+02:00"), timeaxis.Step{Seconds: day}, []float64{1, 2, 3, 4}, nil},
		"days into months":  {"&step=1mo", timed("2024-01-30", "2024-01-31", "2024-02-01"), months(1), []float64{3, 3}, []string{"pooled_rows"}},
		"day first, told":   {"&date_order=dmy", timed("01/02/2024", "03/02/2024"), timeaxis.Step{Seconds: 2 * day}, []float64{1, 2}, nil},
		"month first, seen": {"", timed("02/12/2024", "02/13/2024"), timeaxis.Step{Seconds: day}, []float64{1, 2}, nil},
		"clock times":       {"", timed("09:58", "09:59", "10:01"), timeaxis.Step{Seconds: 60}, []float64{1, 2, math.NaN(), 3}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			l := one(t, poisson+c.query, c.body)
			if l.want(t, c.want, c.warnings...); l.Reading().Step != c.step {
				t.Errorf("step %+v, want %+v", l.Reading().Step, c.step)
			}
		})
	}
}

func TestJitterAndDriftAreAbsorbed(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ step, jitter, lost float64 }{{60, 0.02, 0}, {60, 0.3, 0}, {60, 0.1, 0.3}, {60.013, 0.05, 0.05}, {0.1, 0.05, 0}, {15, 0, 0.8}} {
		var times []float64
		var want []int32
		for slot := range int32(5000) {
			if slot == 0 || r.Float64() >= c.lost {
				times, want = append(times, 1.7e9+c.step*(float64(slot)+c.jitter*(2*r.Float64()-1))), append(want, slot)
			}
		}
		if l := one(t, poisson, timed(times...)); !slices.Equal(l.slots(), want) || len(l.warnings) > 0 {
			t.Errorf("%+v: step %v, %d steps, warnings %v", c, l.Reading().Step, l.Steps, l.warnings)
		}
	}
}

func TestIrregularTimesAreReported(t *testing.T) {
	r, times := rand.New(rand.NewPCG(1, 2)), make([]float64, 500)
	for i := range times {
		times[i] = 1.7e9 + 1e4*r.Float64()
	}
	if l := one(t, poisson, timed(times...)); !slices.Contains(l.warnings, "irregular_times") {
		t.Errorf("warnings %v", l.warnings)
	}
}

func TestAnswersFollowTheCallersOrder(t *testing.T) {
	l := one(t, poisson, timed(180., 0, 60, 60))
	if got := l.InRowOrder([]float64{10, 11, 12, 13}); !same(got, []float64{13, 10, 11, 11}) {
		t.Errorf("%v", got)
	}
}

func TestNewTimesAreWrittenLikeTheOld(t *testing.T) {
	for body, want := range map[string][]string{
		timed(1711033440000., 1711033500000, 1711033620000):                              {"1711033440000", "1711033500000", "1711033560000", "1711033620000"},
		timed("2024-01-31", "2024-02-29", "2024-04-30"):                                  {"2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"},
		timed("2024-03-01T10:00:00+02:00", "2024-03-01T11:00:00+02:00"):                  {"2024-03-01T10:00:00+02:00", "2024-03-01T11:00:00+02:00"},
		timed("2024-03-01 10:00:00.5", "2024-03-01 10:00:01", "2024-03-01 10:00:02.000"): {"2024-03-01 10:00:00.5", "2024-03-01 10:00:01", "2024-03-01 10:00:01.5", "2024-03-01 10:00:02"},
	} {
		l := one(t, poisson, body)
		if got := texts(l.Show(l.grid, options.RegularGrid, transform.Bins{}, false).Times); !slices.Equal(got, want) {
			t.Errorf("%v, want %v", got, want)
		}
	}
}

func TestBadTimesAreRefused(t *testing.T) {
	minutes := func(extra ...float64) string {
		for i := range 30 {
			extra = slices.Insert(extra, i, 1.7e9+60*float64(i))
		}
		return timed(extra...)
	}
	refuses(t, options.Smooth, []refusal{
		{poisson, minutes(0), fault.StrayTime, "/times/30", "54 years"},
		{poisson, minutes(1.7e12), fault.StrayTime, "/times/30", "remove that row"},
		{poisson, timed("2024-03-01", "2024-03-02", "1970-01-01", "2024-03-03"), fault.StrayTime, "/times/2", "1970-01-01"},
		{poisson + "&step=1ms", minutes(), fault.TooManyPoints, "/step", "longer step"},
		{poisson + "&step=soon", minutes(), fault.InvalidOption, "/step", "5m"},
		{poisson, timed("2024-03-01", "yesterday"), fault.InvalidTime, "/times/1", "ISO 8601"},
		{poisson, timed("23:59", "00:00"), fault.Ambiguous, "/times/1", "Add the date"},
		{poisson, timed("13/01/2024", "01/14/2024"), fault.InvalidTime, "/times/1", "date_order"},
		{poisson, `{"values":[1,2],"times":[1,null]}`, fault.InvalidTime, "/times/1", "leave the row out"},
		{poisson, `{"values":[1,2],"times":[1,"2024-03-01"]}`, fault.InvalidTime, "/times/1", "one way"},
		{"family=gamma&missing=zero", minutes(), fault.NotApplicable, "/missing", "zeros"},
	})
}

func TestEventsAreCounted(t *testing.T) {
	one(t, poisson+"&bins=4", `{"events":[8,0,1,2.5,7.9]}`).want(t, []float64{2, 1, 0, 2})
	one(t, poisson+"&bins=2&start=0&end=20", `{"events":[8,1]}`).want(t, []float64{2, 0})
	one(t, poisson+"&step=10&start=0&end=30", `{"events":[10,19,30]}`).want(t, []float64{0, 2, 1})
	one(t, poisson+"&step=1h", `{"events":["2024-03-01T10:59:59Z","2024-03-01T12:00:00Z","2024-03-01T10:01:00Z"]}`).want(t, []float64{2, 0, 1})
	one(t, poisson+"&step=1d", "signed_up\n2024-03-01 10:00\n2024-03-01 11:00\n2024-03-03 09:00\n").want(t, []float64{2, 0, 1})
	one(t, poisson+"&bins=2&events_column=at", "at,kev\n0,9\n1,9\n4,9\n").want(t, []float64{2, 1}, "unused_columns")
	if l := one(t, poisson+"&step=100", "arrival\n"+lines(450, strconv.Itoa)); !slices.Equal(l.warnings, []string{"partial_bin"}) {
		t.Errorf("half a last bin: %v", l.warnings)
	}
	refuses(t, options.Smooth, []refusal{
		{poisson + "&bins=1e12", `{"events":[1,2]}`, fault.TooManyPoints, "/bins", "fewer"},
		{poisson + "&bins=2&step=1", `{"events":[1,2]}`, fault.Conflict, "/bins", "one of them"},
		{poisson + "&start=2&end=9", `{"events":[1,3]}`, fault.OutOfRange, "/events/0", "Widen"},
		{poisson, `{"events":[5,5]}`, fault.NoData, "/events", "step"},
		{poisson, `{"events":[1],"values":[1]}`, fault.Conflict, "/events", "one or the other"},
	})
}

func TestCountersGiveTheirIncreases(t *testing.T) {
	l := one(t, poisson+"&counter=true", `[100,103,null,113,4,4]`)
	if l.want(t, []float64{math.NaN(), 3, math.NaN(), 10, 4, 0}, "counter_resets"); !same(l.grid.Weights, []float64{0, 1, 0, 2, 1, 1}) {
		t.Errorf("weights %v", l.grid.Weights)
	}
	one(t, poisson+"&counter=true", `{"times":[120,0,60],"values":[9,1,4]}`).want(t, []float64{math.NaN(), 3, 5})
	refuses(t, options.Smooth, []refusal{{poisson + "&counter=true", `[5]`, fault.NoData, "", "two readings"}})
}

func TestStartAndEndExtendTheGrid(t *testing.T) {
	const rows, zero = `{"times":[600,660,780],"values":[4,5,6]}`, poisson + "&missing=zero"
	nan := math.NaN()
	one(t, zero+"&start=480&end=900", rows).want(t, []float64{0, 0, 4, 5, 0, 6, 0, 0})
	one(t, zero+"&start=500&end=890", rows).want(t, []float64{0, 4, 5, 0, 6, 0})
	one(t, poisson+"&end=840", rows).want(t, []float64{4, 5, nan, 6, nan}, "extrapolated")
	one(t, zero+"&start=2025-11-01&end=2026-04-01", "month,n\n2026-01,4\n2026-02,5\n2026-03,6\n").want(t, []float64{0, 0, 4, 5, 6, 0})
	one(t, zero+"&step=60&start=0&end=120", `{"times":[60],"values":[4]}`).want(t, []float64{0, 4, 0})
	refuses(t, options.Smooth, []refusal{
		{poisson + "&start=660", rows, fault.OutOfRange, "/times/0", "outside start and end"},
		{poisson + "&end=1e9", rows, fault.TooManyPoints, "/step", "longer step"},
		{poisson + "&start=0", `{"times":[60],"values":[4]}`, fault.MissingField, "/step", "Set step"},
		{poisson + "&start=0", `[1,2]`, fault.NotApplicable, "/start", "with times"},
	})
}
