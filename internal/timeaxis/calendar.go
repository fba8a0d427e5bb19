package timeaxis

import (
	"math"
	"sort"
	"time"

	"ratecurve/internal/estimator/cycle"
	"ratecurve/internal/fault"
)

// start is the time at which a step of the grid begins.
func (l *Layout) start(slot int) float64 { return l.step.after(l.origin, slot, l.line.zone) }

// dated reports whether the times have a place in the calendar, and the step is known.
func (l *Layout) dated() bool {
	const earliestUnix = 1e8 // smaller numbers count from some other start
	line := l.line
	isDate := line.unit == 0 && line.sample.HasDay || line.unit != 0 && l.origin > earliestUnix
	return isDate && l.step.Seconds > 0 && math.Abs(l.origin) < farthest
}

// Clock says where the local clock runs ahead of the grid. With months, it also gives each of those 31 days.
func (l *Layout) Clock(withMonths bool) (c cycle.Clock) {
	if l == nil || !l.dated() {
		return c
	}
	perDay := day / l.step.Seconds
	if perDay < 1 || math.Abs(perDay-math.Round(perDay)) > 1e-6 {
		return c
	}
	c.Day = int(math.Round(perDay))
	z := l.line.zone
	if c.Day > 1 && (z.location != nil || len(z.offsets) > 1) {
		c.Changes = l.jumps(c.Day, func(slot int) int { return int((z.offsetAt(l.start(slot)) - z.offsetAt(l.origin)) / l.step.Seconds) })
	}
	if withMonths {
		first := l.longMonths(0, c.Day)
		c.Months = l.jumps(c.Day, func(slot int) int { return l.longMonths(slot, c.Day) - first - slot })
	}
	return c
}

// longMonths counts steps on a calendar whose months all have 31 days. The last day of each is the 31st.
func (l *Layout) longMonths(slot, perDay int) int {
	local := l.line.zone.local(l.start(slot))
	t := clockTime(local)
	date := t.Day()
	if t.AddDate(0, 0, 1).Day() == 1 {
		date = cycle.DaysInMonth
	}
	sinceMidnight := local - day*math.Floor(local/day)
	return perDay*(cycle.DaysInMonth*(12*t.Year()+int(t.Month()))+date) + int(sinceMidnight/l.step.Seconds)
}

// jumps lists where a count that is zero at first changes. It changes at most once in a stride.
func (l *Layout) jumps(stride int, ahead func(slot int) int) (all []cycle.Jump) {
	for from, now := 0, 0; from < l.steps-1; from += stride {
		to := min(from+stride, l.steps-1)
		next := ahead(to)
		if next == now {
			continue
		}
		at := from + 1
		for ahead(at) == now {
			at++
		}
		all, now = append(all, cycle.Jump{At: at, Ahead: next}), next
	}
	return all
}

// Length is a step's own length over the average one, which differ only for months.
func (l *Layout) Length(slot int) float64 { return (l.start(slot+1) - l.start(slot)) / l.step.Seconds }

// Unfinished gives the share that has passed of each step, from the first that is not whole. asOf may be empty.
func (l *Layout) Unfinished(asOf string) (from int, shares []float64, err error) {
	if asOf == "" && l.lastShare > 0 {
		return l.steps - 1, []float64{l.lastShare}, nil
	} else if asOf == "" {
		return l.steps, nil, nil
	}
	now, err := l.line.instant("as_of", asOf, true)
	if err != nil {
		return 0, nil, err
	}
	if l.step.Seconds == 0 {
		return 0, nil, fault.New(fault.MissingField, "/step", "One time does not tell how long its step is, which as_of needs. Set step.")
	}
	last := l.Slot(l.Row(len(l.slots) - 1))
	if now < l.start(last) || now == l.start(0) {
		begins, _ := l.Times(1, func(int) int { return last }).At(0)
		return 0, nil, fault.New(fault.OutOfRange, "/as_of", "as_of is %s, but the last step with data begins at %s. Send the time at which the data were taken, and mark each step by its start.", fault.Quote(asOf), begins)
	}
	from = int(min(l.step.index(now, l.origin, l.line.zone), float64(l.steps)))
	if from < l.steps {
		shares = make([]float64, l.steps-from)
		shares[0] = max(now-l.start(from), 0) / (l.start(from+1) - l.start(from))
	}
	return from, shares, nil
}

// ByStep is the same grid with one row for each step, and the times of those rows.
func (l *Layout) ByStep() (*Layout, *Times) {
	own := *l
	own.slots, own.order, own.pooled = make([]int32, l.steps), nil, false
	for i := range own.slots {
		own.slots[i] = int32(i)
	}
	return &own, l.Times(l.steps, func(i int) int { return i })
}

// Local gives what the local clock shows at the start of each step, which may lie beyond the grid, and
// how far that is ahead of UTC. It is nil if the times are no dates.
func (l *Layout) Local() func(slot int) (local, offset float64) {
	if l == nil || !l.dated() {
		return nil
	}
	return func(slot int) (local, offset float64) {
		start := l.start(slot)
		offset = l.line.zone.offsetAt(start)
		if named := (zone{location: l.line.asked.location}); named.location != nil && l.line.zone.location == nil {
			return start, start - named.absolute(start) // dates without an offset are on that clock already
		}
		return start + offset, offset
	}
}

// StepsIn is how many steps after the grid begin within a length of time.
func (l *Layout) StepsIn(length Step) float64 {
	if length.Months > 0 && !l.dated() || length.Seconds > farthest {
		return math.Ceil(length.Seconds / l.step.Seconds)
	}
	end := length.after(l.start(l.steps), 1, l.line.zone)
	return l.step.index(end-l.step.Seconds/1e3, l.origin, l.line.zone) + 1 - float64(l.steps)
}

// StepsThrough is how many steps after the grid begin by the end of a local date, given as 2006-01-02.
func (l *Layout) StepsThrough(date string) float64 {
	t, _ := time.Parse(time.DateOnly, date) // the option has been checked
	return l.before(l.line.zone.absolute(float64(t.Unix())+day)) - float64(l.steps)
}

// before counts the steps that begin before a time.
func (l *Layout) before(seconds float64) float64 {
	return l.step.index(seconds-min(l.step.Seconds, day)/1e3, l.origin, l.line.zone) + 1
}

// Period is one of the calendar's, with its first step and the one after its last.
type Period struct {
	From, To int
	// Start and End are its first date and its last.
	Start, End string
}

// Periods lists the days, weeks or months in which some steps begin.
func (l *Layout) Periods(length Step, from, to int) (all []Period) {
	z := l.line.zone
	date := func(seconds float64) string { return clockTime(z.local(seconds)).Format(time.DateOnly) }
	for start := length.floor(l.start(from), z); start <= l.start(to-1); {
		end := length.after(start, 1, z)
		all = append(all, Period{int(l.before(start)), int(l.before(end)), date(start), date(end - 1)})
		start = end
	}
	return all
}

// findEarlyEnd sets the last step's share if its rows stop sooner than those of each of the steps before it, and well before a usual step's do.
// The share is that of the earlier rows which had come by then. In a table of several series, the rows are those of all.
func (l *Layout) findEarlyEnd(sorted []float64) {
	const compared, fewest, mostShare, fewestMissing = 12, 3, 0.85, 5
	last, end := l.steps-1, sorted[len(sorted)-1]
	if l.line.whole != nil {
		end = max(end, l.line.whole[1])
	}
	if last <= fewest {
		return
	}
	length := func(step int) float64 { return l.start(step+1) - l.start(step) }
	reached := (end - l.start(last)) / length(last)
	var by, all, steps float64
	soonest, latest := math.Inf(1), math.Inf(-1)
	for step := max(last-compared, 1); step < last; step++ {
		from, to := sort.SearchFloat64s(sorted, l.start(step)), sort.SearchFloat64s(sorted, l.start(step+1))
		if from == to {
			continue
		}
		by += float64(sort.SearchFloat64s(sorted[from:to], l.start(step)+(reached+1e-6)*length(step)))
		all += float64(to - from)
		steps++
		early := l.start(step+1) - sorted[to-1]
		soonest, latest = min(soonest, 1-early/length(step)), max(latest, 1-early/length(step))
	}
	regular := latest-soonest < 0.01
	if steps >= fewest && reached < soonest && by > 0 && by < mostShare*all && (regular || all-by >= fewestMissing*steps) {
		l.lastShare, l.endsEarly = by/all, true
	}
}
