package timeaxis

import (
	"math"
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// round is the stretch after which times start again, as hours do after a day.
// If rounds differ, as years of weeks do, length is the shortest.
type round struct{ length, longest float64 }

// roundOf tells it for plain numbers in a table, from their heading or their range.
func roundOf(word lex.TimeWord, least, most float64) round {
	anonymous := word == lex.NoTime || word == lex.Moment
	switch {
	case least < 0:
	case word == lex.Quarter && most <= 4:
		return round{length: 4}
	case (word == lex.Weekday || word == lex.Day) && most <= 7:
		return round{length: 7}
	case word == lex.Month && most <= 12, anonymous && least == 1 && most == 12:
		return round{length: 12}
	case word == lex.Hour && most <= 24, anonymous && least <= 1 && most == least+23:
		return round{length: 24}
	case (word == lex.Day || word == lex.WholeDate) && most <= 31:
		return round{28, 31}
	case word == lex.Week && most <= 53, anonymous && least == 1 && (most == 52 || most == 53):
		return round{52, 54}
	case (word == lex.Minute || word == lex.Second) && most < 60:
		return round{length: 60}
	case word == lex.Day && most <= 366:
		return round{365, 366}
	}
	return round{}
}

// unwrap carries times on into the next round where they start again, if the
// rows then run evenly. It works on one series, as the next one starts again too.
func (l *timeline) unwrap(t *Times, o *Options) error {
	var r round
	isClock := l.unit == 0 && !l.sample.HasDay
	switch {
	case l.unwrapped || len(l.seconds) < 2:
	case l.notation != nil:
		r = l.notation.round
	case isClock:
		r.length = day
	case t.Hints.InTable && l.unit == 1 && o.Unit == "" && !o.Pooled && l.seconds[0] <= 366:
		r = roundOf(t.Hints.Word, slices.Min(l.seconds), slices.Max(l.seconds))
	}
	if l.unwrapped = true; r.length == 0 {
		return nil
	}
	if err := t.budget.Charge(16 * len(l.seconds)); err != nil {
		return err
	}
	carried, first := r.carry(l.seconds)
	switch {
	case carried != nil:
		l.seconds = carried
		if l.unit != 0 {
			l.warnings = append(slices.Clip(l.warnings), fault.Warn("wrapped_times",
				"The times start again at %s, after %s, and were taken to run on in the order of the rows. Set time_unit=s to sort them as plain numbers.", t.quote(first), t.quote(first-1)))
		}
	case isClock:
		for i := 1; i < len(l.seconds); i++ {
			if l.seconds[i] < l.seconds[i-1]-day/2 {
				return t.Fault(fault.Ambiguous, i, "is %s, and may be on the next day. Add the date to the times.", t.quote(i))
			}
		}
	}
	return nil
}

// carry returns the times run on, and the first row of the second round. They are nil
// if no round ends, or if the rows do not run one way in short steps.
func (r round) carry(x []float64) (carried []float64, first int) {
	steps := slices.DeleteFunc(Differences(x), func(d float64) bool { return d == 0 })
	if len(steps) < 2 {
		return nil, 0
	}
	usual := Median(steps)
	if math.Abs(usual) > r.length/2 {
		return nil, 0
	}
	direction, shift := math.Copysign(1, usual), 0.0
	carried = append(make([]float64, 0, len(x)), x[0])
	for i := 1; i < len(x); i++ {
		if back := direction * (x[i-1] - x[i]); back > 0 {
			length := min(max(back+math.Abs(usual), r.length), max(r.longest, r.length))
			if length-back > max(2*math.Abs(usual), r.length/4) || length < back {
				return nil, 0
			}
			if shift += direction * length; first == 0 {
				first = i
			}
		}
		carried = append(carried, x[i]+shift)
	}
	if first == 0 {
		return nil, 0
	}
	return carried, first
}
