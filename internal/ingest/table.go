package ingest

import (
	"cmp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// table reads CSV and its relatives. It passes over the rows twice: once to learn
// what each whole column holds, and once to read the columns that have a role.
type table struct {
	text    string
	query   *Query
	options tableOptions
	route   Route
	limits  Limits

	firstLine  int
	delimiter  byte
	headed     bool
	columns    []*profile
	free       []*profile // those without a role
	body       records    // at the first row of data
	rows       int
	shownMarks marks // the decimal marks that some column shows beyond doubt
	innerBlank int   // the line after the first blank row among the data
	warnings   []fault.Warning
}

func (t *table) warn(code, format string, args ...any) {
	const most = 20 // a wide table could have one for each column
	if len(t.warnings) < most {
		t.warnings = append(t.warnings, fault.Warn(code, format, args...))
	}
}

func readTable(text []byte, query *Query, route Route, limits Limits) (*Request, error) {
	t := &table{text: view(text), query: query, options: query.table, route: route, limits: limits}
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
	series, err := t.series(r)
	if err != nil {
		return nil, err
	}
	if t.innerBlank > 0 && r.time == nil && r.events == nil {
		t.warn("blank_rows", "Blank rows were passed over, first above line %d. If they stand for missing values, write NA in them.", t.innerBlank)
	}
	if unused := slices.DeleteFunc(t.free, func(p *profile) bool { return p.kind == gapCell }); len(unused) > 0 && t.options.value == "" {
		t.warn("unused_columns", "Columns %s were not used. Give them a role with a _column option if they have one.", listNames(unused))
	}
	return &Request{Options: query.Options, Series: series, Warnings: t.warnings}, nil
}

// longestRow bounds the line that standUpRow copies.
const longestRow = 8 << 20

// standUpRow makes a column of a body that is one line of three or more numbers.
func (t *table) standUpRow() {
	line := strings.TrimSpace(t.text)
	if t.options.given != "" || strings.Trim(line, "0123456789+-.eE,; \t") != "" || len(line) > longestRow {
		return
	}
	for _, mark := range [...]string{";", "\t", ",", " "} {
		if strings.Count(line, mark) < 2 {
			continue
		}
		if t.options.delimiter = "none"; mark == " " {
			t.text = strings.Join(strings.Fields(line), "\n")
		} else {
			// Quotes keep an empty cell from becoming a blank row.
			t.text = `"` + strings.ReplaceAll(strings.TrimSuffix(line, mark), mark, "\"\n\"") + `"`
		}
		return
	}
}

// profile is the first pass.
func (t *table) profile() error {
	r, short, width := t.body, 0, t.typedWidth()
	for blanks := 0; r.scan(); blanks = r.blanks {
		if t.rows++; t.rows > t.limits.Points {
			return t.limits.tooManyPoints(fault.Place{Line: r.line})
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
		if p.settle(); p.kind == numberCell && p.point.line > 0 {
			t.shownMarks |= pointMark
		}
		if p.kind == numberCell && p.comma.line > 0 {
			t.shownMarks |= commaMark
		}
	}
	return r.err
}

// sheet is the columns of a table that have a role, read.
type sheet struct {
	lines   []int32
	times   *Times
	weights *column
	values  []*column
	faults  []error // of each column of values
	groups  grouping
}

// read is the second pass.
func (t *table) read(r roles) (*sheet, error) {
	if len(r.values) > t.limits.Series {
		return nil, t.limits.tooManySeries(fault.Place{Line: 1})
	}
	if len(r.values)*t.rows > t.limits.Points {
		return nil, t.limits.tooManyPoints(fault.Place{})
	}
	s := &sheet{lines: make([]int32, t.rows)}
	locate := func(p *profile) locator { return locator{name: p.name, lines: s.lines, column: p.index + 1} }
	numeric := slices.Clone(r.values)
	if w := cmp.Or(r.trials, r.exposure); w != nil {
		numeric = append(numeric, w)
	}
	readers, columns, faults := make([]numberReader, len(numeric)), make([]*column, len(numeric)), make([]error, len(numeric))
	for i, p := range numeric {
		readers[i], faults[i] = t.newNumberReader(p)
		columns[i] = &column{x: make([]float64, t.rows), locator: locate(p)}
	}
	var clock numberReader
	if clock.profile = cmp.Or(r.time, r.events); clock.profile != nil {
		var err error
		if clock.mark, err = t.decimalMark(clock.profile); err != nil {
			return nil, err
		}
		s.times = &Times{locator: locate(clock.profile)}
		s.times.reserve(t.rows)
	}
	rows := t.body
	for row := 0; rows.scan(); row++ {
		s.lines[row] = int32(rows.line)
		for i := range readers {
			if faults[i] == nil {
				columns[i].x[row], faults[i] = readers[i].read(rows.get(readers[i].index), rows.line)
			}
		}
		if r.clock != nil {
			s.times.add(rows.get(clock.index)+" "+rows.get(r.clock.index), false)
		} else if s.times != nil {
			s.times.add(clock.readTime(rows.get(clock.index)))
		}
		s.groups.add(&rows, r.keys, t.limits)
	}
	s.values, s.faults = columns[:len(r.values)], faults[:len(r.values)]
	if len(numeric) > len(r.values) {
		s.weights = columns[len(r.values)]
		return s, faults[len(r.values)]
	}
	return s, nil
}

// series makes one series for each column of values and each group of rows.
func (t *table) series(r roles) ([]*Series, error) {
	if r.trials != nil && r.exposure != nil {
		return nil, fault.New(fault.Conflict, "", "trials_column and exposure_column do not go together. Use trials for proportions, or exposure for counts.")
	}
	s, err := t.read(r)
	if err == nil && s.times != nil {
		_, err = s.times.read(&t.query.Options)
	}
	if err != nil {
		return nil, err
	}
	groups, err := t.split(s, r)
	if err != nil {
		return nil, err
	}
	var all []*Series
	for _, g := range groups {
		part := s.pick(g.rows)
		for i := range max(len(part.values), 1) {
			one := &Series{Name: g.name, Labels: g.labels, Options: t.query.Options}
			if one.times = part.times; r.events != nil {
				one.times, one.events, one.Name = nil, part.times, cmp.Or(g.name, r.events.name)
			} else if one.values, one.Err = part.values[i], s.faults[i]; g.name == "" || len(part.values) > 1 {
				one.Name = strings.TrimSpace(g.name + " " + one.values.name)
			}
			if one.exposure = part.weights; r.trials != nil {
				one.trials, one.exposure = part.weights, nil
			}
			one.columns = Columns{Value: one.values.heading(), Trials: one.trials.heading(), Exposure: one.exposure.heading()}
			if part.times != nil {
				one.columns.Time = part.times.name
			}
			if err := one.weighBy(t.query); err != nil {
				return nil, err
			}
			all = append(all, one)
		}
	}
	return all, nil
}

func (c *column) heading() string {
	if c == nil {
		return ""
	}
	return c.name
}
