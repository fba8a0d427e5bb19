// Package table reads CSV and its relatives, in stages. Each is handed the result of the one before, and none of its working state:
//
//	cells    grid    the text, and how it splits into cells
//	blocks   grid    one for each table in it, with any section headings as a column
//	header   headed  the first row of data, and the columns' names
//	columns  frame   what each whole column holds, and the rows that are data
//	roles    roles   what each column of that frame is for
//	series           the columns that have a role, read
//
// A table whose times run across its header goes from its grid to a wide, and from there to series.
package table

import (
	"cmp"
	"errors"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// input is what every stage has: the request without its body, and the warnings so far.
type input struct {
	Query *series.Query
	Route options.Route
	*quota.Budget
	options options.TableOptions
	pointer string // of records that stand in JSON, whose lines are then their numbers
	notes
}

func inputOf(src *series.Source) input {
	return input{Query: src.Query, Route: src.Route, Budget: src.Budget, options: src.Query.Options.Table}
}

// notes are the warnings so far.
type notes []fault.Warning

func (n *notes) warn(code, format string, args ...any) {
	const most = 20 // a wide table could have one for each column
	if size := len(*n); size < most {
		*n = append((*n)[:size:size], fault.Warn(code, format, args...)) // an earlier stage keeps its own
	}
}

// unit is the word for a row's place.
func (in *input) unit() string {
	if in.pointer != "" {
		return "Row"
	}
	return "Line"
}

func (in *input) locate(p *profile, lines []int32) fault.Locator {
	return fault.Locator{Name: p.name, Pointer: in.pointer, Lines: lines, Column: p.column}
}

// blame is the fault of one cell.
func (in *input) blame(p *profile, code fault.Code, line int, format string, args ...any) error {
	l := in.locate(p, []int32{int32(line)})
	return l.Fault(code, 0, format, args...)
}

func readSection(src *series.Source, s section) (*series.Request, error) {
	g, err := gridOf(src, s)
	if err != nil {
		return nil, err
	}
	return readGrid(g)
}

// ReadRecords parses records that were taken from JSON at a pointer. The source's text
// holds them as CSV, one on each line, below a line of names if they are named.
func ReadRecords(src *series.Source, pointer string, named bool) (*series.Request, error) {
	in := inputOf(src)
	in.pointer = cmp.Or(pointer, "/")
	request, err := readGrid(grid{input: in, text: src.Text, named: named, delimiter: ',', firstLine: 1 - tally(named)})
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Line+f.Column > 0 {
		f.Place = fault.Place{Pointer: in.pointer}
	}
	return request, err
}

// readGrid reads each of the blocks that the request means.
func readGrid(g grid) (request *series.Request, err error) {
	rows := g.sample(g.delimiter)
	blocks := blocksOf(g, rows)
	if blocks[0].to > 0 {
		if blocks, err = chosenBlocks(g, blocks); err != nil {
			return nil, err
		}
	}
	for _, b := range blocks {
		if request != nil {
			b.notes = request.Warnings
		}
		if b.to > 0 {
			rows = b.sample(b.delimiter)
		}
		next, err := readBlock(b, rows)
		if err != nil {
			return nil, err
		} else if request != nil {
			next.Series = append(request.Series, next.Series...)
			next.Read.Add(request.Read)
		}
		if request = next; len(request.Series) > g.Series {
			return nil, g.TooManySeries(fault.Place{})
		}
	}
	distinguish(request.Series)
	return request, nil
}

func readBlock(whole grid, rows []sampledRow) (*series.Request, error) {
	g, err := underHeadings(whole, rows)
	if err != nil {
		return nil, err
	} else if g.text != whole.text {
		rows = g.sample(g.delimiter)
	}
	if w := g.findWide(rows); w != nil {
		return w.request()
	}
	h, err := headerOf(g, rows)
	if err != nil {
		return nil, err
	}
	f, err := frameOf(h)
	if err != nil {
		return nil, err
	}
	var request *series.Request
	r, err := rolesOf(f)
	if err == nil {
		request, err = seriesOf(f, r)
	}
	// A caller who must choose among the columns needs their names.
	const mostNames = 200
	names := namesOf(f.columns[:min(len(f.columns), mostNames)])
	for i, name := range names {
		names[i] = strings.Clone(name)
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		refusal.Columns = names
	} else if err == nil {
		request.Read.Columns = names
	}
	return request, err
}
