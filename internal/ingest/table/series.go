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
func (r *roles) read() (*sheet, error) {
	if len(r.values) > r.Series {
		return nil, r.TooManySeries(fault.Place{Line: 1})
	}
	if len(r.values)*r.rows > r.Points {
		return nil, r.TooManyPoints(fault.Place{})
	}
	if err := r.Charge(r.rows * (4 + 8*(len(r.values)+1) + 12*min(len(r.keys), 1))); err != nil {
		return nil, err
	}
	if r.rows == 0 {
		return nil, errNoRows()
	}
	s := &sheet{lines: make([]int32, r.rows)}
	numeric := slices.Clone(r.values)
	if w := cmp.Or(r.trials, r.exposure); w != nil {
		numeric = append(numeric, w)
	}
	readers, columns, faults := make([]numberReader, len(numeric)), make([]*series.Column, len(numeric)), make([]error, len(numeric))
	for i, p := range numeric {
		readers[i], faults[i] = r.newNumberReader(p)
		columns[i] = &series.Column{X: make([]float64, r.rows), Locator: r.locate(p, s.lines)}
	}
	var clock numberReader
	if clock.profile = cmp.Or(r.time, r.events); clock.profile != nil {
		var err error
		if clock.mark, err = r.decimalMark(clock.profile); err != nil {
			return nil, err
		}
		if s.times, err = timeaxis.NewTimes(r.locate(clock.profile, s.lines), r.rows, 0, r.Budget); err != nil {
			return nil, err
		}
		if s.times.Hints = (timeaxis.Hints{InTable: true, Word: clock.word, Padded: clock.padded}); r.parts != nil {
			s.times.Name, s.times.Hints = r.parts.name(), timeaxis.Hints{}
		}
	}
	if len(r.keys) > 0 {
		var err error
		if s.groups.fillDown, err = r.namesRowsOnce(r.keys[0]); err != nil {
			return nil, err
		}
	}
	rows, parts := r.body, new(partCells)
	for row := 0; rows.nextRow(); row++ {
		s.lines[row] = int32(rows.line)
		for i := range readers {
			if faults[i] == nil {
				columns[i].X[row], faults[i] = readers[i].read(rows.get(readers[i].index), rows.line)
			}
		}
		var err error
		if r.parts != nil {
			parts.take(r.parts, &rows, r.rows)
			err = s.times.Add(r.parts.join(parts), false)
		} else if s.times != nil {
			err = s.times.Add(clock.readTime(rows.get(clock.index)))
		}
		if err != nil {
			return nil, err
		}
		if len(r.keys) > 0 {
			s.groups.add(&rows, r.keys, r.Budget)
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

// seriesOf makes one series for each column of values and each group of rows.
func seriesOf(r roles) (*series.Request, error) {
	s, err := r.read()
	if err == nil && s.times != nil {
		s.seconds, err = s.times.Seconds(r.Query.Options.Time())
	}
	if err != nil {
		return nil, err
	}
	groups, err := r.split(s)
	if err != nil {
		return nil, err
	}
	r.warnOfSpellings(groups)
	var all []*series.Series
	for _, g := range groups {
		part, err := s.pick(g.rows, r.Budget)
		if err != nil {
			return nil, err
		}
		for i := range max(len(part.values), 1) {
			if err := r.Charge(series.SeriesBytes + 2*len(g.name)); err != nil {
				return nil, err
			}
			one := &series.Series{Name: g.name, Labels: g.labels, Options: r.Query.Options}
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
			if err := one.WeighBy(r.Query); err != nil {
				return nil, err
			}
			all = append(all, one)
		}
	}
	return r.answer(all, slices.Concat(r.free, r.aside)), nil
}

func heading(c *series.Column) string {
	if c == nil {
		return ""
	}
	return c.Name
}
