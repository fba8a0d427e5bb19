// Package table gives the columns of any records their roles, and reads them.
package table

import (
	"cmp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// table reads CSV and its relatives. It passes over the rows twice: once to learn
// what each whole column holds, and once to read the columns that have a role.
type table struct {
	series.Source
	options series.TableOptions

	firstLine  int
	delimiter  byte
	headed     bool
	columns    []*profile
	free       []*profile // those without a role
	body       records    // at the first row of data
	rows       int
	shownMarks lex.Marks // the decimal marks that some column shows beyond doubt
	innerBlank int       // the line after the first blank row among the data
	warnings   []fault.Warning
}

func (t *table) warn(code, format string, args ...any) {
	const most = 20 // a wide table could have one for each column
	if len(t.warnings) < most {
		t.warnings = append(t.warnings, fault.Warn(code, format, args...))
	}
}

// Read parses a table in text.
func Read(src *series.Source) (*series.Request, error) {
	t := &table{Source: *src, options: src.Query.Options.Table}
	t.standUpRow()
	for _, step := range [...]func() error{t.findDelimiter, t.findHeader, t.profile} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r, err := t.assignRoles()
	if err != nil {
		return nil, err
	}
	all, err := t.allSeries(r)
	if err != nil {
		return nil, err
	}
	if t.innerBlank > 0 && r.time == nil && r.events == nil {
		t.warn("blank_rows", "Blank rows were passed over, first above line %d. If they stand for missing values, write NA in them.", t.innerBlank)
	}
	if unused := slices.DeleteFunc(t.free, func(p *profile) bool { return p.kind == lex.GapCell }); len(unused) > 0 && t.options.Value == "" {
		t.warn("unused_columns", "Columns %s were not used. Give them a role with a _column option if they have one.", listNames(unused))
	}
	return &series.Request{Options: t.Query.Options, Series: all, Warnings: t.warnings}, nil
}

// longestRow bounds the line that standUpRow copies.
const longestRow = 8 << 20

// standUpRow makes a column of a body that is one line of three or more numbers.
func (t *table) standUpRow() {
	line := strings.TrimSpace(t.Text)
	if t.options != (series.TableOptions{}) || strings.Trim(line, "0123456789+-.eE,; \t") != "" || len(line) > longestRow {
		return
	}
	for _, mark := range [...]string{";", "\t", ",", " "} {
		if strings.Count(line, mark) < 2 {
			continue
		}
		if t.options.Delimiter = "none"; mark == " " {
			t.Text = strings.Join(strings.Fields(line), "\n")
		} else {
			// Quotes keep an empty cell from becoming a blank row.
			t.Text = `"` + strings.ReplaceAll(strings.TrimSuffix(line, mark), mark, "\"\n\"") + `"`
		}
		return
	}
}

// profile is the first pass.
func (t *table) profile() error {
	r, short, width := t.body, 0, t.typedWidth()
	for blanks := 0; r.scan(); blanks = r.blanks {
		if t.rows++; t.rows > t.Points {
			return t.TooManyPoints(fault.Place{Line: r.line})
		}
		if t.innerBlank == 0 && t.rows > 1 && r.blanks > blanks {
			t.innerBlank = r.line
		}
		for i, cell := range r.cells {
			if i < len(t.columns) {
				t.columns[i].add(cell, r.line)
			} else if cell != "" {
				return fault.At(fault.MalformedBody, fault.Place{Line: r.line, Column: i + 1},
					"Line %d has %d cells, but the table has %d columns. Put quotes around a cell that holds the delimiter, or set delimiter.", r.line, len(r.cells), len(t.columns))
			}
		}
		if short == 0 && len(r.cells) < width {
			short = r.line
			t.warn("short_rows", "Line %d has fewer cells than the table has columns; the missing ones are gaps. Check that the file is whole.", short)
		}
	}
	for _, p := range t.columns {
		if p.settle(); p.kind == lex.NumberCell && p.point.line > 0 {
			t.shownMarks |= lex.PointMark
		}
		if p.kind == lex.NumberCell && p.comma.line > 0 {
			t.shownMarks |= lex.CommaMark
		}
	}
	return r.err
}

// sheet is the columns of a table that have a role, read.
type sheet struct {
	lines   []int32
	times   *series.Times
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
	s := &sheet{lines: make([]int32, t.rows)}
	locate := func(p *profile) series.Locator {
		return series.Locator{Name: p.name, Lines: s.lines, Column: p.index + 1}
	}
	numeric := slices.Clone(r.values)
	if w := cmp.Or(r.trials, r.exposure); w != nil {
		numeric = append(numeric, w)
	}
	readers, columns, faults := make([]numberReader, len(numeric)), make([]*series.Column, len(numeric)), make([]error, len(numeric))
	for i, p := range numeric {
		readers[i], faults[i] = t.newNumberReader(p)
		columns[i] = &series.Column{X: make([]float64, t.rows), Locator: locate(p)}
	}
	var clock numberReader
	if clock.profile = cmp.Or(r.time, r.events); clock.profile != nil {
		var err error
		if clock.mark, err = t.decimalMark(clock.profile); err != nil {
			return nil, err
		}
		if s.times, err = series.NewTimes(locate(clock.profile), t.rows, 0, t.Budget); err != nil {
			return nil, err
		}
	}
	rows := t.body
	for row := 0; rows.scan(); row++ {
		s.lines[row] = int32(rows.line)
		for i := range readers {
			if faults[i] == nil {
				columns[i].X[row], faults[i] = readers[i].read(rows.get(readers[i].index), rows.line)
			}
		}
		var err error
		if r.clock != nil {
			err = s.times.Add(rows.get(clock.index)+" "+rows.get(r.clock.index), false)
		} else if s.times != nil {
			err = s.times.Add(clock.readTime(rows.get(clock.index)))
		}
		if err != nil {
			return nil, err
		}
		s.groups.add(&rows, r.keys, t.Budget)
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

// series makes one series for each column of values and each group of rows.
func (t *table) allSeries(r roles) ([]*series.Series, error) {
	if r.trials != nil && r.exposure != nil {
		return nil, fault.New(fault.Conflict, "", "trials_column and exposure_column do not go together. Use trials for proportions, or exposure for counts.")
	}
	s, err := t.read(r)
	if err == nil && s.times != nil {
		s.seconds, err = s.times.Seconds(&t.Query.Options)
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
