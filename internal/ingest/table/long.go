package table

import (
	"cmp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// A long table has a row for each series and time, and names the series in one
// or more columns of text.

// group is the rows of one series. Nil rows are all of them.
type group struct {
	name   string
	labels []series.Label
	rows   []int32
}

// grouping sorts rows by their key columns.
type grouping struct {
	groups []group
	index  map[string]int
	key    []byte
	rows   int32
	// above is the last name in the first key, if a blank there stands for it.
	above    string
	fillDown bool
	err      error // a limit was passed, which matters only if the columns turn out to be keys
}

func (g *grouping) add(r *records, keys []*profile, budget *quota.Budget) {
	if g.err != nil {
		return
	}
	g.key = g.key[:0]
	for k, p := range keys {
		cell := r.get(p.index)
		if k == 0 && g.fillDown {
			g.above = cmp.Or(cell, g.above)
			cell = g.above
		}
		g.key = append(append(g.key, cell...), 0)
	}
	i, known := g.index[string(g.key)]
	switch {
	case known:
	case len(g.groups) == budget.Series:
		g.err = fault.At(fault.TooManySeries, fault.Place{Line: r.line}, "Columns %s split the table into more than the limit of %d series. Set series_column to the one that names them, or to none; or add the rows up with aggregate and a step.",
			listNames(keys), budget.Series)
		return
	case len(g.key) > series.MaxNameBytes || len(keys) > series.MaxLabels:
		g.err = series.NameTooLong(fault.Place{Line: r.line})
		return
	default:
		if g.err = budget.Charge(2*len(g.key) + series.LabelBytes*(1+len(keys))); g.err != nil {
			return
		}
		if i = len(g.groups); i == 0 {
			g.index = map[string]int{}
		}
		key := string(g.key)
		values := strings.Split(key, "\x00")[:len(keys)]
		next := group{name: strings.Join(values, " ")}
		for k, p := range keys {
			next.labels = append(next.labels, series.Label{Name: p.name, Value: values[k]})
		}
		g.index[key], g.groups = i, append(g.groups, next)
	}
	g.groups[i].rows = append(g.groups[i].rows, g.rows)
	g.rows++
}

// split decides whether the text columns tell series apart or are only notes.
// They do if their header says so, or if the times repeat.
func (r *reading) split(s *sheet) ([]group, error) {
	groups := s.groups.groups
	// Without times, a different text in each row is the row's label.
	labels := r.time == nil && r.options.Series == "" && len(groups) == r.rows && r.rows > 3
	repeats := r.Route.Many() && r.time == nil
	if r.time != nil && len(r.keys) > 0 {
		times := slices.Compact(slices.Sorted(slices.Values(s.seconds)))
		repeats = len(times) <= r.rows*3/4 && (len(groups) < r.rows && s.sharesTimes(times) || s.groups.err != nil)
	}
	switch {
	case len(groups) == 1 && s.groups.err == nil && r.keysCertain:
		return []group{{name: groups[0].name, labels: groups[0].labels}}, nil
	case len(groups) <= 1 && s.groups.err == nil:
		return []group{{}}, nil
	case labels || !r.keysCertain && !repeats:
		r.free = slices.Concat(r.free, r.keys)
		return []group{{}}, nil
	case s.groups.err != nil:
		return nil, s.groups.err
	case !r.Route.Many():
		return nil, fault.At(fault.Ambiguous, r.keys[0].place(int(s.lines[groups[1].rows[0]])),
			"Column %s names %d series, such as %s and %s. Send the table to /smooth/batch, or set aggregate=sum to add them up, or series_column=none to pool them.",
			listNames(r.keys), len(groups), fault.Quote(groups[0].name), fault.Quote(groups[1].name)).Trying("series_column", "none")
	case len(groups)*len(s.values) > r.Series:
		return nil, r.TooManySeries(fault.Place{})
	}
	return groups, nil
}

// sharesTimes reports whether two groups have a time in common. If none have, as with weekdays, the groups do not explain why times repeat.
func (s *sheet) sharesTimes(distinct []float64) bool {
	owners := make([]int32, len(distinct)) // from 1
	for k, g := range s.groups.groups {
		for _, row := range g.rows {
			at, _ := slices.BinarySearch(distinct, s.seconds[row])
			if owners[at] != 0 && owners[at] != int32(k+1) {
				return true
			}
			owners[at] = int32(k + 1)
		}
	}
	return false
}

// pick returns the given rows of the sheet.
func (s *sheet) pick(rows []int32, budget *quota.Budget) (*sheet, error) {
	if rows == nil {
		return s, nil
	}
	err := budget.Charge(len(rows) * (4 + 8*(len(s.values)+1)))
	if err != nil {
		return nil, err
	}
	out := &sheet{lines: timeaxis.Gather(s.lines, rows)}
	locate := func(l fault.Locator) fault.Locator { l.Lines = out.lines; return l }
	part := func(c *series.Column) *series.Column {
		if c == nil {
			return nil
		}
		return &series.Column{X: timeaxis.Gather(c.X, rows), Locator: locate(c.Locator)}
	}
	for _, c := range s.values {
		out.values = append(out.values, part(c))
	}
	if out.weights = part(s.weights); s.times != nil {
		out.times, err = s.times.Pick(rows, locate(s.times.Locator))
	}
	return out, err
}
