package timeaxis

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// Step is the distance between grid points: some seconds, or some calendar months.
type Step struct {
	Seconds float64 // for months, their average length
	Months  int
	// workday is 1 if each step is on its month's first weekday, −1 if on its last, and otherwise 0.
	workday int
	local   bool // it gathers rows, in steps of some hours that keep to the local clock
}

// The lengths of the calendar, in seconds. A month is an average one.
const (
	Day   = day
	Week  = week
	Month = month
)

const (
	day   = 86400.0
	week  = 7 * day
	month = 365.2425 * day / 12
)

func months(n int) Step { return Step{Seconds: float64(n) * month, Months: n} }

// ParseStep reads the value of an option that is a length of time.
func ParseStep(name, text string) (Step, error) {
	number := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz")
	x, ok := lex.PlainNumber(strings.TrimSpace(number))
	var step Step
	switch unit := text[len(number):]; {
	case ok && unit == "":
		step.Seconds = x
	case ok && unit == "d":
		step.Seconds = x * day
	case ok && unit == "w":
		step.Seconds = x * week
	case ok && unit == "mo" && x == math.Floor(x) && math.Abs(x) <= 12000:
		step = months(int(x))
	case ok && unit == "y" && x == math.Floor(x) && math.Abs(x) <= 1000:
		step = months(12 * int(x))
	default:
		d, _ := time.ParseDuration(text) // zero, and so refused, if it is none
		step.Seconds = d.Seconds()
	}
	if !(step.Seconds >= 1e-12 && step.Seconds <= 1e18) {
		return step, fault.Invalid(name, text, "a positive number of seconds, or a length such as 500ms, 30s, 5m, 1h, 1d, 1w, 1mo or 1y")
	}
	return step, nil
}

// words writes a step as the option takes it.
func (s Step) words() string {
	size, unit := s.Seconds, "s"
	for k, length := range [...]float64{60, 3600, day} {
		if s.Seconds >= length {
			size, unit = s.Seconds/length, [...]string{"m", "h", "d"}[k]
		}
	}
	return strconv.FormatFloat(size, 'g', 6, 64) + unit
}

// sampleGaps returns, sorted, up to a few thousand of the positive differences of sorted times.
func sampleGaps(sorted []float64) []float64 {
	const most = 4096
	gaps := make([]float64, 0, min(len(sorted), most+most/4))
	seen, every, kept := 0, 1, true
	for i := 1; i < len(sorted); i++ {
		d := sorted[i] - sorted[i-1]
		if d <= 0 {
			continue
		}
		// Whole runs are kept or passed over, so that a pattern in the gaps is not aliased.
		if seen++; seen%64 == 0 {
			kept = seen/64%every == 0
		}
		if kept {
			gaps = append(gaps, d)
		}
		if len(gaps) == most/4 && every == 1 {
			every += len(sorted) / most
			kept = seen/64%every == 0
		}
	}
	slices.Sort(gaps)
	return gaps
}

// inferStep finds the step of which the gaps between rows are multiples. If
// there is none, it returns the median gap and false.
func inferStep(sorted, gaps []float64) (step Step, regular bool) {
	quantile := func(p float64) float64 { return gaps[int(p*float64(len(gaps)-1))] }
	if step, ok := inferMonths(sorted, gaps); ok {
		return step, true
	} else if gaps[0] == gaps[len(gaps)-1] {
		return Step{Seconds: refine(gaps[:min(len(gaps), 2)], gaps[0])}, true
	}
	// Where many steps are absent, the step is among the shorter gaps.
	for _, p := range [...]float64{0.5, 0.25, 0.1, 0.02} {
		if s := refine(gaps, quantile(p)); shareNear(gaps, s, 0.1) >= 0.98 {
			return Step{Seconds: s}, true
		}
	}
	// Dates on some days of the week, such as market days, have a step of one day.
	if gaps[len(gaps)/2] < week && shareNear(gaps, day, 0.05) == 1 && gaps[0] > day/2 {
		return Step{Seconds: day}, true
	}
	// Jitter of a third of a step each way leaves four gaps in five this near.
	s := refine(gaps, quantile(0.5))
	short, _ := slices.BinarySearch(gaps, s/3)
	return Step{Seconds: s}, shareNear(gaps, s, 0.35) >= 0.75 && short <= len(gaps)/20
}

func shareNear(gaps []float64, step, tolerance float64) float64 {
	near := 0
	for _, d := range gaps {
		if math.Abs(math.Remainder(d, step)) <= tolerance*step {
			near++
		}
	}
	return float64(near) / float64(len(gaps))
}

// refine averages the gaps near a rough step, and rounds the result as far as their scatter allows.
func refine(gaps []float64, rough float64) float64 {
	from, _ := slices.BinarySearch(gaps, 0.51*rough)
	to, _ := slices.BinarySearch(gaps, 1.49*rough)
	if to-from < 2 {
		return rough
	}
	mean, sd := stat.MeanStdDev(gaps[from:to], nil)
	slack := min(3*sd/math.Sqrt(float64(to-from)), 0.05*mean) + 1e-12*mean
	for _, unit := range [...]float64{day, 3600, 60, 5, 1} {
		if round := math.Round(mean/unit) * unit; math.Abs(round-mean) <= slack {
			return round
		}
	}
	for scale := math.Pow(10, -math.Floor(math.Log10(mean))); scale*mean < 1e13 && scale < 1e300; scale *= 10 {
		if round := math.Round(mean*scale) / scale; math.Abs(round-mean) <= slack {
			return round
		}
	}
	return mean
}

// inferMonths recognises times that keep their place in the calendar month.
func inferMonths(sorted, gaps []float64) (Step, bool) {
	const slack = 3.5 * day // by which a run of months differs from the average
	n := math.Round(gaps[len(gaps)/50] / month)
	if n < 1 || n > 12000 || max(-sorted[0], sorted[len(sorted)-1]) > farthest {
		return Step{}, false
	}
	if step := months(int(n)); shareNear(gaps, n*month, 4*slack/(n*month)) == 1 {
		if step.workday = workdayOf(sorted); step.workday != 0 {
			return step, true
		}
	}
	if shareNear(gaps, n*month, slack/(n*month)) < 1 {
		return Step{}, false
	}
	// Equal gaps are so many days, unless the day of the month stays the same.
	dayOf := func(s float64) int { return time.Unix(int64(s), 0).UTC().Day() }
	equal := gaps[len(gaps)-1]-gaps[0] < day/2
	return months(int(n)), !equal || dayOf(sorted[0]) == dayOf(sorted[len(sorted)-1])
}

// workdayOf finds times that are each their month's first working day, or each its last. Holidays move them by a few days more, and the longest by over a week.
func workdayOf(sorted []float64) int {
	const furthest, usual, mostLate = 10 * day, 4 * day, 0.1
	for _, end := range [...]int{1, -1} {
		near, moved, late := true, false, 0.0
		for _, seconds := range sorted {
			t := clockTime(seconds)
			inward := float64(end) * t.Sub(workday(t, 0, end)).Seconds()
			near = near && inward >= 0 && inward <= furthest && !isWeekend(t)
			if inward > usual {
				late++
			}
			moved = moved || t.AddDate(0, 0, -end).Month() == t.Month()
		}
		if near && moved && late <= mostLate*float64(len(sorted)) && slices.ContainsFunc(sorted, func(s float64) bool { return clockTime(s).Day() != clockTime(sorted[0]).Day() }) {
			return end
		}
	}
	return 0
}

func isWeekend(t time.Time) bool { return t.Weekday() == time.Saturday || t.Weekday() == time.Sunday }

// workday is the first weekday of the month so many after a time's, or for an end of −1 the last.
func workday(t time.Time, months, end int) time.Time {
	t = t.AddDate(0, months, 1-t.Day())
	if end < 0 {
		t = t.AddDate(0, 1, -1)
	}
	for isWeekend(t) {
		t = t.AddDate(0, 0, end)
	}
	return t
}

// clockTime is the date and the time that a local clock shows.
func clockTime(local float64) time.Time { return time.UnixMicro(int64(math.Round(local * 1e6))).UTC() }

// gathering is the step for rows that it gathers. A change of the clocks then makes one step longer or shorter, and the others start at their usual hours.
func (s Step) gathering() Step {
	const largestChange = 3600
	s.local = s.Seconds > largestChange && math.Mod(day, s.Seconds) == 0
	return s
}

// civil reports whether the step follows the local clock, as whole days and months do.
func (s Step) civil() bool { return s.local || s.Months > 0 || math.Mod(s.Seconds, day) == 0 }

// floor is the start of the step that holds a time. Steps start at local midnight, on Monday, or on the first of a month.
func (s Step) floor(seconds float64, z zone) float64 {
	local := z.local(seconds)
	if s.Months > 0 {
		t := clockTime(local)
		first := (12*t.Year() + int(t.Month()) - 1) / s.Months * s.Months
		return z.absolute(float64(time.Date(0, time.Month(first+1), 1, 0, 0, 0, 0, time.UTC).Unix()))
	}
	shift := 0.0
	if math.Mod(s.Seconds, week) == 0 {
		shift = 3 * day // the epoch was a Thursday
	}
	start := math.Floor((local+shift)/s.Seconds+1e-9)*s.Seconds - shift
	if s.civil() {
		return z.absolute(start)
	}
	return start - z.offsetAt(seconds)
}

// index is the number of the step, counted from origin, that holds a time.
func (s Step) index(seconds, origin float64, z zone) float64 {
	elapsed := seconds - origin
	if s.civil() {
		elapsed = z.local(seconds) - z.local(origin)
	}
	k := math.Floor(elapsed/s.Seconds + 1e-6)
	if s.Months == 0 || math.Abs(k) > 1e6 {
		return k
	}
	if seconds < s.after(origin, int(k), z) {
		return k - 1
	} else if seconds >= s.after(origin, int(k)+1, z) {
		return k + 1
	}
	return k
}

// after is the time k steps from origin. The end of a month stays the end of a month.
func (s Step) after(origin float64, k int, z zone) float64 {
	if !s.civil() || k == 0 {
		return origin + float64(k)*s.Seconds
	} else if s.Months == 0 {
		return z.absolute(z.local(origin) + float64(k)*s.Seconds)
	}
	t := clockTime(z.local(origin))
	if s.workday != 0 {
		return z.absolute(float64(workday(t, k*s.Months, s.workday).Unix()))
	}
	last := time.Date(t.Year(), t.Month()+time.Month(k*s.Months)+1, 0, t.Hour(), t.Minute(), t.Second(), 0, time.UTC)
	if t.AddDate(0, 0, 1).Day() != 1 && t.Day() < last.Day() {
		last = last.AddDate(0, 0, t.Day()-last.Day())
	}
	return z.absolute(float64(last.Unix()))
}
