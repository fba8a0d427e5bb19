package fault

import "strconv"

// Locator finds the rows of an array in the body.
type Locator struct {
	Name            string  // for messages
	Pointer, Suffix string  // JSON: a row's index stands between them
	Lines           []int32 // a table: each row's line, or its number from 1 if the table is at Pointer
	Column          int
	Across          bool // the series is a row of a table: Column is its line, and Lines are its columns
}

func (l *Locator) place(row int) Place {
	switch {
	case l.Lines != nil && l.Pointer != "":
		return Place{Pointer: l.Pointer}
	case l.Across:
		return Place{Line: l.Column, Column: int(l.Lines[row])}
	case l.Lines != nil:
		return Place{Line: int(l.Lines[row]), Column: l.Column}
	}
	return Place{Pointer: l.Pointer + "/" + strconv.Itoa(row) + l.Suffix}
}

// Describe names a row at the start of a sentence.
func (l *Locator) Describe(row int) string {
	line := "Line "
	if l.Pointer != "" {
		line = "Row "
	}
	if l.Across {
		return line + strconv.Itoa(l.Column) + " of column " + strconv.Itoa(int(l.Lines[row]))
	} else if l.Lines != nil {
		return line + strconv.Itoa(int(l.Lines[row])) + " of column " + Quote(l.Name)
	}
	return l.Name + "[" + strconv.Itoa(row) + "]"
}

// Fault blames one row. The text goes on from the row's name.
func (l *Locator) Fault(code Code, row int, format string, args ...any) error {
	err := At(code, l.place(row), format, args...)
	err.Detail = l.Describe(row) + " " + err.Detail
	return err
}
