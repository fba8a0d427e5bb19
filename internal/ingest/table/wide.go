package table

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// wide is a table whose times run across its header, so that each row is a series.
type wide struct {
	frame
	free    []*profile // the columns that are neither times nor names
	heading sampledRow
	times   []int // the columns of times, in order
	timeOf  func(heading string) string
	// stacked is set if the first column has the year or the day, and the header the rest: the rows are then one series.
	stacked bool
	// years is another column that has them, for months across. The rows of one name are then one series.
	years *profile
}

func (w *wide) request() (*series.Request, error) {
	all, err := w.read()
	if err != nil {
		return nil, err
	}
	if w.options.Weight != "" || w.Query.Options.Aggregate == options.Distinct {
		return nil, fault.New(fault.NotApplicable, "", "weight_column and aggregate=distinct need a table whose times run down a column.")
	}
	receipt := &series.Receipt{Rows: w.rows, Series: namesOf(w.columns)}
	labels := make([][]series.Label, len(all))
	for i, s := range all {
		labels[i] = s.Labels
	}
	chosen, err := series.Select("where", w.Query.Options.Where(), labels)
	if err != nil {
		return nil, err
	}
	var kept []*series.Series
	for i, s := range all {
		if chosen[i] {
			kept = append(kept, s)
			receipt.Used += len(s.Values.X) / len(w.times)
			receipt.Sum += sumOf(s.Values.X)
		}
	}
	return w.answer(kept, w.free, receipt), nil
}

func (w *wide) read() ([]*series.Series, error) {
	values, rows, err := w.profile()
	if err != nil {
		return nil, err
	}
	w.rows = rows
	reader, err := w.newNumberReader(values)
	if err != nil {
		return nil, err
	}
	if w.stacked {
		one, err := w.readStacked(reader, rows, 0, func(*records) bool { return true })
		return []*series.Series{one}, err
	} else if w.years != nil {
		return w.readByYears(reader)
	}
	columns := make([]int32, len(w.times))
	across := func(line int) fault.Locator {
		return fault.Locator{Name: "values", Pointer: w.pointer, Lines: columns, Column: line, Across: true}
	}
	times, err := timeaxis.NewTimes(across(w.heading.line), len(columns), 0, w.Budget)
	for i := 0; i < len(columns) && err == nil; i++ {
		columns[i] = int32(w.body.from + w.times[i] + 1)
		text := w.timeOf(w.heading.cells[w.times[i]])
		err = times.Add(text, text != "" && lex.NumberLength(text) == len(text))
	}
	var all []*series.Series
	for r := w.body; err == nil && r.nextRow(); {
		s := &series.Series{Options: w.Query.Options, Times: times, Values: &series.Column{Locator: across(r.line)}}
		if s.Values.X, err = w.Floats(len(columns)); err != nil {
			break
		}
		for i := 0; i < len(columns) && s.Err == nil; i++ {
			reader.index, reader.column = w.times[i], int(columns[i])
			s.Values.X[i], s.Err = reader.read(r.get(reader.index), r.line)
		}
		all, err = append(all, s), cmp.Or(w.label(s, &r), s.WeighBy(w.Query))
	}
	return all, cmp.Or(err, w.Ended())
}

// profile passes over the rows once, with one profile for all the values.
func (w *wide) profile() (values *profile, rows int, err error) {
	from := w.times[0]
	values = &profile{name: w.heading.cells[from] + " and those after it", index: from, column: w.body.from + from + 1}
	owners, err := w.nameOthers(values)
	if err != nil {
		return nil, 0, err
	}
	values.name = strings.Clone(fault.Clip(values.name))
	r := w.body
	for r.scan() {
		if len(r.cells) <= from || w.stacked && sideTime(r.cells[0], w.heading.cells[0]) == "" {
			if err := w.omit(&r, isTotalLabel(r.cells[0])); err != nil {
				return nil, 0, err
			} else if !isTotalLabel(r.cells[0]) {
				w.warn("skipped_lines", "%s %d, %s, was taken for a note. If it holds data, correct it.", w.unit(), r.line, fault.Quote(r.cells[0]))
			}
			continue
		}
		if rows++; rows*len(w.times) > w.Points {
			return nil, 0, w.TooManyPoints(fault.Place{Line: r.line})
		} else if rows > w.Series && !w.stacked {
			return nil, 0, w.TooManySeries(fault.Place{Line: r.line})
		}
		for i, cell := range r.cells {
			if i < len(owners) {
				owners[i].add(cell, r.line)
			} else if cell != "" {
				return nil, 0, w.tooLong(r.line, len(owners))
			}
		}
	}
	w.sortColumns()
	switch {
	case r.err != nil:
		return nil, 0, r.err
	case rows == 0:
		return nil, 0, errNoRows()
	case rows > 1 && !w.stacked && !w.Route.Many():
		return nil, 0, fault.At(fault.Ambiguous, fault.Place{Line: w.heading.line, Column: from + 1}, "The times run across the header, so each of the %d rows is a series. Send the table to /smooth/batch, or send one row.", rows)
	}
	return values, rows, nil
}

// nameOthers makes the columns that hold no time, and returns the profile that each cell of a row adds to.
func (w *wide) nameOthers(values *profile) (owners []*profile, err error) {
	if len(w.heading.cells)-len(w.times) > w.Series+otherColumns {
		return nil, tooWide(w.heading.line, w.Series+otherColumns, false)
	}
	owners = make([]*profile, len(w.heading.cells))
	for _, i := range w.times {
		owners[i] = values
	}
	for i, cell := range w.heading.cells {
		if owners[i] == nil {
			owners[i] = &profile{index: i, column: w.body.from + i + 1}
			owners[i].head(cell)
			w.columns = append(w.columns, owners[i])
		}
	}
	return owners, nil
}

// sortColumns leaves the columns that name the rows in columns, and the rest as unused.
func (w *wide) sortColumns() {
	others := w.columns
	for _, p := range others {
		p.settle()
	}
	named := slices.ContainsFunc(others, func(p *profile) bool { return p.kind == lex.TextCell })
	w.columns, w.years = nil, w.yearsAmong(others)
	for _, p := range others {
		if p == w.years {
			continue
		} else if w.years != nil && p.word == lex.Year { // it says the same again, and names no series
			w.free = append(w.free, p)
		} else if chosen := w.options.Series; chosen == p.name && chosen != "" || chosen == "" && (p.kind == lex.TextCell || !named && p.index == 0) && len(w.columns) < series.MaxLabels {
			w.columns = append(w.columns, p)
		} else if p.kind == lex.GapCell && shapeOf(w.heading.cells[p.index]) == shapeOf(w.heading.cells[w.times[0]]) {
			w.warn("unused_columns", "Column %s is headed like the times but is none, and has no values. It was left out.", fault.Quote(p.name))
		} else {
			w.free = append(w.free, p)
		}
	}
}

// yearsAmong finds the column of years for months across. Of several, a total for the year has the most different numbers, and the years have four digits.
func (w *wide) yearsAmong(others []*profile) *profile {
	years := slices.DeleteFunc(slices.Clone(others), func(p *profile) bool { return p.word != lex.Year || !p.whole(1500, 2200) && !p.whole(0, 99) })
	if len(years) == 0 || w.stacked || lex.ParseYearless(w.heading.cells[w.times[0]]).Form != lex.MonthAlone {
		return nil
	}
	return slices.MinFunc(years, func(a, b *profile) int {
		return cmp.Or(tally(a.most < 100)-tally(b.most < 100), cmp.Compare(a.most-a.least, b.most-b.least), len(a.name)-len(b.name))
	})
}

func (w *wide) label(s *series.Series, r *records) error {
	var words []string
	for _, p := range w.columns {
		if cell := r.get(p.index); cell != "" {
			words = append(words, cell)
			s.Labels = append(s.Labels, series.Label{Name: p.name, Value: strings.Clone(fault.ClipTo(cell, series.MaxNameBytes))})
		}
	}
	name := strings.Join(words, " ")
	s.Name = strings.Clone(fault.ClipTo(name, series.MaxNameBytes))
	return w.Charge(series.SeriesBytes + 2*len(name) + series.LabelBytes*len(s.Labels))
}

// readByYears makes a series of the rows that have one name.
func (w *wide) readByYears(reader numberReader) (all []*series.Series, err error) {
	var names []*series.Series
	owners, counts, places := map[int]int{}, []int{}, map[string]int{} // by line, by series and by key
	for r := w.body; r.nextRow(); {
		named := new(series.Series)
		if err := w.label(named, &r); err != nil {
			return nil, err
		}
		key := series.Key(named.Labels)
		if _, known := places[key]; !known {
			places[key], names, counts = len(names), append(names, named), append(counts, 0)
		}
		owners[r.line] = places[key]
		counts[places[key]]++
	}
	for k, named := range names {
		one, err := w.readStacked(reader, counts[k], w.years.index, func(r *records) bool { return owners[r.line] == k })
		if err != nil {
			return nil, err
		}
		one.Name, one.Labels = named.Name, named.Labels
		all = append(all, one)
	}
	return all, nil
}

// readStacked reads a year's months, or a day's hours, from each row.
func (w *wide) readStacked(reader numberReader, rows, side int, takes func(*records) bool) (*series.Series, error) {
	n := rows * len(w.times)
	if err := w.Charge(12*n + series.SeriesBytes); err != nil {
		return nil, err
	}
	at := fault.Locator{Name: reader.name, Pointer: w.pointer, Lines: make([]int32, n), Column: w.body.from + w.times[0] + 1}
	s := &series.Series{Options: w.Query.Options, Values: &series.Column{X: make([]float64, 0, n), Locator: at}}
	var err error
	s.Times, err = timeaxis.NewTimes(at, n, 0, w.Budget)
	for r := w.body; err == nil && r.nextRow(); {
		for k, taken := 0, takes(&r); taken && k < len(w.times) && err == nil; k++ {
			i := w.times[k]
			rest, x := w.heading.cells[i], 0.0
			if month := lex.ParseYearless(rest).Month; month > 0 {
				rest = time.Month(month).String()[:3]
			}
			at.Lines[len(s.Values.X)], reader.index, reader.column = int32(r.line), i, w.body.from+i+1
			if x, err = reader.read(r.get(i), r.line); err == nil {
				s.Values.X, err = append(s.Values.X, x), s.Times.Add(sideTime(r.get(side), w.heading.cells[side])+" "+rest, false)
			}
		}
	}
	return s, cmp.Or(err, w.Ended(), s.WeighBy(w.Query))
}
