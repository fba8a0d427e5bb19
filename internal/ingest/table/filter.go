package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/where"
)

// test is one condition of the option where, bound to its column.
type test struct {
	where.Condition
	column *profile
	// compare gives the sign of a cell less one of the values. It is not ok for a gap.
	compare func(cell string, line, value int) (sign int, ok bool, err error)
	met     []bool // for each value, whether some row has it
}

// filter keeps the rows that pass every test.
type filter []*test

func (f *frame) newFilter() (all filter, err error) {
	for _, c := range f.Query.Options.Where() {
		found := f.find(c.Column)
		if len(found) == 0 {
			return nil, c.NoSuchColumn("where", namesOf(f.columns))
		} else if len(found) > 1 {
			return nil, fault.New(fault.Ambiguous, "/where", "where names %s, but several columns have that name. Give the column's number from 1.", fault.Quote(c.Column))
		}
		t := &test{Condition: c, column: found[0], met: make([]bool, len(c.Values))}
		numbers := !slices.ContainsFunc(c.Values, func(value string) bool { return !lex.IsPlain(value) })
		switch {
		case t.column.kind == lex.DateCell && c.Values[0] != "":
			err = f.compareDates(t)
		case t.column.kind == lex.NumberCell && numbers:
			err = f.compareNumbers(t)
		case c.Orders():
			err = fault.New(fault.InvalidOption, "/where", "where has %s %s %s, which needs a column of numbers and a number, or a column of dates and a date such as 2026-03-01.", fault.Quote(c.Column), c.Operator, fault.Quote(c.Values[0]))
		default:
			t.compare = func(cell string, _, value int) (int, bool, error) { return tally(cell != c.Values[value]), true, nil }
		}
		if err != nil {
			return nil, err
		}
		all = append(all, t)
	}
	return all, nil
}

func namesOf(columns []*profile) (names []string) {
	for _, p := range columns {
		names = append(names, p.name)
	}
	return names
}

func (f *frame) compareNumbers(t *test) error {
	mark, err := f.decimalMark(t.column)
	reader, bounds := numberReader{t.column, &f.input, mark, f.options.Units == "scale"}, make([]float64, len(t.Values))
	for k, value := range t.Values {
		bounds[k], _ = lex.PlainNumber(value)
	}
	t.compare = func(cell string, line, value int) (int, bool, error) {
		x, err := reader.read(cell, line)
		if err != nil && !t.Orders() { // a code such as C536379 equals no number
			return 1, true, nil
		}
		return cmp.Compare(x, bounds[value]), !math.IsNaN(x), err
	}
	return err
}

// compareDates compares as much of a time as the value has, so that <=2026-03-01 includes that whole day.
func (f *frame) compareDates(t *test) error {
	for k, value := range t.Values {
		if t.Values[k] = strings.Replace(value, "T", " ", 1); !isoStart.MatchString(t.Values[k]) {
			return fault.Invalid("where", value, "a time such as 2026, 2026-03, 2026-03-01 or 2026-03-01T12:00, to compare with the column "+fault.Quote(t.Column))
		}
	}
	order, err := f.dateOrder(t.column)
	var room []byte
	t.compare = func(cell string, line, value int) (int, bool, error) {
		const date = len("2006-01-02")
		bound := t.Values[value]
		if len(cell) >= date && cell[4] == '-' && cell[7] == '-' && len(bound) <= date {
			return strings.Compare(cell[:len(bound)], bound), true, nil
		}
		d, isDate := lex.ParseDate(cell)
		seconds, exists := d.Unix(order)
		if !isDate || !exists {
			if lex.KindOf(cell) == lex.GapCell {
				return 0, false, nil
			}
			return 0, false, f.blame(t.column, fault.InvalidTime, line, "is %s, which where cannot compare with a date. Correct it, or leave it empty.", fault.Quote(cell))
		}
		room = time.Unix(int64(seconds)+int64(d.Offset), 0).UTC().AppendFormat(room[:0], time.DateTime)
		return strings.Compare(lex.View(room[:len(bound)]), bound), true, nil
	}
	return err
}

var isoStart = regexp.MustCompile(`^\d{4}(-\d\d(-\d\d( \d\d(:\d\d){0,2})?)?)?$`)

// dateOrder is the caller's, or else the only one in which all of a column's dates exist.
func (f *frame) dateOrder(p *profile) (string, error) {
	asked := f.Query.Options.Time().DateOrder
	if first, _ := lex.ParseDate(p.firstDate); asked != "" || !first.Open {
		return asked, nil
	}
	orders := []string{"dmy", "mdy"}
	for r := f.body; len(orders) > 1 && r.nextRow(); {
		if d, ok := lex.ParseDate(r.get(p.index)); ok {
			orders = slices.DeleteFunc(orders, func(order string) bool { _, exists := d.Unix(order); return !exists })
		}
	}
	if len(orders) != 1 {
		return "", fault.New(fault.Ambiguous, "/date_order", "where compares column %s, whose dates may have the day or the month first. Set date_order to dmy or mdy.", fault.Quote(p.name))
	}
	return orders[0], nil
}

// keeps tries every test on the row, so that each learns which of its values occur.
func (all filter) keeps(r *records) (bool, error) {
	kept := true
	for _, t := range all {
		cell, sign, ok := r.get(t.column.index), 1, true
		for k := 0; k < len(t.Values) && sign != 0; k++ {
			var err error
			if sign, ok, err = t.compare(cell, r.line, k); err != nil {
				return false, err
			}
			t.met[k] = t.met[k] || ok && sign == 0
		}
		kept = kept && (ok && t.Holds(sign) || !ok && t.Operator == where.Unequal)
	}
	return kept, nil
}

// check refuses a value that no row has, as it is likely misspelt. It comes after the last row.
func (all filter) check(rows records, kept int) error {
	const mostListed = 64
	for _, t := range all {
		k := slices.Index(t.met, false)
		if k < 0 || t.Orders() || t.Operator == where.Unequal && (t.column.kind != lex.TextCell || t.Values[k] == "") {
			continue
		}
		var known []string
		for len(known) < mostListed && rows.nextRow() {
			if cell := rows.get(t.column.index); !slices.Contains(known, cell) {
				known = append(known, cell)
			}
		}
		return t.NoSuchValue("where", t.Values[k], known)
	}
	if kept == 0 && all != nil {
		return fault.New(fault.NoData, "/where", "No row meets all the conditions of where. Loosen one.")
	} else if kept == 0 {
		return errNoRows()
	}
	return nil
}
