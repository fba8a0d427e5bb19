package jsontable

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// flatten calls cell with each scalar in a row, named by its path. In an array of
// objects that each start with a name, the name stands for the position, as their order may change.
func (r *reader) flatten(v value, path string, cell func(name, text string)) {
	if !v.nested() {
		if v.Kind == jsonscan.NullKind {
			v.Text = ""
		}
		cell(cmp.Or(path, "value"), v.Text)
		return
	}
	join := func(a, b string) string {
		if a == "" {
			return b
		}
		return fault.ClipTo(a+"."+b, series.MaxNameBytes)
	}
	i := 0
	for m := range r.each(v) {
		i++
		if key := r.first(m.value); v.isArray() && m.isObject() && key.isString() && r.length(m.value) > 1 {
			for field := range r.each(m.value) {
				if field.name != key.name {
					r.flatten(field.value, join(join(path, key.Text), field.name), cell)
				}
			}
		} else if v.isArray() {
			r.flatten(m.value, join(path, strconv.Itoa(i)), cell)
		} else {
			r.flatten(m.value, join(path, m.name), cell)
		}
	}
}

// sheet writes records as the table reader takes them.
type sheet struct {
	*reader
	text []byte
}

// row adds a line. Every cell is quoted, so that none is taken for a rule, and an empty first one is a gap, so that no row is blank.
func (s *sheet) row(cells []string) {
	for i, cell := range cells {
		if cell == "" && i == 0 && len(s.text) > 0 {
			cell = "null"
		}
		var err error
		if s.text, err = quota.Grow(s.Budget, s.text, 2*len(cell)+3); cmp.Or(s.err, err) != nil {
			s.err = cmp.Or(s.err, err)
			return
		}
		s.text = append(append(append(s.text, '"'), escapes.Replace(cell)...), '"', ',')
	}
	if len(cells) > 0 {
		s.text[len(s.text)-1] = '\n'
	}
}

var escapes = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

// records writes a table, and reports whether its first line holds names.
func (r *reader) records(t *found) (text []byte, named bool) {
	s := &sheet{reader: r}
	switch {
	case t.columns != nil && t.columns[0].isObject():
		s.joinMaps(t)
	case t.columns != nil:
		s.zipArrays(t)
	case t.paired:
		s.pairUp(t)
	case t.rows.isArray() && r.first(t.rows).isArray() && !t.namedCells:
		s.copyArrays(t)
		return s.text, t.names != nil
	case s.keyedRows(t):
		s.alignKeyed(t)
	default:
		s.alignObjects(t)
	}
	return s.text, true
}

// fits refuses a table of more cells than the limits allow, before it is written.
func (s *sheet) fits(t *found, rows, columns int) bool {
	const otherColumns = 64
	switch place := (fault.Place{Pointer: t.pointer}); {
	case s.err != nil:
	case columns > s.Series+otherColumns:
		s.err = s.TooManySeries(place)
	case rows > s.Points:
		s.err = s.TooManyPoints(place)
	case rows*columns > s.Points+len(s.Text):
		s.err = fault.At(fault.TooManyPoints, place, "The first %d rows have %d different names among their members, so they make no table. Give every row the same names, such as time and value.", rows, columns)
	}
	return s.err == nil
}

func (s *sheet) copyArrays(t *found) {
	index := s.members(t.index)
	var cells []string
	if index != nil {
		cells = []string{keyName(index[0].Text)}
	}
	s.row(append(cells, t.names...))
	i := 0
	for row := range s.each(t.rows) {
		if cells = cells[:0]; i < len(index) {
			cells = append(cells, index[i].Text)
		}
		for cell := range s.each(row.value) {
			if !s.fits(t, i, len(cells)) {
				return
			}
			cells = append(cells, s.unwrap(cell.value))
		}
		if i++; !row.isArray() {
			s.err = fault.New(fault.InvalidValue, child(t.pointer, row, i-1), "Row %d is %s, and not an array like the first. Write all rows in one way.", i, fault.Quote(row.Text))
		}
		s.row(cells)
	}
}

// unwrap takes a cell such as [{"count": 3}] to the one scalar in it. One with more stays as it is.
func (s *sheet) unwrap(cell value) string {
	if !cell.nested() {
		return cell.Text
	}
	text, scalars := "", 0
	if s.flatten(cell, "", func(_, scalar string) { text, scalars = scalar, scalars+1 }); scalars > 1 {
		return cell.Text
	}
	return text
}

func (s *sheet) pairUp(t *found) {
	s.row([]string{"time", "value"})
	var cells []string
	for m := range s.each(t.rows) {
		if cells = append(cells, m.Text); len(cells) == 2 {
			s.row(cells)
			cells = cells[:0]
		}
	}
	s.row(cells) // a last time without a value is a gap
}

// keyName heads the column that is made of the rows' keys.
func keyName(first string) string {
	if first == "0" {
		return "index"
	}
	return "time"
}

// keyedRows reports whether each row is an object whose one member is named by its time.
func (s *sheet) keyedRows(t *found) bool {
	for row := range s.each(t.rows) {
		if !t.rows.isArray() || !row.isObject() || s.length(row.value) != 1 || !isTime(s.first(row.value).name) {
			return false
		}
	}
	return true
}

// alignKeyed writes the name of each row's member as its time.
func (s *sheet) alignKeyed(t *found) {
	s.align(t, "time", func(row member) member { return s.first(row.value) })
}

func (s *sheet) alignObjects(t *found) {
	key := ""
	if t.rows.isObject() {
		key = keyName(s.first(t.rows).name)
	}
	s.align(t, key, func(row member) member { return row })
}

// align passes twice: any row may have a member that the others lack. The rows' names go in a first column, if that has a heading.
func (s *sheet) align(t *found, key string, unwrap func(row member) member) {
	var names []string
	if key != "" {
		names = []string{key}
	}
	places, rows := map[string]int{}, 0
	for row := range s.each(t.rows) {
		if rows++; t.rows.isArray() && !t.namedCells && !row.isObject() && row.Kind != jsonscan.NullKind {
			s.err = fault.New(fault.InvalidValue, child(t.pointer, row, rows-1), "Row %d is %s, and not an object like the first. Write all rows in one way.", rows, fault.Quote(row.Text))
		}
		row = unwrap(row)
		s.flatten(row.value, "", func(name, text string) {
			if _, known := places[name]; !known && (text != "" || row.nested()) && s.fits(t, rows, len(names)+1) && s.charge(memberBytes+len(name)) {
				places[name], names = len(names), append(names, name)
			}
		})
	}
	if !s.fits(t, rows, len(names)) || len(names) == 0 {
		return
	}
	if key != "" && slices.Contains(names[1:], names[0]) {
		names[0] = "key"
	}
	s.row(names)
	cells := make([]string, len(names))
	for row := range s.each(t.rows) {
		row = unwrap(row)
		clear(cells)
		if key != "" {
			cells[0] = row.name
		}
		s.flatten(row.value, "", func(name, text string) {
			if i, known := places[name]; known {
				cells[i] = text
			}
		})
		s.row(cells)
	}
}

func (s *sheet) zipArrays(t *found) {
	rows := s.length(t.columns[0].value)
	if !s.fits(t, rows, len(t.columns)) {
		return
	}
	cells, scanners := make([]string, len(t.columns)), make([]jsonscan.Scanner, len(t.columns))
	for i, column := range t.columns {
		if n := s.length(column.value); n != rows || !column.isArray() {
			s.err = cmp.Or[error](s.err, fault.New(fault.LengthMismatch, child(t.pointer, column, i), "%s has %d entries and %s has %d. Send arrays of one length.", fault.Quote(column.name), n, fault.Quote(t.columns[0].name), rows))
			return
		}
		cells[i], scanners[i] = column.name, jsonscan.New(column.Text, s.Budget)
	}
	s.row(cells)
	for ; rows > 0 && s.err == nil; rows-- {
		for i := range scanners {
			scanners[i].Peek()
			scanners[i].Advance(1) // the bracket, or a comma
			cell, err := scanners[i].Token()
			cells[i], s.err = cell.Text, cmp.Or(s.err, err, s.Tick())
		}
		s.row(cells)
	}
}

// joinMaps lines up objects by their members' names.
func (s *sheet) joinMaps(t *found) {
	width := 1 + len(t.columns)
	names, places := []string{keyName(s.first(t.columns[0].value).name)}, map[string]int{}
	var cells []string
	for i, column := range t.columns {
		if names = append(names, column.name); column.name == names[0] {
			names[0] = "key"
		}
		for m := range s.each(column.value) {
			row, known := places[m.name]
			if !known {
				if row = len(places); !s.fits(t, row+1, width) || !s.charge(memberBytes+32*width) {
					return
				}
				places[m.name], cells = row, append(append(cells, m.name), make([]string, width-1)...)
			}
			cells[row*width+1+i] = m.Text
		}
	}
	s.row(names)
	for row := range slices.Chunk(cells, width) {
		s.row(row)
	}
}
