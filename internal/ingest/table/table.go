// Package table gives the columns of any records their roles, and reads them.
package table

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// table reads CSV and its relatives. It passes over the rows twice: once to learn
// what each whole column holds, and once to read the columns that have a role.
type table struct {
	series.Source
	options options.TableOptions

	firstLine  int
	delimiter  byte
	header     []string // nil if there is none
	named      bool     // the first row is known to be the header
	pointer    string   // of records that stand in JSON, whose lines are then their numbers
	typedWidth int      // the cells that a row needs to reach the last column of numbers or dates
	columns    []*profile
	free       []*profile   // those without a role
	aside      []*profile   // those that describe the rows, and are no values
	body       records      // at the first row of data
	leading    []sampledRow // the first rows of data, once they have been asked for
	rows       int
	shownMarks lex.Marks    // the decimal marks that some column shows beyond doubt
	innerBlank int          // the line after the first blank row among the data
	omitted    map[int]bool // the lines that are not data
	margins
	warnings []fault.Warning
}

func (t *table) warn(code, format string, args ...any) {
	const most = 20 // a wide table could have one for each column
	if len(t.warnings) < most {
		t.warnings = append(t.warnings, fault.Warn(code, format, args...))
	}
}

// unit is the word for a row's place.
func (t *table) unit() string {
	if t.pointer != "" {
		return "Row"
	}
	return "Line"
}

func (t *table) locate(p *profile, lines []int32) fault.Locator {
	return fault.Locator{Name: p.name, Pointer: t.pointer, Lines: lines, Column: p.index + 1}
}

// blame is the fault of one cell.
func (t *table) blame(p *profile, code fault.Code, line int, format string, args ...any) error {
	l := t.locate(p, []int32{int32(line)})
	return l.Fault(code, 0, format, args...)
}

func readSection(src *series.Source, s section) (*series.Request, error) {
	t := &table{Source: *src, options: src.Query.Options.Table, firstLine: s.firstLine}
	t.Text, t.options.Pointer = s.text, ""
	t.standUpRow()
	if err := t.unbox(); err != nil {
		return nil, err
	}
	if err := t.findDelimiter(); err != nil {
		return nil, err
	}
	return t.request()
}

// ReadRecords parses records that were taken from JSON at a pointer. The source's text
// holds them as CSV, one on each line, below a line of names if they are named.
func ReadRecords(src *series.Source, pointer string, named bool) (*series.Request, error) {
	t := &table{Source: *src, options: src.Query.Options.Table, delimiter: ',', firstLine: 1 - tally(named), named: named, pointer: cmp.Or(pointer, "/")}
	request, err := t.request()
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Line+f.Column > 0 {
		f.Place = fault.Place{Pointer: t.pointer}
	}
	return request, err
}

func (t *table) request() (*series.Request, error) {
	rows, read := t.sample(t.delimiter), t.readDown
	if w := t.findWide(rows); w != nil {
		read = w.read
	} else if err := t.findHeader(rows); err != nil {
		return nil, err
	}
	all, err := read()
	if err != nil {
		return nil, err
	}
	t.warnOfTotals()
	if unused := slices.DeleteFunc(append(t.free, t.aside...), func(p *profile) bool { return p.kind == lex.GapCell }); len(unused) > 0 && t.options.Value == "" {
		t.warn("unused_columns", "Columns %s were not used. Give them a role with a _column option if they have one.", listNames(unused))
	}
	return &series.Request{Options: t.Query.Options, Series: all, Warnings: t.warnings}, nil
}

// readDown reads a table whose times run down its rows.
func (t *table) readDown() ([]*series.Series, error) {
	if err := t.profile(); err != nil {
		return nil, err
	}
	r, err := t.assignRoles()
	if err != nil {
		return nil, err
	}
	if t.innerBlank > 0 && r.time == nil && r.events == nil {
		t.warn("blank_rows", "Blank rows were passed over, first above line %d. If they stand for missing values, write NA in them.", t.innerBlank)
	}
	return t.allSeries(r)
}

// longestRow bounds the line that standUpRow copies.
const longestRow = 8 << 20

// standUpRow makes a column of a body that is one line of three or more numbers.
func (t *table) standUpRow() {
	line := strings.TrimSpace(t.Text)
	if t.options != (options.TableOptions{}) || strings.Trim(line, "0123456789+-.eE,; \t") != "" || len(line) > longestRow {
		return
	}
	for _, mark := range [...]string{";", "\t", ",", " "} {
		if strings.Count(line, mark) < 2 {
			continue
		}
		if t.options.Delimiter, t.options.Header = "none", "false"; mark == " " {
			t.Text = strings.Join(strings.Fields(line), "\n")
		} else {
			// Quotes keep an empty cell from becoming a blank row.
			t.Text = `"` + strings.ReplaceAll(strings.TrimSuffix(line, mark), mark, "\"\n\"") + `"`
		}
		return
	}
}
