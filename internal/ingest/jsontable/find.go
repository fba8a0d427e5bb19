package jsontable

import (
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// found is a table within the body.
type found struct {
	pointer string
	labels  []series.Label
	// Either rows is set: an array of rows, or an object of them by time. Or columns are: arrays, or objects by row.
	rows       value
	names      []string // of the cells of rows that are arrays; nil if they are not known
	columns    []member
	index      value // a column to the left of the rows
	paired     bool  // rows is one flat array, in which times and values take turns
	namedCells bool  // each row is an array of objects, with a column's name and the cell
	// timed and numeric tell what its first row holds.
	timed, numeric bool
}

// surroundings are what the values around a table tell of it.
type surroundings struct {
	pointer string
	labels  []series.Label
	names   []string
	times   member // an array that stands apart from the values, as the labels of a chart do
	index   value
	// The lengths of those two.
	timed, indexed int
}

// find lists the tables in a value.
func (r *reader) find(v value, around surroundings) []*found {
	switch {
	case v.isObject():
		return r.findInObject(v, around)
	case r.isPaired(v):
		return r.table(&found{rows: v, paired: true}, around)
	case r.isFlat(v):
		return r.parallel([]member{{"value", v}}, around)
	case !v.isArray():
		return nil
	}
	first := r.first(v)
	switch {
	case first.isArray() && r.isFlat(first.value):
		return r.findInArrays(v, first.value, around)
	case first.isArray() && r.isNamedCells(first.value):
		return r.table(&found{rows: v, namedCells: true}, around)
	case first.isArray() || first.isObject() && (r.second(v).isArray() || r.holdsTables(first.value, around)):
		return r.descend(v, around)
	case first.isObject():
		return r.table(&found{rows: v}, around)
	}
	return nil
}

func (r *reader) descend(v value, around surroundings) (all []*found) {
	i, pointer := 0, around.pointer
	for m := range r.each(v) {
		around.pointer = child(pointer, m, i)
		all, i = append(all, r.find(m.value, around)...), i+1
	}
	return all
}

// holdsTables tells an array of series from an array of rows, by its first object.
func (r *reader) holdsTables(object value, around surroundings) bool {
	if r.length(object) == 1 && !r.first(object).nested() {
		return false // one time with its value
	}
	timed, long := false, false
	for m := range r.each(object) {
		timed = timed || !m.nested() && isTime(m.Text) && (m.isString() || namesTime(m.name) || m.name == "key")
	}
	// visit looks for a run of times. It is not find, whose work would then double with each level.
	var visit func(v value, name string) bool
	visit = func(v value, name string) bool {
		if !v.nested() {
			return false
		}
		first, n := r.first(v), 0
		for m := range r.each(v) {
			if n++; m.nested() && (v.isObject() || n == 1) && visit(m.value, m.name) {
				return true
			}
		}
		long = long || v.isArray() && (n > 3 || n == around.timed && n > 1) && (first.nested() || lex.IsPlain(first.Text))
		if v.isObject() {
			return isTime(first.name)
		}
		return n > 1 && (r.hasTime(first.value) && r.hasTime(r.second(v).value) || !first.nested() && isTime(first.Text) && namesTime(name))
	}
	return visit(object, "") || long && !timed
}

func (r *reader) hasTime(row value) bool {
	for cell := range r.each(row) {
		if !cell.nested() && isTime(cell.Text) {
			return true
		}
	}
	return false
}

// findInArrays reads an array of arrays as rows, or as columns if they are few and long.
func (r *reader) findInArrays(v, first value, around surroundings) []*found {
	count, width := r.length(v), r.length(first)
	second := r.second(first)
	switch {
	case width == len(around.names) && count == around.indexed:
		return r.table(&found{rows: v, names: around.names, index: around.index}, around)
	case width == len(around.names):
		return r.table(&found{rows: v, names: around.names}, around)
	case count == len(around.names) || width > count && width > 4 && isPosition(r.first(first).Text) && isPosition(second.Text) && count <= r.Series:
		columns := r.members(v)
		for i := range columns {
			if columns[i].name = strconv.Itoa(i + 1); count == len(around.names) {
				columns[i].name = around.names[i]
			}
		}
		if around.timed == width && !isTime(r.first(first).Text) {
			columns = append([]member{around.times}, columns...)
		}
		return r.table(&found{columns: columns}, around)
	}
	return r.table(&found{rows: v}, around)
}

// isNamedCells recognises a row such as [{"field": "day", "value": "2026-03-02"}, {"field": "n", "value": "3"}].
func (r *reader) isNamedCells(row value) bool {
	cells, timed := 0, 0
	for cell := range r.each(row) {
		if name := r.first(cell.value); !cell.isObject() || !name.isString() || isPosition(name.Text) || r.length(cell.value) != 2 {
			return false
		}
		if cells++; isTime(r.second(cell.value).Text) {
			timed++
		}
	}
	return timed == 1 && cells > 1
}

// isPaired reports whether an array runs date, number, date, number.
func (r *reader) isPaired(v value) bool {
	i := 0
	for m := range r.each(v) {
		if !v.isArray() || m.nested() || m.isString() != (i%2 == 0) || m.isString() && !isTime(m.Text) {
			return false
		}
		if i++; i == 4 {
			break
		}
	}
	return i == 4
}

func (r *reader) second(v value) (second member) {
	i := 0
	for second = range r.each(v) {
		if i++; i == 2 {
			break
		}
	}
	return second
}

func (r *reader) findInObject(v value, around surroundings) (all []*found) {
	first := r.first(v)
	if inner := r.first(first.value); isPosition(first.name) && isPosition(r.second(v).name) && !isPosition(inner.name) && (isTime(first.name) || !first.isArray()) {
		return r.table(&found{rows: v}, around)
	}
	members := r.members(v)
	around = r.learn(members, around)
	var flat, maps []member
	pointer := around.pointer
	for _, m := range members {
		inner := r.first(m.value)
		switch {
		case slices.Contains(headings, strings.ToLower(m.name)) && around.names != nil, m.name == "index" && around.index.nested():
		case r.isFlat(m.value) && !r.isPaired(m.value):
			flat = append(flat, m)
		case m.isObject() && isPosition(inner.name) && !inner.nested():
			maps = append(maps, m)
		case m.nested():
			inside := around
			inside.pointer = child(pointer, m, 0)
			all = append(all, r.find(m.value, inside)...)
		}
	}
	if maps != nil {
		all = append(all, r.table(&found{columns: maps}, around)...)
	}
	return append(all, r.parallel(flat, around)...)
}

// parallel makes a table of the longest arrays of an object, and of the times that go with them.
func (r *reader) parallel(flat []member, around surroundings) []*found {
	lengths, longest := make([]int, len(flat)), 0
	for i, m := range flat {
		lengths[i] = r.length(m.value)
		longest = max(longest, lengths[i])
	}
	var columns []member
	for i, m := range flat {
		// One that is a little shorter is kept, to be refused.
		if 2*lengths[i] > longest || namesTime(m.name) && lengths[i] > 1 {
			columns = append(columns, m)
		}
	}
	times := around.times
	own := slices.ContainsFunc(columns, func(m member) bool { return m.name == times.name })
	switch {
	case columns == nil:
		return nil
	case !own && around.timed == longest:
		columns = append([]member{times}, columns...)
	}
	return r.table(&found{columns: columns}, around)
}

// headings are the members in which answers name their columns.
var headings = strings.Fields("columns cols column_names columnnames colnames columnheaders headers header fields meta schema rowtype legend")

// learn notes an object's labels, the names of its columns, and its array of times.
func (r *reader) learn(members []member, around surroundings) surroundings {
	for _, m := range members {
		name := strings.ToLower(m.name)
		switch first := r.first(m.value); {
		case m.isString() && around.pointer != "":
			around.labels = r.label(around.labels, m.name, m.Text)
		case m.Text == "true" && slices.Contains([]string{"partial", "ispartial", "timed_out", "truncated"}, name):
			r.partial = true
		case m.isObject() && slices.Contains([]string{"metric", "tags", "labels", "dimensions"}, name):
			for tag := range r.each(m.value) {
				if tag.isString() {
					around.labels = r.label(around.labels, tag.name, tag.Text)
				}
			}
		case r.isFlat(m.value) && (isTime(first.Text) && (first.isString() || namesTime(m.name) || name == "index") || name == "labels" && isPosition(first.Text)):
			around.times, around.timed = m, r.length(m.value)
		case slices.Contains(headings, name) || name == "labels":
			if names := r.names(m.value); names != nil {
				around.names = names
			}
		}
	}
	if i := slices.IndexFunc(members, func(m member) bool { return m.name == "index" && r.isFlat(m.value) }); i >= 0 && around.names != nil {
		around.index, around.indexed = members[i].value, r.length(members[i].value)
	}
	return around
}

// names reads a list of names, or of objects that have one, or the fields of a schema.
func (r *reader) names(v value) (names []string) {
	for m := range r.each(v) {
		if v.isObject() {
			if slices.Contains(headings, strings.ToLower(m.name)) && m.isArray() {
				return r.names(m.value)
			}
			continue
		}
		name := m.value
		for field := range r.each(m.value) {
			if field.isString() && name.nested() && slices.Contains([]string{"name", "text", "label", "title", "id", "display_name"}, strings.ToLower(field.name)) {
				name = field.value
			}
		}
		if name.nested() || !r.charge(memberBytes) {
			return nil
		}
		names = append(names, name.Text)
	}
	return names
}

// label returns a longer list, and leaves the given one as it is.
func (r *reader) label(labels []series.Label, name, text string) []series.Label {
	const most, longest = 24, 256
	if len(labels) == most || len(text) > longest || !r.charge(series.LabelBytes*(len(labels)+1)+len(name)+len(text)) {
		return labels
	}
	labels = slices.DeleteFunc(slices.Clone(labels), func(l series.Label) bool { return l.Name == name })
	return append(labels, series.Label{Name: strings.Clone(fault.Clip(name)), Value: strings.Clone(text)})
}

// table completes a table that was found, from its surroundings and its first rows.
func (r *reader) table(t *found, around surroundings) []*found {
	if t.pointer, t.labels = around.pointer, around.labels; !r.charge(4*memberBytes + len(t.pointer)) {
		return nil
	}
	note := func(name, text string) {
		timed := isTime(text) || namesTime(name) && isPosition(text)
		t.timed, t.numeric = t.timed || timed, t.numeric || lex.KindOf(text) == lex.NumberCell && (!timed || t.timed)
	}
	for _, column := range t.columns {
		first := r.first(column.value)
		t.timed = t.timed || isTime(first.name)
		note(column.name, first.Text)
	}
	note("", r.first(t.index).Text)
	seen := 0
	for row := range r.each(t.rows) {
		if isTime(row.name) {
			t.timed = true
		}
		r.flatten(row.value, "", note)
		if seen++; seen == 8 {
			break
		}
	}
	return []*found{t}
}
