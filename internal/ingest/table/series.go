package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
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
	receipt *series.Receipt
}

// reading is a frame on its way to series.
type reading struct {
	frame
	roles
}

// read is the second pass.
func (r *reading) read() (*sheet, error) {
	if len(r.values) > r.Series {
		return nil, r.TooManySeries(fault.Place{Line: 1})
	}
	if len(r.values)*r.rows > r.Points {
		return nil, r.TooManyPoints(fault.Place{})
	}
	if err := r.Charge(r.rows * (4 + 8*(len(r.values)+1+tally(r.factor != nil)) + 12*min(len(r.keys), 1))); err != nil {
		return nil, err
	}
	if r.rows == 0 {
		return nil, errNoRows()
	}
	s := &sheet{lines: make([]int32, r.rows)}
	numeric := slices.DeleteFunc(append(slices.Clone(r.values), r.factor, cmp.Or(r.trials, r.exposure, r.weight)), func(p *profile) bool { return p == nil })
	readers, columns, faults := make([]cellReader, len(numeric)), make([]*series.Column, len(numeric)), make([]error, len(numeric))
	for i, p := range numeric {
		readers[i], faults[i] = r.newCellReader(p, i < len(r.values))
		columns[i] = &series.Column{X: make([]float64, r.rows), Locator: r.locate(p, s.lines)}
	}
	filter, err := r.newFilter()
	if err != nil {
		return nil, err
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
	rows, parts, row := r.body, new(partCells), 0
	isBlank := func(p *profile) bool { return rows.get(p.index) == "" }
	for rows.nextRow() {
		if r.parts != nil {
			parts.take(r.parts, &rows, r.rows)
		}
		if kept, err := filter.keeps(&rows); err != nil {
			return nil, err
		} else if !kept || r.parts == nil && r.time != nil && isBlank(r.time) && count(numeric, isBlank) == len(numeric) { // it belongs to a longer table beside this one
			continue
		}
		s.lines[row] = int32(rows.line)
		for i, p := range numeric {
			if faults[i] == nil {
				columns[i].X[row], faults[i] = readers[i].read(rows.get(p.index), rows.line)
			}
		}
		if r.parts != nil {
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
		row++
	}
	if rows.err != nil {
		return nil, rows.err
	} else if err := filter.check(r.body, row); err != nil {
		return nil, err
	}
	for _, c := range columns {
		c.X = c.X[:row]
	}
	s.lines, s.values, s.faults = s.lines[:row], columns[:len(r.values)], faults[:len(r.values)]
	s.receipt = &series.Receipt{Rows: r.rows, Used: row}
	r.rows = row
	return s, r.combine(s, columns[len(r.values):], faults[len(r.values):])
}

// combine multiplies the values by their factor, notes their sum, and takes means to the totals of their weights. others are the columns that are no values.
func (r *reading) combine(s *sheet, others []*series.Column, faults []error) error {
	if r.factor != nil {
		floats.Mul(s.values[0].X, others[0].X)
		s.values[0].Name += "*" + r.factor.name
		others = others[1:]
	}
	var names []string
	for _, c := range s.values {
		names = append(names, c.Name)
		s.receipt.Sum += sumOf(c.X)
	}
	s.receipt.Value = fault.ClipTo(strings.Join(names, ","), series.MaxNameBytes)
	if r.events != nil || r.countsRows() {
		s.receipt.Sum = float64(r.rows)
	} else if r.Query.Options.Aggregate == options.Distinct {
		s.receipt.Sum = math.NaN() // its numbers stand for texts
	}
	if len(others) > 0 {
		s.weights = others[0]
	}
	for i := 0; r.weight != nil && i < len(s.values); i++ {
		floats.Mul(s.values[i].X, s.weights.X)
	}
	return cmp.Or(faults...)
}

// sumOf passes over gaps.
func sumOf(values []float64) (sum float64) {
	for _, x := range values {
		if !math.IsNaN(x) {
			sum += x
		}
	}
	return sum
}

// cellReader turns the cells of one column into the numbers that are combined.
type cellReader struct {
	numberReader
	emptyIsZero bool
	// ids has a number for each text, if only their being different matters.
	ids map[string]float64
}

func (r *reading) newCellReader(p *profile, isValue bool) (c cellReader, err error) {
	o := &r.Query.Options
	if isValue && o.Aggregate == options.Distinct {
		return cellReader{numberReader: numberReader{profile: p, input: &r.input}, ids: map[string]float64{}}, nil
	}
	c.emptyIsZero = o.Aggregate == options.Sum && o.Missing != "gap" && cmp.Or(r.trials, r.exposure, r.weight) == nil
	c.numberReader, err = r.newNumberReader(p)
	return c, err
}

func (c *cellReader) read(cell string, line int) (float64, error) {
	const entryBytes = 64
	switch {
	case cell == "" && c.emptyIsZero:
		return 0, nil
	case c.ids == nil:
		return c.numberReader.read(cell, line)
	case cell == "":
		return math.NaN(), nil
	}
	id, known := c.ids[cell]
	if known {
		return id, nil
	}
	id = float64(len(c.ids) + 1)
	c.ids[cell] = id
	return id, c.input.Charge(entryBytes)
}

// seriesOf makes one series for each column of values and each group of rows.
func seriesOf(f frame, given roles) (*series.Request, error) {
	r := reading{f, given}
	r.notes = given.remarks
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
			} else if r.weight != nil {
				one.Weights, one.Exposure, one.Means = part.weights, nil, true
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
	if s.times != nil {
		s.receipt.Time = s.times.Name
	}
	if groups[0].labels != nil {
		s.receipt.Series = namesOf(r.keys)
	}
	r.warnOfBlending()
	return r.answer(all, slices.Concat(r.free, r.aside), s.receipt), nil
}

// warnOfBlending names a column that parts rows which a batch averages.
func (r *reading) warnOfBlending() {
	const mostTried, fewestRowsEach = 4, 4
	if !r.Route.Many() || r.time == nil || r.parts != nil || r.Query.Options.Aggregate.AddsUp() || r.options.Series == "none" || r.Query.Options.Where() != nil {
		return
	}
	unused := slices.DeleteFunc(slices.Concat(r.free, r.aside), func(p *profile) bool { return p.kind != lex.TextCell && !p.namesThings() })
	if len(unused) == 0 || r.Route == options.Explain || r.Charge(8*r.rows) != nil {
		return
	}
	hashes, cells := make([]uint64, r.rows), append([]*profile{r.time}, r.keys...)
	before := r.distinct(cells, hashes)
	for _, p := range unused[:min(len(unused), mostTried)] {
		if before < r.rows && r.distinct(append(slices.Clip(cells), p), hashes) > before && fewestRowsEach*r.distinct([]*profile{p}, hashes) <= r.rows {
			r.warn("blended_groups", "Rows that column %s tells apart share a series and a time, and were averaged. Leave series_column out to have a series for each, or keep some with where.", fault.Quote(p.name))
			return
		}
	}
}

func heading(c *series.Column) string {
	if c == nil {
		return ""
	}
	return c.Name
}
