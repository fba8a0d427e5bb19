package ingest

import (
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// A long table has a row for each series and time, and names the series in one
// or more columns of text.

// group is the rows of one series. Nil rows are all of them.
type group struct {
	name   string
	labels []Label
	rows   []int32
}

// grouping sorts rows by their key columns.
type grouping struct {
	groups []group
	index  map[string]int
	key    []byte
	rows   int32
	err    error // a limit was passed, which matters only if the columns turn out to be keys
}

func (g *grouping) add(r *records, keys []*profile, limits Limits) {
	if len(keys) == 0 || g.err != nil {
		return
	}
	g.key = g.key[:0]
	for _, p := range keys {
		g.key = append(append(g.key, r.get(p.index)...), 0)
	}
	i, known := g.index[string(g.key)]
	switch {
	case known:
	case len(g.groups) == limits.Series:
		g.err = limits.tooManySeries(fault.Place{Line: r.line})
		return
	case len(g.key) > maxNameBytes || len(keys) > maxLabels:
		g.err = nameTooLong(fault.Place{Line: r.line})
		return
	default:
		if i = len(g.groups); i == 0 {
			g.index = map[string]int{}
		}
		key := string(g.key)
		values := strings.Split(key, "\x00")[:len(keys)]
		next := group{name: strings.Join(values, " ")}
		for k, p := range keys {
			next.labels = append(next.labels, Label{p.name, values[k]})
		}
		g.index[key], g.groups = i, append(g.groups, next)
	}
	g.groups[i].rows = append(g.groups[i].rows, g.rows)
	g.rows++
}

// split decides whether the text columns tell series apart or are only notes.
// They do if their header says so, or if the times repeat.
func (t *table) split(s *sheet, r roles) ([]group, error) {
	groups := s.groups.groups
	repeats := t.route == Batch && r.time == nil
	if r.time != nil && len(r.keys) > 0 {
		repeats = len(slices.Compact(slices.Sorted(slices.Values(s.times.line.seconds)))) <= t.rows*3/4
	}
	switch {
	case len(groups) == 1 && s.groups.err == nil && r.keysCertain:
		return []group{{name: groups[0].name, labels: groups[0].labels}}, nil
	case len(groups) <= 1 && s.groups.err == nil:
		return []group{{}}, nil
	case !r.keysCertain && !repeats:
		t.free = append(t.free, r.keys...)
		return []group{{}}, nil
	case s.groups.err != nil:
		return nil, s.groups.err
	case t.route != Batch:
		return nil, fault.At(fault.Ambiguous, r.keys[0].place(int(s.lines[groups[1].rows[0]])),
			"Column %s names %d series, such as %s and %s. Send the table to /smooth/batch, or set series_column=none to pool them.",
			listNames(r.keys), len(groups), fault.Quote(groups[0].name), fault.Quote(groups[1].name))
	case len(groups)*len(s.values) > t.limits.Series:
		return nil, t.limits.tooManySeries(fault.Place{})
	}
	return groups, nil
}

// pick returns the given rows of the sheet.
func (s *sheet) pick(rows []int32) *sheet {
	if rows == nil {
		return s
	}
	out := &sheet{lines: gather(s.lines, rows)}
	part := func(c *column) *column {
		if c == nil {
			return nil
		}
		return &column{x: gather(c.x, rows), locator: locator{name: c.name, lines: out.lines, column: c.column}}
	}
	for _, c := range s.values {
		out.values = append(out.values, part(c))
	}
	if out.weights = part(s.weights); s.times != nil {
		out.times = s.times.pick(rows, out.lines)
	}
	return out
}
