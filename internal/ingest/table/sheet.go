package table

import (
	"cmp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// sheet is the columns of a table that have a role, read.
type sheet struct {
	lines   []int32
	times   *timeaxis.Times
	seconds []float64
	weights *series.Column
	values  []*series.Column
	faults  []error // of each column of values
	groups  grouping
}

// read is the second pass.
func (t *table) read(r roles) (*sheet, error) {
	if len(r.values) > t.Series {
		return nil, t.TooManySeries(fault.Place{Line: 1})
	}
	if len(r.values)*t.rows > t.Points {
		return nil, t.TooManyPoints(fault.Place{})
	}
	if err := t.Charge(t.rows * (4 + 8*(len(r.values)+1) + 12*min(len(r.keys), 1))); err != nil {
		return nil, err
	}
	if t.rows == 0 {
		return nil, errNoRows()
	}
	s := &sheet{lines: make([]int32, t.rows)}
	numeric := slices.Clone(r.values)
	if w := cmp.Or(r.trials, r.exposure); w != nil {
		numeric = append(numeric, w)
	}
	readers, columns, faults := make([]numberReader, len(numeric)), make([]*series.Column, len(numeric)), make([]error, len(numeric))
	for i, p := range numeric {
		readers[i], faults[i] = t.newNumberReader(p)
		columns[i] = &series.Column{X: make([]float64, t.rows), Locator: t.locate(p, s.lines)}
	}
	var clock numberReader
	if clock.profile = cmp.Or(r.time, r.events); clock.profile != nil {
		var err error
		if clock.mark, err = t.decimalMark(clock.profile); err != nil {
			return nil, err
		}
		if s.times, err = timeaxis.NewTimes(t.locate(clock.profile, s.lines), t.rows, 0, t.Budget); err != nil {
			return nil, err
		}
		if s.times.Hints = (timeaxis.Hints{InTable: true, Word: clock.word, Padded: clock.padded}); r.parts != nil {
			s.times.Name, s.times.Hints = r.parts.name(), timeaxis.Hints{}
		}
	}
	if len(r.keys) > 0 {
		var err error
		if s.groups.fillDown, err = t.namesRowsOnce(r.keys[0]); err != nil {
			return nil, err
		}
	}
	rows, parts := t.body, new(partCells)
	for row := 0; t.nextRow(&rows); row++ {
		s.lines[row] = int32(rows.line)
		for i := range readers {
			if faults[i] == nil {
				columns[i].X[row], faults[i] = readers[i].read(rows.get(readers[i].index), rows.line)
			}
		}
		var err error
		if r.parts != nil {
			parts.take(r.parts, &rows, t.rows)
			err = s.times.Add(r.parts.join(parts), false)
		} else if s.times != nil {
			err = s.times.Add(clock.readTime(rows.get(clock.index)))
		}
		if err != nil {
			return nil, err
		}
		if len(r.keys) > 0 {
			s.groups.add(&rows, r.keys, t.Budget)
		}
	}
	if rows.err != nil {
		return nil, rows.err
	}
	s.values, s.faults = columns[:len(r.values)], faults[:len(r.values)]
	if len(numeric) > len(r.values) {
		s.weights = columns[len(r.values)]
		return s, faults[len(r.values)]
	}
	return s, nil
}

// allSeries makes one series for each column of values and each group of rows.
func (t *table) allSeries(r roles) ([]*series.Series, error) {
	if r.trials != nil && r.exposure != nil {
		return nil, fault.New(fault.Conflict, "", "trials_column and exposure_column do not go together. Use trials for proportions, or exposure for counts.")
	}
	if err := t.pruneKeys(&r); err != nil {
		return nil, err
	}
	s, err := t.read(r)
	if err == nil && s.times != nil {
		s.seconds, err = s.times.Seconds(t.Query.Options.Time())
	}
	if err != nil {
		return nil, err
	}
	groups, err := t.split(s, r)
	if err != nil {
		return nil, err
	}
	var all []*series.Series
	for _, g := range groups {
		part, err := s.pick(g.rows, t.Budget)
		if err != nil {
			return nil, err
		}
		for i := range max(len(part.values), 1) {
			if err := t.Charge(series.SeriesBytes + 2*len(g.name)); err != nil {
				return nil, err
			}
			one := &series.Series{Name: g.name, Labels: g.labels, Options: t.Query.Options}
			if one.Times = part.times; r.events != nil {
				one.Times, one.Events, one.Name = nil, part.times, cmp.Or(g.name, r.events.name)
			} else if one.Values, one.Err = part.values[i], s.faults[i]; g.name == "" || len(part.values) > 1 {
				one.Name = strings.TrimSpace(g.name + " " + one.Values.Name)
			}
			if one.Exposure = part.weights; r.trials != nil {
				one.Trials, one.Exposure = part.weights, nil
			}
			one.Columns = series.Columns{Value: heading(one.Values), Trials: heading(one.Trials), Exposure: heading(one.Exposure)}
			if part.times != nil {
				one.Columns.Time = part.times.Name
			}
			if err := one.WeighBy(t.Query); err != nil {
				return nil, err
			}
			all = append(all, one)
		}
	}
	return all, nil
}

func heading(c *series.Column) string {
	if c == nil {
		return ""
	}
	return c.Name
}
