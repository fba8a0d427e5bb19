package timeaxis

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// Layout places rows on an even grid of times.
type Layout struct {
	line      *timeline
	step      Step
	origin    float64
	steps     int
	slots     []int32 // of each row
	order     []int32 // the rows by time; nil if they are in order
	pooled    bool    // some rows share a slot
	gathered  bool    // the step is well above the rows' spacing, and gathers them as a GROUP BY would
	lastShare float64 // of the last step that the events or the rows cover, if that is known to be less than all
	endsEarly bool    // the rows' own times show that

	warnings []fault.Warning
}

// Steps is the length of the grid.
func (l *Layout) Steps() int { return l.steps }

// Slots has each row's place on the grid. The caller must not change it.
func (l *Layout) Slots() []int32 { return l.slots }

// InOrder reports whether the rows came in the order of time.
func (l *Layout) InOrder() bool { return l.order == nil }

// Full reports whether every step has exactly one row.
func (l *Layout) Full() bool { return l.steps == len(l.slots) && !l.pooled }

// Pooled reports whether some rows share a step.
func (l *Layout) Pooled() bool { return l != nil && l.pooled }

// EndsEarly reports whether the rows' own times show that the last step is not over.
func (l *Layout) EndsEarly() bool { return l.endsEarly }

// Seconds is a row's own time.
func (l *Layout) Seconds(row int) float64 { return l.line.seconds[row] }

// Warnings are those on the times and on their grid.
func (l *Layout) Warnings() []fault.Warning { return l.warnings }

// Reading is what was decided while reading times.
type Reading struct {
	Step                Step
	TimeUnit, DateOrder string
	// PerSecond is how many of the times' own unit make a second. It is 1 for dates.
	PerSecond float64
}

// Reading is zero without times.
func (l *Layout) Reading() Reading {
	if l == nil {
		return Reading{}
	}
	return Reading{l.step, l.line.unitName, l.line.order, cmp.Or(l.line.unit, 1)}
}

// Row is the i-th row by time.
func (l *Layout) Row(i int) int {
	if l == nil || l.order == nil {
		return i
	}
	return int(l.order[i])
}

// Slot is a row's place on the grid. Without times, rows are the grid.
func (l *Layout) Slot(row int) int {
	if l == nil {
		return row
	}
	return int(l.slots[row])
}

// Times writes the times of the given grid points.
func (l *Layout) Times(count int, slot func(i int) int) *Times {
	seconds := make([]float64, count)
	for i := range seconds {
		seconds[i] = l.start(slot(i))
	}
	if l.step.Months > 0 {
		return l.line.write(seconds, day)
	}
	return l.line.write(seconds, cmp.Or(l.step.Seconds, 1))
}

// Lay gives each row its step. The series of a batch that share their times share the result.
func Lay(t *Times, o *Options, budget *quota.Budget) (*Layout, error) {
	line, err := t.read(o)
	if err != nil {
		return nil, err
	}
	asked := span{o.Step, o.Start, o.End, o.Aggregated, o.Summed}
	if line.layout != nil && line.layoutSpan == asked {
		return line.layout, nil
	}
	if err := line.unwrap(t, o); err != nil {
		return nil, err
	}
	l, sorted, err := line.lay(o.Step, budget)
	if err != nil {
		return nil, err
	}
	gaps := sampleGaps(sorted)
	if l.origin, l.steps = sorted[0], 1; len(gaps) > 0 {
		if err := l.place(t, sorted, gaps, o.Summed, budget); err != nil {
			return nil, err
		}
	} else if o.Summed && o.Step.Seconds > 0 && math.Abs(l.origin) < farthest {
		l.origin = l.step.floor(l.origin, line.zone)
	}
	if err := l.extend(t, o, budget); err != nil {
		return nil, err
	}
	if l.gathered && o.Summed && o.End == "" {
		l.findEarlyEnd(sorted)
	}
	l.findPooling(t, !o.Aggregated)
	line.layout, line.layoutSpan = l, asked
	return l, nil
}

// span is the options that shape a layout.
type span struct {
	step               Step
	start, end         string
	aggregated, summed bool
}

// extend adds the steps from start to the first row, and from the last row to end.
func (l *Layout) extend(t *Times, o *Options, budget *quota.Budget) error {
	if o.Start == "" && o.End == "" && (!o.Summed || l.line.whole == nil || l.step.Seconds == 0) {
		return nil
	} else if l.step.Seconds == 0 {
		return fault.New(fault.MissingField, "/step", "One time has no step to extend the grid by. Set step.")
	}
	first, last, err := l.line.within(t, o, slices.Min(l.line.seconds), slices.Max(l.line.seconds), l.step.Seconds/10)
	if err = cmp.Or(err, checkSpan(budget.Limits, first, last, l.step)); err != nil {
		return err
	}
	z, slack := l.line.zone, l.step.Seconds/10 // for jitter
	before, reach := -l.step.index(first-slack, l.origin, z)-1, l.step.index(last+slack, l.origin, z)
	if l.gathered { // a step is a stretch of time, and counts if any of it is inside
		before, reach = -l.step.index(first, l.origin, z), l.step.index(last, l.origin, z)
	}
	added := max(int(before), 0)
	l.origin, l.steps = l.step.after(l.origin, -added, z), max(l.steps, int(reach)+1)+added
	for row := range l.slots {
		l.slots[row] += int32(added)
	}
	return nil
}

// within replaces first and last by start and end where those are given, and refuses a time beyond them.
func (l *timeline) within(t *Times, o *Options, first, last, slack float64) (start, end float64, err error) {
	if o.Summed && l.whole != nil { // the groups of a table share one grid
		first, last = min(first, l.whole[0]), max(last, l.whole[1])
	}
	if o.Start != "" {
		first, err = l.instant("start", o.Start, o.Zone != nil)
	}
	if o.End != "" && err == nil {
		last, err = l.instant("end", o.End, o.Zone != nil)
	}
	latest := last + slack
	if _, notDate := time.Parse(time.DateOnly, o.End); notDate == nil { // it includes its day, up to the start of the last step in it
		latest, last = max(latest, last+day-1e-3), last+max(day-10*slack, 0)
	}
	if i := slices.IndexFunc(l.seconds, func(s float64) bool { return s < first-slack || s > latest }); i >= 0 && err == nil {
		err = t.Fault(fault.OutOfRange, i, "is %s, outside start and end. Widen them, or leave it out.", t.quote(i))
	}
	return first, last, err
}

// lay starts a layout, and returns it with the times in order.
func (l *timeline) lay(step Step, budget *quota.Budget) (out *Layout, sorted []float64, err error) {
	seconds, bytes := l.seconds, 4
	inOrder := slices.IsSorted(seconds)
	if !inOrder {
		bytes += 4 + 8
	}
	if err := budget.Charge(bytes * len(seconds)); err != nil {
		return nil, nil, err
	}
	out = &Layout{line: l, step: step, slots: make([]int32, len(seconds)), warnings: slices.Clip(l.warnings)}
	if inOrder {
		return out, seconds, nil
	}
	out.order = make([]int32, len(seconds))
	for i := range out.order {
		out.order[i] = int32(i)
	}
	slices.SortFunc(out.order, func(a, b int32) int {
		if err = cmp.Or(err, budget.Tick()); err != nil {
			return 0 // which ends the sort quickly
		}
		return cmp.Or(cmp.Compare(seconds[a], seconds[b]), cmp.Compare(a, b))
	})
	return out, Gather(seconds, out.order), err
}

func (l *Layout) place(t *Times, sorted, gaps []float64, summed bool, budget *quota.Budget) error {
	l.gathered = gaps[len(gaps)/2] < 0.7*l.step.Seconds || summed && l.step.Seconds > 0
	if l.step.Seconds == 0 {
		var regular bool
		l.step, regular = inferStep(sorted, gaps)
		const sparsest = 3 // steps from one time to the next; any clock readings are whole seconds apart
		if summed && (!regular || gaps[len(gaps)/2] > sparsest*l.step.Seconds) {
			return fault.New(fault.MissingField, "/step", "The times have no regular step over which to add the rows up. Set step, such as 1h or 1d.")
		} else if !regular {
			l.warnings = append(l.warnings, fault.Warn("irregular_times",
				"The times have no regular step, so each row went to the nearest multiple of %s, their typical spacing. Set step to choose another. If each row is an order or an event, add aggregate=sum or aggregate=count.", l.step.words()))
		}
	}
	if err := refuseStray(t, sorted, l.Row, gaps[(len(gaps)-1)/2]); err != nil {
		return err
	}
	if err := checkSpan(budget.Limits, sorted[0], sorted[len(sorted)-1], l.step); err != nil {
		return err
	}
	if l.gathered {
		l.step = l.step.gathering()
		l.origin = l.step.floor(sorted[0], l.line.zone)
		for i, s := range sorted {
			l.slots[l.Row(i)] = int32(max(l.step.index(s, l.origin, l.line.zone), 0))
		}
	} else if !l.count(sorted) {
		l.follow(sorted)
	}
	l.steps = l.Slot(l.Row(len(sorted)-1)) + 1
	return nil
}

// count is the quick way for rows that are in order and exactly one step apart. It reports whether they are.
func (l *Layout) count(sorted []float64) bool {
	for i := 1; i < len(sorted) && l.order == nil; i++ {
		if l.slots[i] = int32(i); sorted[i]-sorted[i-1] != l.step.Seconds {
			return false
		}
	}
	return l.order == nil
}

// follow gives each row the nearest grid point. The grid's phase follows the
// rows slowly, which absorbs both jitter and a clock that drifts.
func (l *Layout) follow(sorted []float64) {
	const memory = 16 // rows
	position := func(s float64) float64 { return (s - sorted[0]) / l.step.Seconds }
	var x, y float64
	for _, s := range sorted[:min(memory, len(sorted))] {
		sin, cos := math.Sincos(2 * math.Pi * position(s))
		x, y = x+cos, y+sin
	}
	phase, slot := math.Atan2(y, x)/(2*math.Pi), 0.0
	for i, s := range sorted {
		if at := position(s) - phase; i > 0 && s > sorted[i-1] {
			slot = max(math.Round(at), slot)
			phase += (at - slot) / memory
		}
		l.slots[l.Row(i)] = int32(slot)
	}
}

// checkSpan refuses a grid of too many steps, before it is built.
func checkSpan(l quota.Limits, first, last float64, step Step) error {
	if steps := math.Round((last-first)/step.Seconds) + 1; !(steps <= float64(l.Points)) {
		return fault.New(fault.TooManyPoints, "/step", "The times span %.0f steps of %s, more than the limit of %d. Set a longer step, or send a shorter range.", steps, step.words(), l.Points)
	}
	if step.Months > 0 && max(-first, last) > farthest {
		return fault.Invalid("step", "months", "a step in seconds: these times are beyond the calendar")
	}
	return nil
}

// refuseStray finds a few rows at either end that lie far from all the others.
func refuseStray(t *Times, sorted []float64, row func(i int) int, spacing float64) error {
	n := len(sorted)
	few := min(max(n/100, 2), n/3)
	rest := sorted[n-1-few] - sorted[few]
	for i := few - 1; i >= 0; i-- {
		for _, end := range [2][2]int{{i, i + 1}, {n - 1 - i, n - 2 - i}} {
			gap := math.Abs(sorted[end[0]] - sorted[end[1]])
			rest := max(rest, float64(n)*spacing)
			if gap > 3*rest && gap > 5*12*month || gap > 100*rest && gap > 1e5*spacing {
				return t.Fault(fault.StrayTime, row(end[0]), "is %s, %s away from the other times, such as %s. Correct or remove that row.",
					t.quote(row(end[0])), roughly(gap), t.quote(row(end[1])))
			}
		}
	}
	return nil
}

// roughly words a number of seconds.
func roughly(seconds float64) string {
	switch {
	case seconds >= 24*month:
		return formatWhole(seconds/(12*month)) + " years"
	case seconds >= 2*day:
		return formatWhole(seconds/day) + " days"
	}
	return time.Duration(seconds * 1e9).Round(time.Millisecond).String()
}

func formatWhole(x float64) string { return strconv.FormatFloat(math.Round(x), 'g', 6, 64) }

func (l *Layout) findPooling(t *Times, warn bool) {
	shared, example := 0, 0
	for i := len(l.slots) - 1; i > 0; i-- {
		if l.Slot(l.Row(i)) == l.Slot(l.Row(i-1)) {
			shared, example = shared+1, l.Row(i)
		}
	}
	l.pooled = shared > 0
	if l.pooled && warn {
		l.warnings = append(l.warnings, fault.Warn("pooled_rows",
			"Rows share a time step with an earlier one, %d in all and first at %s. They were pooled, so the estimate is their mean. To add them up or to count them, set aggregate=sum or aggregate=count, with step; aggregate=mean confirms the mean. If they are different series, send them apart or set series_column.",
			shared, t.quote(example)))
	}
}
