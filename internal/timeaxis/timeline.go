package timeaxis

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// timeline is a reading of a column of times.
type timeline struct {
	// whole is the first time and the last of the table that these rows were picked from, or nil.
	whole    []float64
	seconds  []float64
	unit     float64   // of numbers, per second; 0 if the column holds dates
	sample   lex.Date  // how its dates are written
	epoch    float64   // the Unix time of the number 0
	notation *notation // nil for plain numbers and for dates that explain themselves
	zone     zone
	// asked is the options that it was read under.
	asked           asked
	unitName, order string
	unwrapped       bool
	warnings        []fault.Warning
	layout          *Layout // the last one made, for the span below
	layoutSpan      span
}

type asked struct {
	unit, order string
	step        Step
	location    *time.Location
}

// Units are the units of numeric times: each a thousandth of the one before, and then a spreadsheet's days.
var Units = []string{"s", "ms", "us", "ns", spreadsheetDays}

const spreadsheetDays = "d"

// read parses the column, settling its unit and the order of its dates from all of it.
func (t *Times) read(o *Options) (*timeline, error) {
	asked := asked{o.Unit, o.DateOrder, o.Step, o.Zone}
	if t.line != nil && t.line.asked == asked {
		return t.line, nil
	}
	seconds, err := t.budget.Floats(t.Len())
	if err != nil {
		return nil, err
	}
	l := &timeline{seconds: seconds, asked: asked}
	first, _ := t.At(0)
	switch err = t.tryNotations(l, o); {
	case err != nil || l.notation != nil:
	case lex.IsPlain(first):
		err = t.readNumbers(l, o)
	default:
		err = t.readDates(l, o)
	}
	if err != nil {
		return nil, err
	}
	// Dates without an offset are on the local clock already.
	if o.Zone != nil && (l.sample.HasZone || l.unit >= 1) {
		l.zone = zone{location: o.Zone}
	}
	t.line = l
	return l, nil
}

func (t *Times) readNumbers(l *timeline, o *Options) error {
	if o.DateOrder != "" {
		return fault.Inapplicable("date_order", "to dates, and these times are numbers")
	}
	for i := range l.seconds {
		text, _ := t.At(i)
		x, n := lex.ScanNumber(text)
		ok := n > 0 && n == len(text)
		if !ok {
			x, ok = lex.PlainNumber(strings.TrimSpace(text))
		}
		if !ok || math.Abs(x) > 1e30 {
			return t.Fault(fault.InvalidTime, i, "is %s, among times that are numbers. Write all times in one way.", t.quote(i))
		}
		l.seconds[i] = x
	}
	if o.Unit == spreadsheetDays || o.Unit == "" && t.areSerialDates(l.seconds, o) {
		l.unit, l.unitName, l.epoch = 1/day, spreadsheetDays, -25569*day // the 30th of December 1899
		for i, x := range l.seconds {
			l.seconds[i] = math.Round(x*day) + l.epoch
		}
		if o.Unit == "" {
			l.warnings = append(l.warnings, t.inferred("a spreadsheet's dates"))
		}
		return nil
	}
	// Seconds reach 1e11 in the year 5138, and milliseconds did in 1973.
	k := slices.Index(Units, o.Unit)
	if o.Unit == "" {
		k = int(min(max(math.Log10(math.Abs(Median(l.seconds)))-8, 0)/3, 3))
	}
	l.unit, l.unitName = lex.PowersOfTen[3*k], Units[k]
	for i := range l.seconds {
		l.seconds[i] /= l.unit
	}
	return nil
}

// Median is the lower median of an even sample of x.
func Median(x []float64) float64 {
	var sample []float64
	for i := 0; i < len(x); i += 1 + len(x)/512 {
		sample = append(sample, x[i])
	}
	slices.Sort(sample)
	return sample[(len(sample)-1)/2]
}

func (t *Times) readDates(l *timeline, o *Options) error {
	if o.Unit != "" {
		return fault.Inapplicable("time_unit", "to times that are numbers, and these are dates")
	}
	open, err := t.readInOrder(l, "")
	if err != nil || open < 0 {
		return err
	}
	// Points between the numbers mean day first wherever they are used.
	orders := lex.DateOrders[:2]
	text, _ := t.At(open)
	switch d, _ := lex.ParseDate(text); {
	case o.DateOrder != "":
		orders = []string{o.DateOrder}
	case d.Mark == '.':
		orders = lex.DateOrders[:1]
	case d.Mark == '-' && d.Short:
		orders = lex.DateOrders
	}
	// Each reading has its seconds, and choosing between two takes as much again.
	if err := t.budget.Charge(8 * t.Len() * (len(orders) + 2*min(len(orders)-1, 1))); err != nil {
		return err
	}
	var readings []*timeline
	furthest := -1
	for _, order := range orders {
		reading := &timeline{seconds: make([]float64, t.Len()), asked: l.asked, order: order}
		if row, failure := t.readInOrder(reading, order); failure == nil {
			readings = append(readings, reading)
		} else if row > furthest {
			furthest, err = row, failure
		}
	}
	if len(readings) == 0 {
		return err
	}
	return t.chooseReading(l, readings, open)
}

// readInOrder fills in the seconds. With no order it stops at the first date
// that needs one. It returns the row at which it stopped, or −1.
func (t *Times) readInOrder(l *timeline, order string) (int, error) {
	var iso lex.ISOReader
	var offsets offsetLog
	for i := range l.seconds {
		if err := t.budget.Tick(); err != nil {
			return i, err
		}
		text, _ := t.At(i)
		if seconds, ok := iso.Seconds(text); ok && l.sample.HasDay {
			l.seconds[i], l.sample.HasClock = seconds, l.sample.HasClock || len(text) > len(time.DateOnly)
			offsets.note(i, seconds, iso.Offset)
			continue
		}
		d, ok := lex.ParseDate(text)
		if ok && d.Open && order == "" {
			return i, nil
		}
		if i == 0 {
			l.sample = d
		}
		switch {
		case ok && d.Grain != l.sample.Grain && (d.Grain.SpansMonths() || l.sample.Grain.SpansMonths()):
			return i, t.Fault(fault.InvalidTime, i, "is %s, but the times begin with %s. A table that mixes years, quarters and months holds each value twice. Keep one kind of row.", t.quote(i), t.quote(0))
		case !ok && i == 0:
			return i, t.Fault(fault.InvalidTime, i, "is %s, which cannot be read as a time. Send ISO 8601, such as 2024-03-01T12:00:00Z; in a table, time_column=none takes the rows in their order.", t.quote(i))
		case !ok || d.HasDay != l.sample.HasDay:
			return i, t.Fault(fault.InvalidTime, i, "is %s, which is not a time like the others. Send ISO 8601, such as 2024-03-01T12:00:00Z, or Unix times throughout.", t.quote(i))
		}
		if l.seconds[i], ok = d.Unix(order); !ok && d.Open {
			return i, t.Fault(fault.InvalidTime, i, "is %s, which is no date in the order %s. Correct it, or set date_order to dmy, mdy or ymd.", t.quote(i), order)
		} else if !ok {
			return i, t.Fault(fault.InvalidTime, i, "is %s, a day that does not exist. Correct it.", t.quote(i))
		}
		l.sample.HasClock = l.sample.HasClock || d.HasClock
		offsets.note(i, l.seconds[i], d.Offset)
	}
	l.zone = offsets.zone(l.sample.Offset)
	return -1, nil
}

// chooseReading takes the only valid reading of the dates, or the one that leaves far fewer steps empty.
func (t *Times) chooseReading(l *timeline, readings []*timeline, open int) error {
	emptiness := map[*timeline]float64{}
	for _, r := range readings {
		sorted := slices.Compact(slices.Sorted(slices.Values(r.seconds)))
		if steps := Differences(sorted); len(steps) > 0 {
			emptiness[r] = (sorted[len(sorted)-1] - sorted[0]) / Median(steps) / float64(len(steps))
		}
	}
	slices.SortStableFunc(readings, func(a, b *timeline) int { return int(math.Copysign(1, emptiness[a]-emptiness[b]+1e-9)) })
	best := readings[0]
	for _, other := range readings[1:] {
		if slices.Equal(Differences(best.seconds), Differences(other.seconds)) {
			continue // all on one day: either reading gives the same curve
		}
		if emptiness[other] < 2*emptiness[best] {
			err := t.Fault(fault.Ambiguous, open, "is %s, and no date in the column tells whether the day or the month comes first. Set date_order to %s or %s.", t.quote(open), best.order, other.order)
			return fault.Guessing(err, "date_order", best.order)
		}
		best.warnings = []fault.Warning{fault.Warn("date_order_inferred",
			"Dates such as %s were read in the order %s, which makes them far more evenly spaced. Set date_order if that is wrong.", t.quote(open), best.order)}
	}
	*l = *best
	return nil
}

// Differences returns each element less the one before.
func Differences(x []float64) []float64 {
	d := make([]float64, max(len(x)-1, 0))
	for i := range d {
		d[i] = x[i+1] - x[i]
	}
	return d
}

// instant reads one more time, such as the option start, in the column's way. If local is
// set, a time is taken to the column's clock where only one of the two has an offset.
func (l *timeline) instant(name, text string, local bool) (float64, error) {
	if l.notation != nil {
		if seconds, ok := l.notation.parse(text); ok {
			return seconds, nil
		}
	}
	x, isNumber := lex.PlainNumber(text)
	d, isDate := lex.ParseDate(text)
	seconds, exists := d.Unix(l.order)
	switch {
	case isNumber && math.Abs(x) < 1e30:
		seconds, d = x/cmp.Or(l.unit, 1)+l.epoch, lex.Date{HasZone: l.epoch == 0}
	case !isDate || !exists || d.Open && l.order == "":
		return 0, fault.Invalid(name, text, "a time written like the others, or in ISO 8601")
	}
	switch absolute := l.sample.HasZone || l.unit >= 1; {
	case !local || absolute == d.HasZone:
		return seconds, nil
	case absolute:
		return l.zone.absolute(seconds), nil
	case l.asked.location != nil:
		return zone{location: l.asked.location}.local(seconds), nil
	}
	return seconds + float64(d.Offset), nil
}

// write makes a column of new times in the manner of this one: numbers in its
// unit, or ISO 8601 with as much of a clock and a zone as its dates have.
func (l *timeline) write(seconds []float64, step float64) *Times {
	t := &Times{line: &timeline{seconds: seconds, unit: l.unit, sample: l.sample, zone: l.zone}}
	t.ends, t.number = make([]uint32, 0, len(seconds)), make([]bool, 0, len(seconds))
	d, layout := l.sample, time.DateOnly
	if d.HasClock || math.Mod(step, day) != 0 {
		layout = "2006-01-02T15:04:05.999999"
	}
	if d.Spaced {
		layout = strings.Replace(layout, "T", " ", 1)
	}
	if !d.HasDay {
		layout = "15:04:05.999999"
	}
	if l.notation != nil && l.notation.layout != "" {
		layout = l.notation.layout
	}
	if d.HasZone {
		layout += "Z07:00"
	}
	clock, east := time.UTC, 0.0
	decimals := int(min(max(6-math.Log10(step*l.unit), 0), 40))
	var text []byte
	for _, s := range seconds {
		if now := l.zone.offsetAt(s); now != east {
			clock, east = time.FixedZone("", int(now)), now
		}
		if l.unit == 0 {
			text = time.UnixMicro(int64(math.Round(s*1e6))).In(clock).AppendFormat(text[:0], layout)
		} else if text = strconv.AppendFloat(text[:0], (s-l.epoch)*l.unit, 'f', decimals, 64); decimals > 0 {
			text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
		}
		if t.text == nil {
			t.text = make([]byte, 0, len(text)*len(seconds))
		}
		t.put(lex.View(text), l.unit != 0)
	}
	return t
}
